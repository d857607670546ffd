"""Builds a drivable graph from a floor map and some stops.

1. Join each stop to its neighbours, once for each way round the obstacles between them (`routes`). Keep a further route
only if it is a real shortcut or a real alternative (`roadmap`).
2. Add shortcuts between stops, and a way past each stop, since people stand there (`shortcuts`).
3. Merge transit nodes that are close together (`tidying`).
4. Divide long edges, and name the transit nodes via1, via2 and so on.
"""

from collections.abc import Mapping
from itertools import count

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.mapping.checks import listing
from crowd_tour_core.mapping.roadmap import MARGIN_M, Roadmap
from crowd_tour_core.mapping.routes import MAX_POINTS, Lattice
from crowd_tour_core.mapping.shortcuts import add_bypasses, add_shortcuts
from crowd_tour_core.mapping.tidying import merge_near_nodes
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.graph import MIN_EDGE_M, Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError

MAX_STOPS = 1000
LONGEST_EDGE_M = 12.0
_MOST_SEARCHED = 6_000_000  # stops times lattice points; beyond it, shortcuts are sought on a coarser lattice


def build_graph(
    clearance: Clearance,
    stops: Mapping[str, tuple[float, float]],
    radius_m: float,
    longest_edge_m: float = LONGEST_EDGE_M,
    facings: Mapping[str, float] | None = None,
) -> Graph:
    """Join the stops by two-way edges on which a round robot stays on free floor, with transit nodes at bends."""
    if not 2 <= len(stops) <= MAX_STOPS:
        raise InputError(f"a graph is built from 2 to {MAX_STOPS:,} stops, not {len(stops):,}")
    if not (0 < radius_m <= 5 and longest_edge_m >= 1):
        raise InputError("the radius must be above 0 and at most 5 m, and the longest edge at least 1 m")
    names, xy = tuple(stops), np.array(list(stops.values()), dtype=np.float64)
    lattice = Lattice(clearance, radius_m, radius_m + MARGIN_M)
    _require_room(names, xy, clearance, lattice, radius_m)
    roadmap = Roadmap(xy, clearance, radius_m)
    for route in lattice.routes(xy):
        roadmap.offer(route)
    reached = nx.node_connected_component(roadmap.network, 0)
    if apart := tuple(name for stop, name in enumerate(names) if stop not in reached):
        raise InputError(f"no way wide enough for a radius of {radius_m} m leads from {names[0]!r} to {listing(apart)}")
    if len(names) * len(lattice.xy) > _MOST_SEARCHED:
        lattice = Lattice(clearance, radius_m, radius_m + MARGIN_M, min(_MOST_SEARCHED // len(names), MAX_POINTS))
    add_shortcuts(roadmap, lattice, len(names))
    add_bypasses(roadmap, lattice, len(names))
    merge_near_nodes(roadmap, len(names))
    roadmap.divide(longest_edge_m)
    transit_names = (name for number in count(1) if (name := f"via{number}") not in stops)
    name_of = {node: names[node] if node < len(names) else next(transit_names) for node in sorted(roadmap.network)}
    return Graph(
        {name: tuple(roadmap.xy[node].tolist()) for node, name in name_of.items()},
        [(name_of[a], name_of[b]) for a, b in roadmap.network.to_directed().edges],
        transit=list(name_of.values())[len(names) :],
        facings=facings,
    )


def _require_room(names: tuple[str, ...], xy: Floats, clearance: Clearance, lattice: Lattice, radius_m: float) -> None:
    """Refuse stops that coincide, or where the robot does not fit. Name the nearest place where it would."""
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
