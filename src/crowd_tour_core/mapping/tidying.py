"""Merges the transit nodes that crowd together at doors and corners, where ways from many stops bend."""

import math

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.mapping.roadmap import Roadmap
from crowd_tour_core.support.arrays import Floats

MERGE_WITHIN_M = 1.5
LONGER_BY = 1.02  # the largest factor by which a way between stops may grow
_STOPS_CHECKED = 8  # only the nearest stops, since a merge adds little to the long ways of the others


def merge_near_nodes(roadmap: Roadmap, stops: int) -> None:
    """Move a transit node's edges to a node near by, wherever they have room there and no way grows much."""
    before = [_metres_to_stops(roadmap.network, stop, stops) for stop in range(stops)]
    pairs = KDTree(roadmap.xy).query_pairs(MERGE_WITHIN_M)
    for a, b in sorted(pairs, key=lambda pair: (math.dist(*roadmap.xy[list(pair)]), pair)):
        for kept, dropped in ((a, b), (b, a)):
            if min(kept, dropped) < stops or not (kept in roadmap.network and dropped in roadmap.network):
                continue
            merged = roadmap.with_node_moved(dropped, kept)
            nearest = np.argsort(np.hypot(*(roadmap.xy[:stops] - roadmap.xy[kept]).T))[:_STOPS_CHECKED].tolist()
            if merged and all((_metres_to_stops(merged, s, stops) <= LONGER_BY * before[s]).all() for s in nearest):
                roadmap.network = merged
    while dead_ends := [node for node, degree in roadmap.network.degree if node >= stops and degree < 2]:
        roadmap.network.remove_nodes_from(dead_ends)


def _metres_to_stops(network: nx.Graph, first: int, stops: int) -> Floats:
    metres = nx.single_source_dijkstra_path_length(network, first, weight="length_m")
    return np.array([metres[stop] for stop in range(stops)])
