"""Graph files: Crowd Tour's own YAML, and the layout of the paper's maps."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.document import Value, read_yaml
from crowd_tour_core.graph import Graph

VERSION = 1


class GraphDraft:
    """Collects nodes and edges, and blames the right line for a fault in them."""

    def __init__(self) -> None:
        self.nodes: dict[str, tuple[float, float]] = {}
        self.edges: list[tuple[str, str]] = []

    def add_node(self, name: str, x: Value, y: Value) -> None:
        if name in self.nodes:
            raise x.error(f"the node {name!r} is given twice")
        self.nodes[name] = x.number(f"x of {name!r}"), y.number(f"y of {name!r}")

    def add_edge(self, tail: str, head: str, place: Value, both_ways: bool = False) -> None:
        for name in (tail, head):
            if name not in self.nodes:
                raise place.error(f"an edge names {name!r}, which is not a node{suggestion(name, self.nodes)}")
        if tail == head:
            raise place.error(f"an edge leads from {tail!r} to itself")
        self.edges += [(tail, head), (head, tail)] if both_ways else [(tail, head)]


def read_graph(path: str | Path) -> Graph:
    root, draft = read_yaml(Path(path)), GraphDraft()
    _layout(root)[1](root, draft)
    try:
        return Graph(draft.nodes, draft.edges)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def layout_name(root: Value) -> str:
    return _layout(root)[0]


def _layout(root: Value) -> tuple[str, Callable[[Value, GraphDraft], None]]:
    keys = {key.lower() for key in root.entries("a graph")}
    if suggestion("vertices", keys):
        return "the paper's vertices and edges", _read_vertices
    return "Crowd Tour YAML", _read_own


def _read_own(root: Value, draft: GraphDraft) -> None:
    fields = root.fields("a graph", ["nodes"], ["version", "name", "edges", "one_way"])
    if "version" in fields:
        fields["version"].require_version(VERSION)
    for name, position in fields["nodes"].entries("`nodes`").items():
        if isinstance(position.data, dict):
            place = position.fields(f"the node {name!r}", ["x", "y"])
            draft.add_node(name, place["x"], place["y"])
        else:
            draft.add_node(name, *position.items(f"the position [x, y] of {name!r}", [2]))
    for key in {"edges", "one_way"} & set(fields):
        for chain in fields[key].items(f"`{key}`"):
            names = [name.text("a node's name") for name in chain.items("an edge, such as [hall, cafe],")]
            if len(names) < 2:
                raise chain.error("an edge needs two nodes, such as [hall, cafe]")
            for tail, head in pairwise(names):
                draft.add_edge(tail, head, chain, both_ways=key == "edges")


def _read_vertices(root: Value, draft: GraphDraft) -> None:
    fields = root.fields("a graph", ["vertices", "edges"], None)
    for vertex in fields["vertices"].items("`vertices`"):
        node = vertex.fields("a vertex", ["id", "posx", "posy"], None)
        draft.add_node(node["id"].text("a vertex's id"), node["posx"], node["posy"])
    for edge in fields["edges"].items("`edges`"):
        ends = edge.fields("an edge", ["start", "end"], None)
        draft.add_edge(ends["start"].text("an edge's start"), ends["end"].text("an edge's end"), edge)
