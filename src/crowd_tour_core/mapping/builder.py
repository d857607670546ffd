"""Builds a drivable graph from a floor map and some stops."""

import math
from collections.abc import Mapping
from itertools import count, pairwise

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.arrays import Floats
from crowd_tour_core.clearance import Clearance, points_along
from crowd_tour_core.errors import InputError
from crowd_tour_core.graph import MIN_EDGE_M, Graph
from crowd_tour_core.mapping.checks import listing
from crowd_tour_core.mapping.routes import Lattice, Route

MAX_STOPS = 1000
MARGIN_M = 0.4  # kept between the robot and obstacles where there is room for it
LONGEST_EDGE_M = 12.0
_SHORTCUT = 1.3  # a route is worth having if the way without it is this many times as long,
_APART_M, _DETOUR = 1.5, 4.0  # or if it gets this far from every edge, and is at most this many times as long
_SHARED_M = 1.5  # a bend moves this far to use a node that is there already


def build_graph(
    clearance: Clearance,
    stops: Mapping[str, tuple[float, float]],
    radius_m: float,
    longest_edge_m: float = LONGEST_EDGE_M,
) -> Graph:
    """Join the stops by two-way edges on which a round robot stays on free floor, with transit nodes at bends."""
    if not 2 <= len(stops) <= MAX_STOPS:
        raise InputError(f"a graph is built from 2 to {MAX_STOPS:,} stops, not {len(stops):,}")
    if not (0 < radius_m <= 5 and longest_edge_m >= 1):
        raise InputError("the radius must be above 0 and at most 5 m, and the longest edge at least 1 m")
    names, xy = tuple(stops), np.array(list(stops.values()), dtype=np.float64)
    lattice = Lattice(clearance, radius_m, radius_m + MARGIN_M)
    _require_room(names, xy, clearance, lattice, radius_m)
    roads = _Roads(xy, clearance, radius_m)
    for route in lattice.routes(xy):
        roads.offer(route)
    reached = nx.node_connected_component(roads.network, 0)
    if apart := tuple(name for stop, name in enumerate(names) if stop not in reached):
        raise InputError(f"no way wide enough for a radius of {radius_m} m leads from {names[0]!r} to {listing(apart)}")
    roads.divide(longest_edge_m)
    spare = (name for number in count(1) if (name := f"via{number}") not in stops)
    transit = [next(spare) for _ in roads.xy[len(names) :]]
    names = (*names, *transit)
    edges = [(names[a], names[b]) for a, b in roads.network.to_directed().edges]
    return Graph({name: (x, y) for name, (x, y) in zip(names, roads.xy.tolist(), strict=True)}, edges, transit)


def _require_room(names: tuple[str, ...], xy: Floats, clearance: Clearance, lattice: Lattice, radius_m: float) -> None:
    if len(lattice.xy) == 0:
        raise InputError(f"a robot of radius {radius_m} m fits nowhere on the floor")
    for a, b in sorted(KDTree(xy).query_pairs(MIN_EDGE_M)):
        raise InputError(f"the stops {names[a]!r} and {names[b]!r} are at one place")
    cramped = [
        "{!r} at ({:.2f}, {:.2f}), though it would at ({:.2f}, {:.2f})".format(name, *place, *lattice.nearest(place))
        for name, place, room_m in zip(names, xy, clearance.at(xy, radius_m), strict=True)
        if room_m < radius_m
    ]
    if cramped:
        raise InputError(f"a robot of radius {radius_m} m does not fit at the stop {'; nor at '.join(cramped[:10])}")


class _Roads:
    """The nodes and two-way edges so far. The stops come first."""

    def __init__(self, stops: Floats, clearance: Clearance, radius_m: float) -> None:
        self.xy, self.network = stops, nx.empty_graph(len(stops))
        self._clearance, self._radius_m = clearance, radius_m
        self._paved = stops  # points along every edge

    def offer(self, route: Route) -> None:
        bends = self._straightened(route.xy)
        if self._is_worth_having(route, bends):
            nodes = [route.first]
            for bend, onward in pairwise(bends[1:]):
                nodes.append(self._node_for(self.xy[nodes[-1]], bend, onward))
            for a, b in pairwise([*nodes, route.last]):
                if a != b:
                    self._join(a, b)

    def divide(self, longest_m: float) -> None:
        """Put transit nodes on long edges, so that the planner gets to think again on the way."""
        for a, b in list(self.network.edges):
            inner = points_along(self.xy[a], self.xy[b], longest_m)[1:-1]
            if len(inner):
                self.network.remove_edge(a, b)
                rounded = np.vstack([self.xy[a], inner.round(3), self.xy[b]])
                if all(self._has_room(p, q, self._radius_m) for p, q in pairwise(rounded)):
                    inner = rounded[1:-1]
                nx.add_path(self.network, [a, *map(self._new_node, inner), b])

    def _straightened(self, way: Floats) -> Floats:
        """Keep few points of a way, such that the lines between them have nearly as much room as the way had."""
        room_m, kept = self._clearance.at(way, self._radius_m + MARGIN_M), [0]
        while (start := kept[-1]) < len(way) - 1:
            reachable, blocked, end = start + 1, len(way), len(way) - 1
            while blocked - reachable > 1:
                wanted_m = (room_m[start : end + 1].min() + self._radius_m) / 2
                if self._has_room(way[start], way[end], wanted_m):
                    reachable = end
                else:
                    blocked = end
                end = (reachable + blocked) // 2
            kept.append(reachable)
        return way[kept]

    def _is_worth_having(self, route: Route, bends: Floats) -> bool:
        try:
            without_m = nx.bidirectional_dijkstra(self.network, route.first, route.last, "length_m")[0]
        except nx.NetworkXNoPath:
            return True
        length_m = np.hypot(*np.diff(bends, axis=0).T).sum()
        if without_m > _SHORTCUT * length_m:
            return True
        points = np.vstack([points_along(a, b, 0.25) for a, b in pairwise(bends)])
        return bool(length_m <= _DETOUR * without_m and KDTree(self._paved).query(points)[0].max() >= _APART_M)

    def _node_for(self, before: Floats, bend: Floats, onward: Floats) -> int:
        distance_m = np.hypot(*(self.xy - bend).T)
        room_m = min(self._clearance.tightest(bend, end, self._radius_m + MARGIN_M)[0] for end in (before, onward))
        for node in sorted(np.flatnonzero(distance_m <= _SHARED_M).tolist(), key=distance_m.__getitem__):
            wanted_m = self._radius_m if distance_m[node] < 0.3 else (room_m + self._radius_m) / 2
            if all(self._has_room(self.xy[node], end, wanted_m) for end in (before, onward)):
                return int(node)
        return self._new_node(bend)

    def _has_room(self, a: Floats, b: Floats, wanted_m: float) -> bool:
        """Ask for a little more than the radius, since a line is only measured at points."""
        least_m = self._radius_m + 0.05 * self._clearance.floor.resolution_m
        return self._clearance.tightest(a, b, max(wanted_m, least_m))[0] >= max(wanted_m, least_m)

    def _new_node(self, xy: Floats) -> int:
        self.xy = np.vstack([self.xy, xy])
        return len(self.xy) - 1

    def _join(self, a: int, b: int) -> None:
        self.network.add_edge(a, b, length_m=math.dist(self.xy[a], self.xy[b]))
        self._paved = np.vstack([self._paved, points_along(self.xy[a], self.xy[b], 0.5)])
