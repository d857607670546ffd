"""Adds shortcuts between stops, and bypasses that keep the graph connected when people stand at its stops."""

import math
from itertools import combinations

import networkx as nx
import numpy as np

from crowd_tour_core.mapping.roadmap import Roadmap, length_of, metres_between
from crowd_tour_core.mapping.routes import Lattice, PathFinder
from crowd_tour_core.space.geometry import project
from crowd_tour_core.support.arrays import Floats

STRETCH = 1.06  # a shortcut is added if the graph's way is this many times as long as the lattice's
# A bypass keeps this far from its stop, and at least this far where the floor is tight.
CROWD_M, LEAST_CROWD_M = 2.0, 1.2
BYPASS_SAVES_M = 5.0  # a bypass is added if it is this much shorter than any that the graph has
_TIGHT_M = 0.2  # a shortcut keeps half of this from walls
_ZIGZAG = 1.083  # the most that a way of straight and diagonal links is longer than the line that it follows


def add_shortcuts(roadmap: Roadmap, lattice: Lattice, stops: int) -> None:
    """Go through the pairs of stops, nearest first, and join those for which the graph's way is too long."""
    finder, ends = PathFinder(lattice, roadmap.xy[:stops]), roadmap.xy[:stops]
    candidates = []
    for first in range(stops - 1):
        by_graph_m = nx.single_source_dijkstra_path_length(roadmap.network, first, weight="length_m")
        lasts = range(first + 1, stops)
        suspects = [last for last in lasts if by_graph_m[last] > STRETCH * math.dist(ends[first], ends[last])]
        for last, way in finder.ways(first, suspects, max((by_graph_m[last] for last in suspects), default=0.0)):
            least_m = max(length_of(way) / _ZIGZAG, math.dist(ends[first], ends[last]))
            if by_graph_m[last] > STRETCH * least_m:
                candidates.append((least_m, first, last, way.astype(np.float32)))
    for least_m, first, last, rough in sorted(candidates, key=lambda offer: offer[:3]):
        if (by_graph_m := roadmap.metres(first, last)) > STRETCH * least_m:
            bends = roadmap.straightened(
                np.vstack([ends[first], rough[1:-1].astype(np.float64).round(3), ends[last]]), margin_m=_TIGHT_M
            )
            if by_graph_m > STRETCH * length_of(bends):
                roadmap.add(first, last, bends, slack_m=(STRETCH - 1.0) * length_of(bends))


def add_bypasses(roadmap: Roadmap, lattice: Lattice, stops: int) -> None:
    """Join the nodes round each stop by ways that keep away from it, where the floor has room for them."""
    for stop in range(stops):
        centre = roadmap.xy[stop]
        edges = np.array(roadmap.network.edges)
        cut = edges[project(centre[None], roadmap.xy[edges])[1][0] < CROWD_M]
        outside = [node for node in np.unique(cut).tolist() if math.dist(roadmap.xy[node], centre) >= CROWD_M]
        pairs = sorted((roadmap.metres(a, b), a, b) for a, b in combinations(outside, 2))
        finder = None
        for with_stop_m, a, b in pairs:
            round_m = _metres_outside(roadmap, a, b, centre, CROWD_M - 0.3)
            if round_m <= with_stop_m + BYPASS_SAVES_M:
                continue
            finder = finder or PathFinder(lattice, roadmap.xy[outside], crowd=(centre, CROWD_M + 0.6))
            for _, way in finder.ways(outside.index(a), [outside.index(b)], 2 * with_stop_m + 10 * CROWD_M):
                clear_m = min(float(np.hypot(*(way - centre).T).min()), CROWD_M) - 0.1
                bends = roadmap.straightened(way, (centre, clear_m))
                is_new = _metres_outside(roadmap, a, b, centre, clear_m - 0.3) > length_of(bends) + BYPASS_SAVES_M
                if clear_m >= LEAST_CROWD_M and is_new:
                    roadmap.add(a, b, bends, avoid=(centre, clear_m - 0.2))


def _metres_outside(roadmap: Roadmap, first: int, last: int, centre: Floats, radius_m: float) -> float:
    """Return the length of the graph's shortest way that keeps out of a disc."""
    edges = np.array(roadmap.network.edges)
    inside = edges[project(centre[None], roadmap.xy[edges])[1][0] < radius_m]
    return metres_between(nx.restricted_view(roadmap.network, [], list(map(tuple, inside.tolist()))), first, last)
