"""The graphs that were published with the paper."""

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft


def read_vertices(root: YamlNode, draft: GraphDraft) -> None:
    """Read `vertices` with id, posx and posy, and one-way `edges` with start and end."""
    fields = root.fields("a graph", ["vertices", "edges"], None)
    for vertex in fields["vertices"].items("`vertices`"):
        node = vertex.fields("a vertex", ["id", "posx", "posy"], None)
        draft.add_node(node["id"].text("a vertex's id"), node["posx"], node["posy"])
    for edge in fields["edges"].items("`edges`"):
        ends = edge.fields("an edge", ["start", "end"], None)
        draft.add_edge(ends["start"].text("an edge's start"), ends["end"].text("an edge's end"), edge)
