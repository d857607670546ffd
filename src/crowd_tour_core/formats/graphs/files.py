"""Tells a graph file's layout from what it holds, and reads or writes it."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.geojson import geojson_text, read_geojson
from crowd_tour_core.formats.graphs.own import graph_yaml, read_graph_yaml
from crowd_tour_core.formats.graphs.paper import read_vertices
from crowd_tour_core.formats.graphs.rmf import read_rmf
from crowd_tour_core.formats.graphs.tmap2 import is_node_list, read_tmap2
from crowd_tour_core.formats.kinds import is_document, is_waypoint_list, kind_of
from crowd_tour_core.formats.text import encoding_warnings, read_start
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, error_context, suggestion

_OTHER_KINDS = {
    "floor": "a floor map",
    "model": "a model",
    "cliff": "a CLiFF map",
    "tracks": "a table or a bag",
    "record": "a record of tours",
    "stops": "a list of stops; `crowd-tour graph --stops` builds a graph from it",
}


class GraphFile(NamedTuple):
    graph: Graph
    layout: str
    warnings: list[str]


def read_graph(path: str | Path) -> Graph:
    return open_graph(Path(path)).graph


def open_graph(path: Path, level: str = "", encoding: str = "") -> GraphFile:
    """Read a graph, and return it with its layout and warnings. `level` picks a floor of an Open-RMF building."""
    draft = GraphDraft(level)
    try:
        root = read_yaml(path, encoding)
        layout, read = _layout(root)
        read(root, draft)
    except InputError as error:
        if other := _other_kind(path, encoding):
            raise InputError(f"{path}: is not a graph but {other}") from error
        raise
    with error_context(path):
        graph = Graph(draft.nodes, draft.edges, draft.transit, draft.facings_in_radians(), draft.alternatives)
    return GraphFile(graph, layout, encoding_warnings(path, encoding) + draft.warnings[:20])


def write_graph(graph: Graph, path: str | Path) -> None:
    """Write GeoJSON for Nav2's Route Server to a .geojson or .json file, and Crowd Tour's YAML to any other."""
    is_geojson = Path(path).suffix.lower() in (".geojson", ".json")
    write_text(Path(path), geojson_text(graph) if is_geojson else graph_yaml(graph))


def _other_kind(path: Path, encoding: str) -> str | None:
    """Return what else the file is, for an error message, or None if it may be a graph.

    A document that looks like stops or a table may be a graph with a misspelled key.
    """
    with suppress(InputError):
        kind = kind_of(path, encoding)
        if (
            kind in ("floor", "record")
            or not is_document(path, encoding)
            or is_waypoint_list(read_start(path, encoding))
        ):
            return _OTHER_KINDS.get(kind)
    return None


def _layout(root: YamlNode) -> tuple[str, Callable[[YamlNode, GraphDraft], None]]:
    """Return the name of the document's layout, and the function that reads it."""
    if is_node_list(root):
        return "STRANDS tmap", read_tmap2
    fields = root.fields("a graph", (), None)
    if "nodes" in fields and isinstance(fields["nodes"].data, list):
        if is_node_list(fields["nodes"]):
            return "LCAS tmap2", read_tmap2
    elif "nodes" not in fields:
        for key, layout in _LAYOUT_BY_KEY.items():
            if suggestion(key, list(fields)[:100]):
                return layout
    return "Crowd Tour YAML", read_graph_yaml


_LAYOUT_BY_KEY: dict[str, tuple[str, Callable[[YamlNode, GraphDraft], None]]] = {
    "features": ("Nav2 Route Server GeoJSON", read_geojson),
    "levels": ("Open-RMF navigation graph", read_rmf),
    "vertices": ("the paper's vertices and edges", read_vertices),
}
