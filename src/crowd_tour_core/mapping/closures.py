"""Closed edges described by where they are, so that they hold on a graph that was built again.

On any graph, a closure shuts the edge between its two positions, the edges that run along it, and those that pass one
of its gates. Each counts only in the closure's direction, and none would shut an edge that was open when it was made.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from crowd_tour_core.models.model import Model
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position, project
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.places import SAME_PLACE_M, ClosedPassage, Gate
from crowd_tour_core.support.arrays import Floats, Ints

MOST_REACH_M = 1.0  # an edge that strays farther from a closed one is another way
MOST_ANGLE_RAD = math.radians(30)  # and so is one that turns farther from it
LONGEST_ARM_M = 5.0  # of a gate, from the edge to the wall on either side
MOST_SURVEYED = 200  # closures in one call; further ones get only their ends, since a survey takes milliseconds
_GATE_SPACING_M, _MOST_GATES = 0.15, 40  # of the places on each half of an edge that are tried for a gate
_WIDEST_SECOND_GATE = 2.0  # times the narrower; a wider one spans a room rather than a second door
_ARM_ANGLES_RAD = np.radians(np.arange(15, 180, 15))


def passages_of(model: Model, edges: Iterable[int], closed: Collection[int]) -> list[ClosedPassage]:
    """Describe some of the closed edges by their place. `closed` has all of them."""
    graph, passages = model.graph, list[ClosedPassage]()
    open_segments = np.delete(graph.segments, list(closed), axis=0)
    for edge in sorted(edges):
        segment, (tail, head) = graph.segments[edge], map(_rounded, graph.segments[edge])
        passage = ClosedPassage(graph.edge_names[edge], (tail, head))
        if len(passages) < MOST_SURVEYED:
            nearest_open_m = _straying_m(segment, open_segments).min(initial=np.inf)
            reach_m = round(float(min(nearest_open_m / 2, MOST_REACH_M)), 2)
            surveyed = replace(passage, reach_m=reach_m, gates=_gates(model.free_space, segment, open_segments))
            if all(shut in closed for shut in edges_of(surveyed, model)):  # rounding may have let in an open edge
                passage = surveyed
        passages.append(passage)
    return passages


def edges_of(passage: ClosedPassage, model: Model) -> frozenset[int]:
    """Return the edges of the model's graph that a closure shuts. There may be none."""
    graph, own = model.graph, own_edge(passage, model.graph)
    edges = set() if own is None else {own}
    if passage.ends is None:
        return frozenset(edges)
    segment = np.array(passage.ends)
    if own is None:
        edges.update(np.flatnonzero(np.abs(graph.segments - segment).max(axis=(1, 2)) <= SAME_PLACE_M).tolist())
    if passage.reach_m:
        along = np.flatnonzero(_straying_m(segment, graph.segments) < passage.reach_m).tolist()
        edges.update(edge for edge in along if edge == own or _no_wall_between(model, segment, graph.segments[edge]))
    for gate in map(np.array, passage.gates):
        edges.update(np.flatnonzero(_crossings(gate[:-1], gate[1:], graph.segments).sum(axis=0) > 0).tolist())
    return frozenset(edges)


def own_edge(passage: ClosedPassage, graph: Graph) -> int | None:
    """Return the edge that has both the closure's names and its place, if the graph has one.

    Without a place, only the names of stops are trusted, since the builder numbers transit nodes anew each time.
    """
    edge = graph.edge_numbers.get(passage.names)
    if edge is None:
        return None
    if passage.ends is None:
        return edge if graph.transit.isdisjoint(passage.names) else None
    return edge if np.abs(graph.segments[edge] - passage.ends).max() <= SAME_PLACE_M else None


def passages_named(model: Model, names: Collection[tuple[str, str]]) -> list[ClosedPassage]:
    """Describe closed edges that are given by name. One that the graph lacks has no place."""
    numbers = model.graph.edge_numbers
    edges = {numbers[ends] for ends in names if ends in numbers}
    placed = {passage.names: passage for passage in passages_of(model, edges, edges)}
    return [placed.get(ends, ClosedPassage(ends)) for ends in names]


class PlacedClosures:
    """Some closures on one graph. Each keeps the place where it was made, so many rebuilds do not make it drift."""

    def __init__(self, model: Model, passages: Iterable[ClosedPassage] = ()) -> None:
        self._model = model
        self._shut = {passage: edges_of(passage, model) for passage in passages}

    @property
    def passages(self) -> list[ClosedPassage]:
        return list(self._shut)

    @property
    def edges(self) -> frozenset[int]:
        return frozenset[int]().union(*self._shut.values())

    def set_closed(self, edges: Collection[int], is_closed: bool) -> None:
        """Close or open these edges, and no others."""
        graph, changed = self._model.graph, frozenset(edges)
        closed = self.edges | changed if is_closed else self.edges - changed
        to_survey = set(changed & closed)
        for passage, shut in list(self._shut.items()):
            # The reach and the gates of a closure depend on which edges near it are open.
            own = own_edge(passage, graph)
            if not shut <= closed or (own is not None and _is_near(graph, own, changed)):
                del self._shut[passage]
                to_survey |= shut & closed
        for passage in passages_of(self._model, to_survey, closed):
            self._shut[passage] = edges_of(passage, self._model)

    def warnings(self) -> list[str]:
        """Say what each closure shuts now, if it has lost its own edge or shuts one that nobody closed."""
        graph, warnings = self._model.graph, []
        own = {passage: own_edge(passage, graph) for passage in self._shut}
        chosen = set(own.values())
        for passage, shut in self._shut.items():
            if not shut:
                warnings.append(f"{passage.describe()} fits no edge of this graph, so it closes nothing for now")
            elif own[passage] is None or not shut <= chosen:
                now = ", ".join("{!r} to {!r}".format(*graph.edge_names[edge]) for edge in sorted(shut))
                warnings.append(f"the graph has changed, and {passage.describe()} now closes {now}")
        if warnings and not self._model.free_space.is_mapped:
            warnings.append("there is no floor map, so new edges may lead past a closure in the same passage")
        return warnings


def _gates(space: FreeSpace, segment: Floats, open_segments: Floats) -> tuple[Gate, ...]:
    """Return the shortest line from wall to wall over each half of an edge, which may lead from door to door.

    No open edge may pass one in that direction. There is none if the edge is only one of the ways through its passage.
    """
    if not space.is_mapped:
        return ()
    (tail, head), length_m = segment, math.dist(*segment)
    count = min(int(length_m / 2 / _GATE_SPACING_M) + 1, _MOST_GATES)
    outward = (np.arange(count) + 0.5) / count / 2  # from the middle, which wins a tie
    points = tail + np.concatenate([0.5 - outward, 0.5 + outward])[:, None] * (head - tail)
    nearby = open_segments[project(points, open_segments)[1].min(axis=0) <= LONGEST_ARM_M]
    heading = math.atan2(head[1] - tail[1], head[0] - tail[0])
    left_m, left = _shortest_arms(space, points, heading + _ARM_ANGLES_RAD, nearby[:, ::-1])
    right_m, right = _shortest_arms(space, points, heading - _ARM_ANGLES_RAD, nearby)
    width_m = np.round(left_m + right_m, 1)
    return tuple(
        (_rounded(left[best]), _rounded(points[best]), _rounded(right[best]))
        for best in width_m.reshape(2, count).argmin(axis=1) + np.array([0, count])
        if width_m[best] < _WIDEST_SECOND_GATE * width_m.min()
    )


def _shortest_arms(space: FreeSpace, points: Floats, headings: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """Return the length and the end of each point's shortest ray to a wall that no segment crosses leftward."""
    step_m = space.raster.cell_m / 2
    metres, ways = np.arange(step_m, LONGEST_ARM_M, step_m), np.column_stack([np.cos(headings), np.sin(headings)])
    is_wall = space.room_at(points[:, None, None] + ways[:, None] * metres[:, None]) <= step_m
    length_m = metres[is_wall.argmax(axis=2)]  # (points, headings)
    ends = points[:, None] + ways * length_m[..., None]
    crossings = _crossings(np.repeat(points, len(ways), axis=0), ends.reshape(-1, 2), segments)
    length_m[~is_wall.any(axis=2) | (crossings > 0).any(axis=1).reshape(length_m.shape)] = np.inf
    return length_m.min(axis=1), ends[np.arange(len(points)), length_m.argmin(axis=1)]


def _crossings(starts: Floats, ends: Floats, segments: Floats) -> Ints:
    """Return (lines, segments): 1 where a segment crosses a line from its right to its left, -1 the other way, or 0."""

    def is_left(a: Floats, b: Floats, point: Floats) -> Ints:
        way, offset = b - a, point - a
        return np.asarray(way[..., 0] * offset[..., 1] > way[..., 1] * offset[..., 0], dtype=np.int64)

    starts, ends, tails, heads = starts[:, None], ends[:, None], segments[:, 0], segments[:, 1]
    is_within = is_left(tails, heads, starts) != is_left(tails, heads, ends)
    return np.asarray(is_within * (is_left(starts, ends, heads) - is_left(starts, ends, tails)))


def _straying_m(segment: Floats, others: Floats) -> Floats:
    """Return how far each of (n, 2, 2) segments strays from one while it runs beside it.

    That is infinite unless it runs the same way, and beside it for half of the shorter one.
    """
    length_m = math.dist(*segment)
    forward = (segment[1] - segment[0]) / length_m
    along, aside = (others - segment[0]) @ forward, (others - segment[0]) @ np.array([-forward[1], forward[0]])
    gain, shift, beside = along[:, 1] - along[:, 0], aside[:, 1] - aside[:, 0], np.clip(along, 0.0, length_m)
    runs_along = np.abs(shift) < math.tan(MOST_ANGLE_RAD) * gain
    runs_along &= beside[:, 1] - beside[:, 0] >= np.minimum(gain, length_m) / 2
    slope = shift / np.where(runs_along, gain, 1.0)
    straying_m = np.abs(aside[:, :1] + slope[:, None] * (beside - along[:, :1])).max(axis=1)
    return np.where(runs_along, straying_m, np.inf)


def _no_wall_between(model: Model, a: Floats, b: Floats) -> bool:
    """Say whether the middle of the shorter of two segments is in sight of the longer."""
    shorter, longer = sorted((a, b), key=lambda segment: math.dist(*segment))
    middle = shorter.mean(axis=0)
    share = project(middle[None], longer[None])[0][0, 0] / math.dist(*longer)
    return bool(model.free_space.in_sight(middle, (longer[0] + share * (longer[1] - longer[0]))[None])[0])


def _is_near(graph: Graph, edge: int, others: Collection[int]) -> bool:
    """Say whether the box round any of the other edges comes within a gate's arm of the box round this one."""
    own, segments = graph.segments[edge], graph.segments[list(others)]
    gaps = np.maximum(segments.min(axis=1) - own.max(axis=0), own.min(axis=0) - segments.max(axis=1))
    return bool((gaps.max(axis=1) <= LONGEST_ARM_M).any())


def _rounded(xy: Floats) -> Position:
    return round(float(xy[0]), 3), round(float(xy[1]), 3)
