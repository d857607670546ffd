import json

import pytest
import yaml

from crowd_tour_core.formats.graphs.files import open_graph, read_graph, write_graph
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.graph import Graph
from saving import AS_SAVED, refused, saved
from venues import shared

OWN = "version: 1\nnodes:\n  café: [0, 0]\n  no: {x: 3, y: 0}\n  007: [3, 4.5]\ntransit: [no]\n"
OWN += "edges:\n  - [café, no]\none_way:\n  - [no, 007, café]\n"
EDGES = (("007", "café"), ("café", "no"), ("no", "007"), ("no", "café"))
TMAP2 = """
transformation: {parent: map, child: topo_map, translation: {x: 10, y: 0}, rotation: {x: 0, y: 0, z: 1, w: 1}}
nodes:
- node: {name: a, parent_frame: map, pose: {position: {x: 1, y: 2}}, edges: [{node: b}]}
- node: {name: b, parent_frame: topo_map, pose: {position: {x: 1, y: 2}}, edges: []}
"""
RMF = """
building_name: office
levels:
  L1:
    vertices: [[0, 0, {name: dock}], [2, 0, {name: ''}], [2, 3, {name: dock}]]
    lanes: [[0, 1, {is_bidirectional: true}], [1, 2, {is_bidirectional: false}]]
  L2: {vertices: [], lanes: []}
"""


def geojson(*points, ends=(4, 9)):
    features = [{"properties": {"startid": ends[0], "endid": ends[1]}, "geometry": {"type": "MultiLineString"}}]
    for x, properties in enumerate(points):
        features.append({"properties": properties, "geometry": {"type": "Point", "coordinates": [x, 1, 0]}})
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=0)


@pytest.mark.parametrize("way", AS_SAVED)
def test_a_graph_is_the_same_however_it_was_saved(tmp_path, way):
    graph = read_graph(saved(tmp_path, AS_SAVED[way](OWN.replace("nodes", "Nodes"))))
    assert (graph.names, graph.stops, graph.edge_names) == (("café", "no", "007"), ("café", "007"), EDGES)
    assert graph.xy.tolist() == [[0, 0], [3, 0], [3, 4.5]]


@pytest.mark.parametrize("name", ["graph.yaml", "graph.GeoJSON"])
def test_a_written_graph_reads_back_with_any_names(tmp_path, name):
    for a, b, c in (
        ("null", "<<", '<b>Café & "Bar"</b>'),
        ("a:\xa0b", "\\🙂\x07", "\\ud83d\\ude00"),
        ("a\x85\u2028\n\x7fb", "- #1, [x]", "入口"),
    ):
        graph = Graph({a: (1e-7, 0.1), b: (3, 1 / 3), c: (-2, 5)}, [(a, b), (b, a), (b, c)], [b])
        write_graph(graph, path := tmp_path / name)
        again = read_graph(path)
        assert (again.names, again.transit, again.edge_names) == (graph.names, graph.transit, graph.edge_names)
        assert (again.xy == graph.xy).all()


def test_other_programs_read_our_names_as_text(tmp_path):
    write_graph(read_graph(saved(tmp_path, OWN)), tmp_path / "out.yaml")
    assert list(yaml.safe_load((tmp_path / "out.yaml").read_bytes())["nodes"]) == ["café", "no", "007"]


def test_geojson_is_written_as_the_route_server_needs_it(tmp_path):
    write_graph(read_graph(saved(tmp_path, OWN)), tmp_path / "out.json")
    features = json.loads((tmp_path / "out.json").read_bytes())["features"]
    assert [feature["properties"]["id"] for feature in features] == list(range(7))
    assert [feature["geometry"]["type"] for feature in features] == ["Point"] * 3 + ["LineString"] * 4
    assert all(type(part) is float for node in features[:3] for part in node["geometry"]["coordinates"])
    ends = {(edge["properties"]["startid"], edge["properties"]["endid"]) for edge in features[3:]}
    assert ends == {(0, 1), (1, 0), (1, 2), (2, 0)}


def test_geojson_nodes_are_named_by_metadata_or_id(tmp_path):
    graph = read_graph(saved(tmp_path, geojson({"id": 9}, {"id": 4.0, "metadata": {"name": "hall"}})))
    assert (graph.edge_names, graph.xy.tolist()) == ((("hall", "9"),), [[0, 1], [1, 1]])


def test_a_tmap2_moves_only_the_nodes_in_its_own_frame(tmp_path):
    graph = read_graph(saved(tmp_path, TMAP2))
    assert graph.edge_names == (("a", "b"),)
    assert graph.xy.round(9).tolist() == [[1, 2], [8, 1]]


def test_open_rmf_has_transit_nodes_and_levels(tmp_path):
    graph, _, warnings = open_graph(saved(tmp_path, RMF))
    assert graph.stops == ("dock", "dock (2)")
    assert graph.edge_names == (("dock", "vertex1"), ("vertex1", "dock"), ("vertex1", "dock (2)"))
    assert "a second node is called 'dock'" in warnings[0]
    path = saved(tmp_path, RMF.replace("[], lanes: []", "[[0, 0], [0, 7]], lanes: [[0, 1]]"))
    with refused("L1, L2", "--level"):
        read_graph(path)
    assert open_graph(path, "L2").graph.length_m.tolist() == [7]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (OWN.replace("one_way", "oneway"), ["line 9", "did you mean 'one_way'"]),
        (OWN.replace("nodes", "ndoes"), ["line 2", "did you mean 'nodes'"]),
        (OWN.replace("[café, no]", "[cafe, no]"), ["line 8", "did you mean 'café'"]),
        (OWN.replace("[no]", "[not]"), ["line 6", "did you mean 'no'"]),
        (OWN.replace("[no]", "[no, 007, café]"), ["not for transit"]),
        (OWN.replace("[café, no]", "[no, no]"), ["line 8", "to itself"]),
        (OWN.replace("[3, 4.5]", "[3, 4,5]"), ["line 5", "decimal comma"]),
        (OWN.replace("4.5", ".nan"), ["line 5", "must be a number"]),
        (OWN.replace("4.5", "0"), ["line 10", "no length"]),
        (OWN.replace("4.5", "45000"), ["in metres"]),
        (OWN.replace("4.5", "1e308"), ["a position within"]),
        (OWN.replace("version: 1", "lifts: []\nversion: 4"), ["version 4", "upgrade"]),
        (MUSEUM.floor.read_text(), ["not a graph but a floor map"]),
        ("name,x,y\na,1,2\n", ["a list of stops", "graph --stops"]),
        (geojson({"id": 4}, {"id": 8}), ["line", "the id 9"]),
        (geojson({"id": 4}, {"id": 4}), ["two nodes have the id 4"]),
        (geojson({"id": 4}, {"id": 9, "frame": "odom"}), ["map and odom"]),
        (geojson({"id": 4}).replace("startid", "start_id"), ["did you mean 'startid'"]),
        (TMAP2.replace("{node: b}", "{node: c}"), ["line 4", "'c'"]),
        (RMF.replace("[1, 2,", "[1, 3,"), ["line 6", "vertex 3"]),
        (RMF.replace("[1, 2,", "[1, -1,"), ["line 6", "whole number"]),
        (RMF.replace("    lanes: [[0", "    walls: []\n    lanes: [[0"), ["building file"]),
        (RMF.replace("[], lanes: []", "[[0, 0, 0, '']], lanes: [[0, 0]], floors: []"), ["building file"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_fault_is_named(tmp_path, text, parts):
    with refused("file", *parts):
        read_graph(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("formats/graphs/aws_graph.geojson", 40, 83),  # and a loop
        ("formats/graphs/turtlebot3_graph.geojson", 20, 64),  # one of them listed twice
        ("formats/graphs/network_autogen.tmap2.yaml", 190, 437),
        ("atc/graphs/corridor_26.yaml", 26, 122),
    ],
)
def test_published_graphs(name, nodes, edges):
    graph = read_graph(shared(name))
    assert (len(graph.names), len(graph.tail)) == (nodes, edges)
