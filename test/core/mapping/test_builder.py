import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.graphs.stops import read_stops
from crowd_tour_core.mapping.builder import build_graph
from crowd_tour_core.mapping.checks import connection_faults, floor_faults
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN, Floor
from crowd_tour_core.space.geometry import project
from saving import refused
from venues import ROOT, graph_of, shared

ENDS = {"west": (1.0, 4.0), "east": (11.0, 4.0)}


def hall(*boxes, origin=(0.0, 0.0, 0.0), value=OCCUPIED):
    """12 m by 8 m, with boxes of left, bottom, right and top."""
    cells = np.full((80, 120), FREE, np.int8)
    for left, bottom, right, top in np.rint(np.reshape(boxes, (-1, 4)) * 10).astype(int):
        cells[bottom:top, left:right] = value
    return Clearance(Floor(cells, 0.1, origin))


def true_room(xy, boxes):
    gaps = [np.hypot(*np.maximum(np.maximum(box[:2] - xy, xy - box[2:]), 0).T) for box in np.array(boxes)]
    return np.min([*gaps, *xy.T, *((12, 8) - xy).T], axis=0).clip(0)


def test_clearance_is_the_distance_to_the_nearest_obstacle_or_the_border():
    boxes, xy = [(4, 2, 8, 6), (1, 1, 1.1, 1.1)], np.random.default_rng(0).uniform(-1, 13, (2000, 2))
    np.testing.assert_allclose(hall(*boxes).at(xy), true_room(xy, boxes), atol=0.021)


def test_an_open_hall_needs_one_edge_and_long_edges_are_divided():
    assert build_graph(hall(), ENDS, 0.3).edge_names == (("east", "west"), ("west", "east"))
    graph = build_graph(hall(), ENDS | {"via1": (1.0, 6.0)}, 0.3, longest_edge_m=4)
    assert graph.stops == ("west", "east", "via1")
    assert graph.length_m.max() <= 4


def test_a_block_is_passed_on_both_sides():
    graph = build_graph(hall((4, 2, 8, 6)), ENDS, 0.3)
    ways = list(nx.all_simple_paths(graph.network(), 0, 1))
    assert {bool(graph.xy[way, 1].max() > 6) for way in ways} == {False, True}
    for side in (
        ways_above := [way for way in ways if graph.xy[way, 1].max() > 6],
        [w for w in ways if w not in ways_above],
    ):
        assert min(nx.path_weight(graph.network(), way, "length_m") for way in side) < 12.5


def test_a_door_is_used_only_by_a_robot_that_fits():
    wall = hall((6, 0, 6.2, 1), (6, 1.9, 6.2, 8))
    assert floor_faults(build_graph(wall, ENDS, 0.35), wall, 0.35) == []
    with refused("0.5 m", "from 'west' to 'east'"):
        build_graph(wall, ENDS, 0.5)


@pytest.mark.parametrize("seed", range(8))
def test_every_edge_has_room_among_random_boxes_on_a_turned_map(seed):
    random = np.random.default_rng(seed)
    corners = random.integers(10, (100, 60), (6, 2))
    boxes = np.hstack([corners, corners + random.integers(1, 10, (6, 2))]) / 10
    clearance = hall(*boxes, origin=(5.0, -3.0, float(seed)))
    places = random.uniform(0, (12, 8), (40, 2))
    places = clearance.floor.to_map(places[true_room(places, boxes) > 0.31][:7] * 10)
    graph = build_graph(clearance, {f"s{n}": tuple(place) for n, place in enumerate(places)}, 0.3)
    xy = clearance.floor.to_cells(graph.xy) / 10
    assert true_room(np.linspace(xy[graph.tail], xy[graph.head], 500).reshape(-1, 2), boxes).min() >= 0.295
    assert floor_faults(graph, clearance, 0.3) + connection_faults(graph) == []
    np.testing.assert_array_equal(graph.xy[:7], places)


@pytest.mark.parametrize(
    ("stops", "radius_m", "parts"),
    [
        (ENDS | {"kiosk": (4.1, 4.0)}, 0.3, ["'kiosk' at (4.10, 4.00), though it would at (3.65"]),
        (ENDS | {"outside": (-5.0, 4.0)}, 0.3, ["'outside'"]),
        (ENDS | {"again": (1.0, 4.0)}, 0.3, ["'west' and 'again' are at one place"]),
        (ENDS, 3.0, ["fits nowhere"]),
        ({"alone": (1.0, 1.0)}, 0.3, ["2 to 1,000 stops"]),
    ],
)
def test_stops_that_cannot_be_served_are_named(stops, radius_m, parts):
    with refused(*parts):
        build_graph(hall((4, 2, 8, 6)), stops, radius_m)


@pytest.mark.parametrize("value", [OCCUPIED, UNKNOWN])
def test_the_checker_finds_walls_and_tight_spots(value):
    nodes = {"a": (1, 4), "b": (11, 4), "c": (1, 1.8), "d": (11, 1.8), "e": (5, 5)}
    graph, clearance = graph_of(nodes, "acdba"), hall((4, 2, 8, 6), value=value)
    assert [fault.text for fault in floor_faults(graph, clearance, 0.3)] == [
        "the node 'e' at (5.00, 5.00) is not on free floor",
        "the edge between 'a' and 'b' leaves the free floor at (4.00, 4.00)",
        "the edge between 'c' and 'd' passes 0.20 m from an obstacle at (4.00, 1.80)",
    ]
    assert [fault.nodes for fault in floor_faults(graph, clearance, 0.0)] == [("e",), ("a", "b")]


def test_the_checker_finds_parts_that_are_cut_off():
    graph = graph_of({name: (x, 0) for x, name in enumerate("abcde")}, "ab", "de", one_way=["bc"])
    found = [(fault.kind, fault.nodes) for fault in connection_faults(graph)]
    assert found == [("unreachable", ("d", "e")), ("no way back", ("c",))]


def test_our_graph_of_the_atc_mall_can_be_driven_and_the_papers_cannot():
    clearance, graph = Clearance(read_floor(shared("atc/floor/atc.yaml"))), read_graph(ROOT / "maps/atc/graph.yaml")
    assert floor_faults(graph, clearance, 0.4) + connection_faults(graph) == []
    assert graph.stops == tuple(read_stops(ROOT / "maps/atc/stops.yaml"))
    faults = floor_faults(read_graph(shared("atc/graphs/corridor_26.yaml")), clearance, 0.0)
    assert sum(fault.kind == "edge" for fault in faults) >= 26


def metres_on_floor(clearance, places, radius_m):
    """The shortest ways by brute force: straight lines between the places and points round every corner."""
    cells = np.argwhere(clearance.floor.cells == FREE)[:, ::-1] * 0.1 + 0.05
    room_m = clearance.at(cells)
    corners = cells[
        (room_m > radius_m + 0.03) & (room_m < radius_m + 0.12) & (np.abs(cells - (6, 4)) < (5.5, 3.5)).all(axis=1)
    ]
    xy = np.vstack([places, corners[::2]])
    room_grid = clearance.at(np.argwhere(np.ones((120, 80))) * 0.1 + 0.05).reshape(120, 80)
    along = (np.linspace(xy[:, None], xy[None], 120) / 0.1).astype(int)
    is_free = (room_grid[along[..., 0], along[..., 1]] >= radius_m).all(axis=0)
    metres = shortest_path(np.linalg.norm(xy[:, None] - xy, axis=2) * is_free, indices=range(len(places)))
    return metres[:, : len(places)]


@pytest.mark.parametrize("seed", range(5))
def test_every_pair_of_stops_is_within_a_tenth_of_the_floors_shortest_way(seed):
    random = np.random.default_rng(seed)
    corners = random.integers(15, (90, 50), (3, 2))
    boxes = np.hstack([corners, corners + random.integers(2, 18, (3, 2))]) / 10
    places = random.uniform(0, (12, 8), (60, 2))
    places, clearance = places[true_room(places, boxes) > 0.6][:7], hall(*boxes)
    graph = build_graph(clearance, {f"s{n}": tuple(place) for n, place in enumerate(places)}, 0.3)
    by_graph = nx.floyd_warshall_numpy(graph.network(), weight="length_m")[:7, :7]
    assert (by_graph / np.maximum(metres_on_floor(clearance, places, 0.3), 1e-9)).max() <= 1.1


def test_there_is_a_way_past_a_stop_in_the_middle_of_a_hall():
    graph = build_graph(hall(), ENDS | {"middle": (6.0, 4.0)}, 0.3)
    clear = np.flatnonzero(project(np.array([(6.0, 4.0)]), graph.segments)[1][0] > 1.6)
    assert nx.shortest_path_length(graph.network(clear), 0, 1, "length_m") < 12


def test_a_keep_out_mask_of_another_size_and_place_counts_as_walls():
    mask = Floor(np.full((10, 4), OCCUPIED, np.int8), 0.5, (5.0, 1.5, 0.0))
    graph = build_graph(Clearance(hall().floor.with_keepout(mask)), ENDS, 0.3)
    assert floor_faults(graph, hall((5, 1.5, 7, 6.5)), 0.3) == []
