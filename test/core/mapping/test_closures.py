from itertools import permutations

import numpy as np
import pytest

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.mapping.builder import build_graph
from crowd_tour_core.mapping.closures import PlacedClosures
from crowd_tour_core.models.default import default_model
from crowd_tour_core.samples.venues import GALLERY
from crowd_tour_core.space.clearance import Clearance, points_along
from crowd_tour_core.space.floor import FREE, OCCUPIED, Floor
from crowd_tour_core.space.geometry import distance_to_segments
from venues import graph_of, random_request

# The gallery's inner walls, each with at most one door: the axis across it, its place on that, and its extent.
WALLS = [(0, x, y, y + 7) for x in (8.15, 16.15, 24.15) for y in (0.15, 7.15, 14.15)]
WALLS += [(1, y, x, x + 8) for y in (7.15, 14.15) for x in (0.15, 8.15, 16.15, 24.15)]


def closing(model, edges):
    closures = PlacedClosures(model)
    for edge in edges:
        closures.set_closed({edge}, True)
    return closures


def through(graph, wall):
    """Return for each edge 1 or -1 if it passes the wall's door in one direction or the other, and else 0."""
    axis, place, low, high = wall
    (a, b), (p, q) = (graph.segments[..., axis] - place - 1e-4).T, graph.segments[..., 1 - axis].T
    at = p + (q - p) * a / np.where(a == b, 1.0, a - b)
    return ((b > 0).astype(int) - (a > 0)) * ((low < at) & (at < high))


def can_pass(graph, closed, wall, sign):
    """Say whether open edges lead from one room to the next. Nodes may stand in the doorway."""
    in_doorway, passes = np.abs(graph.xy[:, wall[0]] - wall[1]) < 0.6, sign * through(graph, wall)
    frontier = [(node, 0) for node in np.flatnonzero(~in_doorway)]
    seen = set(frontier)
    while frontier:
        node, passed = frontier.pop()
        for edge in set(np.flatnonzero(graph.tail == node)) - closed:
            state = graph.head[edge], passed + passes[edge]
            if not in_doorway[state[0]] and state[1] > 0:
                return True
            if in_doorway[state[0]] and state not in seen and abs(state[1]) < 2:
                seen.add(state)
                frontier.append(state)
    return False


def gap_m(segment, segments):
    return distance_to_segments(points_along(*segment, 0.1), segments).min()


@pytest.fixture(scope="module")
def galleries():
    """The sample's graph, and one that is built again without every third stop."""
    graph, floor = read_graph(GALLERY.graph), read_floor(GALLERY.floor)
    stops = {name: graph.position(graph.node(name)) for number, name in enumerate(graph.stops) if number % 3}
    return [default_model(each).on_floor(floor) for each in (graph, build_graph(Clearance(floor), stops, 0.3))]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_closed_door_stays_closed_in_that_direction_on_a_rebuilt_graph_and_nothing_elsewhere(galleries, sign):
    for old, new in permutations(galleries):
        doors = [wall for wall in WALLS if through(old.graph, wall).any()]
        assert len(doors) > 10
        for wall in doors:
            edges = np.flatnonzero(through(old.graph, wall) == sign).tolist()
            closed = PlacedClosures(new, closing(old, edges).passages).edges
            assert not can_pass(new.graph, closed, wall, sign), wall
            assert can_pass(new.graph, closed, wall, -sign), wall
            assert all(gap_m(new.graph.segments[edge], old.graph.segments[edges]) < 1.5 for edge in closed), wall


def test_opening_one_edge_of_a_carried_closure_opens_that_edge_alone(galleries):
    old, new = galleries
    for wall in WALLS[::3]:
        closures = PlacedClosures(new, closing(old, np.flatnonzero(through(old.graph, wall)).tolist()).passages)
        for edge in (left := sorted(closures.edges))[:2]:
            closures.set_closed({edge}, False)
            left.remove(edge)
            assert closures.edges == PlacedClosures(new, closures.passages).edges == set(left)


@pytest.mark.parametrize("seed", range(8))
def test_on_its_own_graph_exactly_what_was_closed_is_closed(seed):
    model, random, closed = default_model(random_request(seed, 9)[0]), np.random.default_rng(seed), set()
    model = model.on_floor(Floor(np.full((64, 64), FREE, np.int8), 0.1, (-0.2, -0.2, 0.0)))
    closures = PlacedClosures(model)
    for edge in random.integers(len(model.graph.tail), size=10).tolist():
        closed ^= {edge}
        closures.set_closed({edge}, edge in closed)
        again = PlacedClosures(model, closures.passages)
        assert (closures.edges, again.edges, again.warnings()) == (closed, closed, [])


def test_a_closure_covers_both_halves_of_a_divided_edge_but_not_the_way_behind_a_wall():
    cells = np.full((40, 120), FREE, np.int8)
    cells[19:21, 20:100] = OCCUPIED
    floor, ends = Floor(cells, 0.1, (0.0, 0.0, 0.0)), {"a": (2, 1.6), "b": (10, 1.6)}
    old = graph_of(ends, "ab")
    new = graph_of(ends | {"m": (6, 1.3), "p": (2, 2.4), "q": (10, 2.4)}, "amb", "pq")
    passages = closing(default_model(old).on_floor(floor), [old.edge("a", "b")]).passages
    assert PlacedClosures(default_model(new).on_floor(floor), passages).edges == {new.edge(*"am"), new.edge(*"mb")}
