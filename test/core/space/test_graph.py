from venues import graph_of


def test_both_directions_share_a_corridor_and_a_one_way_edge_has_its_own():
    graph = graph_of({"a": (0, 0), "b": (3, 0), "c": (3, 4)}, "ab", one_way=["ca"])
    assert graph.edge_names == (("a", "b"), ("b", "a"), ("c", "a"))
    assert graph.corridor_of_edge.tolist() == [0, 0, 1]
    assert graph.segments[graph.corridor_edges].tolist() == [[[0, 0], [3, 0]], [[3, 4], [0, 0]]]
