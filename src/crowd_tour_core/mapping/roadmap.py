"""A graph under construction."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.mapping.routes import Route
from crowd_tour_core.space.clearance import Clearance, points_along
from crowd_tour_core.space.geometry import distance_to_segments
from crowd_tour_core.space.graph import MIN_EDGE_M
from crowd_tour_core.support.arrays import Floats

MARGIN_M = 0.4  # kept between the robot and obstacles where there is room for it
_SHORTCUT_RATIO = 1.3  # a route is worth having if the way without it is this many times as long,
_APART_M, _MAX_DETOUR_RATIO = 1.5, 4.0  # or if it gets this far from every edge, and is at most this many times as long
_SHARED_M = 1.5  # a bend moves this far to use a node that is there already
_SAME_PLACE_M = 0.15

Disc = tuple[Floats, float]  # centre and radius


def metres_between(network: nx.Graph, first: int, last: int) -> float:
    """Return the length of the shortest path between two nodes, or infinity if there is none."""
    try:
        return float(nx.bidirectional_dijkstra(network, first, last, "length_m")[0])
    except nx.NetworkXNoPath:
        return math.inf


def length_of(way: Floats) -> float:
    return float(np.hypot(*np.diff(way, axis=0).T).sum())


class Roadmap:
    """The nodes and two-way edges so far. The stops come first."""

    def __init__(self, stops: Floats, clearance: Clearance, radius_m: float) -> None:
        self.xy, self.network = stops, nx.empty_graph(len(stops))
        self._clearance, self._radius_m = clearance, radius_m
        self._edge_points = stops  # points along every edge

    def offer(self, route: Route) -> None:
        """Straighten a route, and add it if it is a shortcut or an alternative to the edges so far."""
        bends = self.straightened(route.xy)
        if self._is_worth_having(route, bends):
            self.add(route.first, route.last, bends)

    def add(self, first: int, last: int, bends: Floats, slack_m: float = math.inf, avoid: Disc | None = None) -> None:
        """Join two nodes by way of the bends. Nodes near by take their place, if that adds at most `slack_m`."""
        nodes = [first]
        for bend, onward in pairwise(bends[1:]):
            before = self.xy[nodes[-1]]
            nodes.append(self._node_for(before, bend, onward, slack_m, avoid))
            slack_m -= _added_m(before, bend, onward, self.xy[nodes[-1]])
        for a, b in pairwise([*nodes, last]):
            if a != b:
                self._join(a, b)

    def metres(self, first: int, last: int) -> float:
        return metres_between(self.network, first, last)

    def with_node_moved(self, node: int, onto: int) -> nx.Graph | None:
        """Return the network with a node's edges moved to another node, or None if they have no room there."""
        ends = [end for end in self.network[node] if end != onto and end not in self.network[onto]]
        if not all(self._has_room(self.xy[onto], self.xy[end], self._radius_m + MARGIN_M / 4) for end in ends):
            return None
        network = self.network.copy()
        network.remove_node(node)
        network.add_edges_from((onto, end, {"length_m": math.dist(self.xy[onto], self.xy[end])}) for end in ends)
        return network

    def divide(self, longest_m: float) -> None:
        """Put transit nodes on long edges, so that the planner can decide again on the way."""
        for a, b in list(self.network.edges):
            inner = points_along(self.xy[a], self.xy[b], longest_m)[1:-1]
            if len(inner):
                self.network.remove_edge(a, b)
                rounded = np.vstack([self.xy[a], inner.round(3), self.xy[b]])
                if all(self._has_room(p, q, self._radius_m) for p, q in pairwise(rounded)):
                    inner = rounded[1:-1]
                nx.add_path(self.network, [a, *map(self._new_node, inner), b])

    def straightened(self, way: Floats, avoid: Disc | None = None, margin_m: float = MARGIN_M) -> Floats:
        """Keep few points of a way, such that the lines between them have nearly as much room as the way had."""
        room_m, kept = self._clearance.at(way, self._radius_m + margin_m), [0]
        while kept[-1] < len(way) - 1:
            # Bisect for the farthest point that a straight line reaches.
            start = kept[-1]
            reachable, blocked, end = start + 1, len(way), len(way) - 1
            while blocked - reachable > 1:
                wanted_m = (room_m[start : end + 1].min() + self._radius_m) / 2
                if _keeps_out(way[start], way[end], avoid) and self._has_room(way[start], way[end], wanted_m):
                    reachable = end
                else:
                    blocked = end
                end = (reachable + blocked) // 2
            kept.append(reachable)
        return way[kept]

    def _is_worth_having(self, route: Route, bends: Floats) -> bool:
        without_m, length_m = self.metres(route.first, route.last), length_of(bends)
        if without_m > _SHORTCUT_RATIO * length_m:
            return True
        points = np.vstack([points_along(a, b, 0.25) for a, b in pairwise(bends)])
        return bool(
            length_m <= _MAX_DETOUR_RATIO * without_m and KDTree(self._edge_points).query(points)[0].max() >= _APART_M
        )

    def _node_for(self, before: Floats, bend: Floats, onward: Floats, slack_m: float, avoid: Disc | None) -> int:
        """Return a node near the bend that can take its place, or else a new node at the bend."""
        distance_m = np.hypot(*(self.xy - bend).T)
        room_m = min(self._clearance.tightest(bend, end, self._radius_m + MARGIN_M)[0] for end in (before, onward))
        for node in sorted(np.flatnonzero(distance_m <= _SHARED_M).tolist(), key=distance_m.__getitem__):
            wanted_m = self._radius_m if distance_m[node] < 0.3 else (room_m + self._radius_m) / 2
            place = self.xy[node]
            if distance_m[node] > _SAME_PLACE_M and _added_m(before, bend, onward, place) > slack_m:
                continue
            if all(_keeps_out(place, end, avoid) and self._has_room(place, end, wanted_m) for end in (before, onward)):
                return int(node)
        return int(distance_m.argmin()) if distance_m.min() < MIN_EDGE_M else self._new_node(bend)

    def _has_room(self, a: Floats, b: Floats, wanted_m: float) -> bool:
        """Say whether the line from a to b keeps `wanted_m` from obstacles.

        Ask for a little more than the radius, since a line is only measured at points.
        """
        least_m = self._radius_m + 0.05 * self._clearance.floor.resolution_m
        return self._clearance.tightest(a, b, max(wanted_m, least_m))[0] >= max(wanted_m, least_m)

    def _new_node(self, xy: Floats) -> int:
        self.xy = np.vstack([self.xy, xy])
        return len(self.xy) - 1

    def _join(self, a: int, b: int) -> None:
        self.network.add_edge(a, b, length_m=math.dist(self.xy[a], self.xy[b]))
        self._edge_points = np.vstack([self._edge_points, points_along(self.xy[a], self.xy[b], 0.5)])


def _added_m(before: Floats, bend: Floats, onward: Floats, instead: Floats) -> float:
    """Return how much longer the way gets if it passes through `instead` and not through `bend`."""
    return length_of(np.array([before, instead, onward])) - length_of(np.array([before, bend, onward]))


def _keeps_out(a: Floats, b: Floats, disc: Disc | None) -> bool:
    """Say whether the line from a to b stays outside the disc."""
    if disc is None:
        return True
    centre, radius_m = disc
    return bool(distance_to_segments(centre[None], np.array([[a, b]]))[0] >= radius_m)
