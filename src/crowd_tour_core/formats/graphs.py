"""Graph files of every supported layout, and Crowd Tour's own among them."""

import json
import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import Value, read_yaml
from crowd_tour_core.formats.geojson import geojson_text, read_geojson
from crowd_tour_core.formats.graph_draft import GraphDraft
from crowd_tour_core.formats.rmf import read_rmf
from crowd_tour_core.formats.text import encoding_doubts
from crowd_tour_core.formats.tmap2 import read_tmap2
from crowd_tour_core.graph import Graph

VERSION = 1
_PLAIN_NAME = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[^\W\d][\w-]*")


class GraphFile(NamedTuple):
    graph: Graph
    layout: str
    doubts: list[str]


def read_graph(path: str | Path) -> Graph:
    return open_graph(Path(path)).graph


def open_graph(path: Path, level: str = "", encoding: str = "") -> GraphFile:
    """Read a graph, and say how. `level` picks a floor of an Open-RMF building."""
    root, draft = read_yaml(path, encoding), GraphDraft(level)
    layout, read = _layout(root)
    read(root, draft)
    try:
        graph = Graph(draft.nodes, draft.edges, draft.transit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return GraphFile(graph, layout, encoding_doubts(path, encoding) + draft.doubts[:20])


def write_graph(graph: Graph, path: str | Path) -> None:
    """Write GeoJSON for Nav2's Route Server to a .geojson or .json file, and Crowd Tour's YAML to any other."""
    is_geojson = Path(path).suffix.lower() in (".geojson", ".json")
    write_text(Path(path), geojson_text(graph) if is_geojson else _own_text(graph))


def _layout(root: Value) -> tuple[str, Callable[[Value, GraphDraft], None]]:
    fields = root.fields("a graph", (), None)
    if "nodes" in fields and isinstance(nodes := fields["nodes"].data, list):
        if nodes and isinstance(nodes[0].data, dict) and {"node", "meta"} & set(map(str.lower, nodes[0].data)):
            return "LCAS tmap2", read_tmap2
    elif "nodes" not in fields:
        for key, layout in _BY_KEY.items():
            if suggestion(key, list(fields)[:100]):
                return layout
    return "Crowd Tour YAML", _read_own


def _read_own(root: Value, draft: GraphDraft) -> None:
    root.require_own_version(VERSION)
    fields = root.fields("a graph", ["nodes"], ["version", "name", "transit", "edges", "one_way"])
    draft.add_listed_nodes(fields["nodes"])
    for node in fields["transit"].items("`transit`") if "transit" in fields else []:
        draft.require_node(node.text("a node's name"), "`transit`", node)
        draft.transit.add(node.text("a node's name"))
    for key in ("edges", "one_way"):
        for chain in fields[key].items(f"`{key}`") if key in fields else []:
            names = [name.text("a node's name") for name in chain.items("an edge, such as [hall, cafe],")]
            if len(names) < 2:
                raise chain.error("an edge needs two nodes, such as [hall, cafe]")
            for tail, head in pairwise(names):
                if tail == head:
                    raise chain.error(f"an edge leads from {tail!r} to itself")
                draft.add_edge(tail, head, chain, both_ways=key == "edges")


def _own_text(graph: Graph) -> str:
    edges, word = set(graph.edge_names), {name: _quoted(name) for name in graph.names}
    sections = {
        "nodes": [f"{word[name]}: [{x}, {y}]" for name, (x, y) in zip(graph.names, graph.xy.tolist(), strict=True)],
        "transit": [f"- {word[name]}" for name in graph.names if name in graph.transit],
        "edges": [f"- [{word[a]}, {word[b]}]" for a, b in graph.edge_names if a < b and (b, a) in edges],
        "one_way": [f"- [{word[a]}, {word[b]}]" for a, b in graph.edge_names if (b, a) not in edges],
    }
    blocks = ["\n  ".join([f"{key}:", *lines]) for key, lines in sections.items() if lines]
    return "\n".join([f"version: {VERSION}", *blocks, ""])


def _quoted(name: str) -> str:
    if _PLAIN_NAME.fullmatch(name):
        return name
    return "".join(
        sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in json.dumps(name, ensure_ascii=False)
    )


def _read_vertices(root: Value, draft: GraphDraft) -> None:
    fields = root.fields("a graph", ["vertices", "edges"], None)
    for vertex in fields["vertices"].items("`vertices`"):
        node = vertex.fields("a vertex", ["id", "posx", "posy"], None)
        draft.add_node(node["id"].text("a vertex's id"), node["posx"], node["posy"])
    for edge in fields["edges"].items("`edges`"):
        ends = edge.fields("an edge", ["start", "end"], None)
        draft.add_edge(ends["start"].text("an edge's start"), ends["end"].text("an edge's end"), edge)


_BY_KEY: dict[str, tuple[str, Callable[[Value, GraphDraft], None]]] = {
    "features": ("Nav2 Route Server GeoJSON", read_geojson),
    "levels": ("Open-RMF navigation graph", read_rmf),
    "vertices": ("the paper's vertices and edges", _read_vertices),
}
