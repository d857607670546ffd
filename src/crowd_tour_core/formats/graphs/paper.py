"""The graphs that were published with the paper."""

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft


def read_vertices(root: YamlNode, draft: GraphDraft) -> None:
    """Read `vertices` with id, posx and posy, and one-way `edges` with start and end.

    Vertices with the same `poi_number` are viewpoints of one exhibit. In a graph that has any, the vertices without
    one are only driven through, but for the final goal.
    """
    fields = root.fields("a graph", ["vertices", "edges"], None)
    viewpoints: dict[str, list[str]] = {}
    plain = set()
    for vertex in fields["vertices"].items("`vertices`"):
        node = vertex.fields("a vertex", ["id", "posx", "posy"], None)
        draft.add_node(name := node["id"].text("a vertex's id"), node["posx"], node["posy"])
        if "poi_number" in node and not node["poi_number"].is_empty():
            viewpoints.setdefault(node["poi_number"].text("a poi_number"), []).append(name)
        elif not ("is_final_goal" in node and node["is_final_goal"].flag("is_final_goal")):
            plain.add(name)
    draft.transit |= plain if viewpoints else set()
    draft.alternatives = {first: others for first, *others in viewpoints.values() if others}
    for edge in fields["edges"].items("`edges`"):
        ends = edge.fields("an edge", ["start", "end"], None)
        draft.add_edge(ends["start"].text("an edge's start"), ends["end"].text("an edge's end"), edge)
