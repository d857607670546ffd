"""The ways between neighbouring stops, found on a lattice over the free floor.

Every lattice point belongs to the stop that is cheapest to reach from it. Where two stops' regions meet, a
route joins the stops. Regions that meet in several places, as on both sides of a pillar, give a route for each.

A door needs about one lattice step more than the robot's width.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import FREE
from crowd_tour_core.support.arrays import Floats, Ints

MAX_POINTS = 500_000  # on a larger floor, the lattice is coarser than the cells
_WALL_COST = 2.0  # the extra cost of a metre right at a wall
_LIGHT_WALL_COST, _CROWD_COST = 0.6, 6.0  # the same for shortcuts, and at the centre of a crowd


class Route(NamedTuple):
    """A way on the lattice from one stop to another."""

    first: int  # stops, by number
    last: int
    xy: Floats  # (points, 2) from the one to the other


class Lattice:
    """Points at which the robot fits, and the links between them that it can drive."""

    def __init__(self, clearance: Clearance, radius_m: float, comfort_m: float, most_points: int = MAX_POINTS) -> None:
        self._clearance, self._radius_m, floor = clearance, radius_m, clearance.floor
        stride = max(1, math.ceil(math.sqrt(floor.count(FREE) / most_points)))
        self.spacing_m = stride * floor.resolution_m
        xy = floor.to_map(
            np.argwhere(floor.cells[::stride, ::stride] == FREE)[:, ::-1].astype(np.float64) * stride + 0.5
        ).round(3)
        room_m = clearance.at(xy, comfort_m + self.spacing_m)
        # With this much room at both ends, a diagonal link has enough all along.
        fits = room_m >= math.hypot(radius_m + 0.05 * floor.resolution_m, 0.71 * self.spacing_m)
        self.xy: Floats = xy[fits]
        self.tightness = np.maximum(1.0 - room_m[fits] / comfort_m, 0.0)  # 1 at a wall
        self._tree = KDTree(self.xy)
        self._links = self._tree.query_pairs(1.5 * self.spacing_m, output_type="ndarray")

    def nearest(self, xy: Floats) -> Floats:
        return np.asarray(self.xy[self._tree.query(xy)[1]])

    def routes(self, stops: Floats) -> list[Route]:
        """Return the routes between (n, 2) stops, cheapest first."""
        xy, cost = np.vstack([self.xy, stops]), np.append(1.0 + _WALL_COST * self.tightness, np.ones(len(stops)))
        a, b = self.links_with(stops).T
        link_cost = np.hypot(*(xy[a] - xy[b]).T) * (cost[a] + cost[b]) / 2 + 1e-9
        sources = len(self.xy) + np.arange(len(stops))
        to_stop, previous, stop = dijkstra(_links(a, b, link_cost, len(xy)), False, sources, True, min_only=True)

        def way_to_stop(point: int) -> list[int]:
            way = [point]
            while previous[way[-1]] >= 0:
                way.append(previous[way[-1]])
            return way

        border = np.flatnonzero(stop[a] != stop[b])
        border = border[np.argsort((to_stop[a] + link_cost + to_stop[b])[border], kind="stable")]
        a, b = a[border], b[border]
        pair = np.minimum(stop[a], stop[b]).astype(np.int64) * len(xy) + np.maximum(stop[a], stop[b])
        routes = []
        for link in self._first_of_each_border((xy[a] + xy[b]) / 2, pair):
            way = [*way_to_stop(a[link])[::-1], *way_to_stop(b[link])]
            routes.append(Route(int(way[0]) - len(self.xy), int(way[-1]) - len(self.xy), xy[way]))
        return routes

    def links_with(self, stops: Floats) -> Ints:
        """Return (links, 2) among the points and the (n, 2) stops, which are numbered after them."""
        return np.vstack([self._links, self._stop_links(stops)])

    def _stop_links(self, stops: Floats) -> Ints:
        """Return (links, 2): each stop to the nearest few points that it can drive straight to."""
        links = []
        for number, stop in enumerate(stops):
            distance, points = self._tree.query(stop, k=8, distance_upper_bound=self._radius_m + 4 * self.spacing_m)
            for point in points[np.isfinite(distance)]:
                if self._clearance.tightest(stop, self.xy[point], self._radius_m)[0] >= self._radius_m:
                    links.append((point, len(self.xy) + number))
        return np.array(links, dtype=np.int64).reshape(-1, 2)

    def _first_of_each_border(self, middles: Floats, pair: Ints) -> Ints:
        """Return the first link of each border, which is a group of adjacent links between the same two regions."""
        if len(pair) == 0:
            return pair
        a, b = KDTree(middles).query_pairs(2 * self.spacing_m, output_type="ndarray").T
        a, b = a[pair[a] == pair[b]], b[pair[a] == pair[b]]
        border = connected_components(_links(a, b, np.ones(len(a)), len(pair)), directed=False)[1]
        return np.sort(np.unique(border, return_index=True)[1])


class PathFinder:
    """Finds short ways on a lattice between some places. They keep a little off walls, and far from a crowd."""

    def __init__(self, lattice: Lattice, ends: Floats, crowd: tuple[Floats, float] | None = None) -> None:
        """`crowd` is the centre and the radius of a disc that is crossed only where no other way is near."""
        self._xy, self._first_end = np.vstack([lattice.xy, ends]), len(lattice.xy)
        cost = np.append(1.0 + (_WALL_COST if crowd else _LIGHT_WALL_COST) * lattice.tightness, np.ones(len(ends)))
        if crowd:
            centre, radius_m = crowd
            cost += _CROWD_COST * np.maximum(1.0 - np.hypot(*(self._xy - centre).T) / radius_m, 0.0)
        a, b = lattice.links_with(ends).T
        link_cost = np.hypot(*(self._xy[a] - self._xy[b]).T) * (cost[a] + cost[b]) / 2 + 1e-9
        self._matrix = _links(np.append(a, b), np.append(b, a), np.tile(link_cost, 2), len(self._xy))

    def ways(self, first: int, lasts: Sequence[int], within_m: float) -> Iterator[tuple[int, Floats]]:
        """Yield each of `lasts` that is within about `within_m` of `first`, with the (points, 2) way to it."""
        if not lasts:
            return
        limit = (1.0 + _LIGHT_WALL_COST) * within_m
        _, previous = dijkstra(self._matrix, indices=self._first_end + first, return_predecessors=True, limit=limit)
        for last in lasts:
            way = [self._first_end + last]
            while previous[way[-1]] >= 0:
                way.append(previous[way[-1]])
            if len(way) > 1:
                yield last, self._xy[way[::-1]]


def _links(a: Ints, b: Ints, weight: Floats, points: int) -> csr_matrix:
    """Return the links from a to b as a sparse matrix of weights."""
    return coo_matrix((weight, (a.astype(np.int32), b.astype(np.int32))), (points, points)).tocsr()
