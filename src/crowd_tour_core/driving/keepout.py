"""Barriers across closed edges, which keep Nav2 out of them."""

from collections.abc import Collection

import numpy as np

from crowd_tour_core.models.model import Model
from crowd_tour_core.space.clearance import points_along
from crowd_tour_core.space.geometry import Position, distance_to_points, distance_to_segments
from crowd_tour_core.support.arrays import Floats

CELL_M = 0.1
HALF_THICKNESS_M = 0.15
LONGEST_ARM_M = 2.5  # of a barrier, on either side of its edge
WALL_OVERLAP_M = 0.2  # a barrier reaches this far into a wall, so that it leaves no gap
GAP_M = 0.3  # between a barrier and the rim of a robot that is on an open edge


def barriers(model: Model, closed: Collection[int]) -> list[Floats]:
    """Return (n, 2) points of a barrier for each corridor that is closed in every direction that it has.

    A barrier crosses its corridor where that is narrowest, from wall to wall, and keeps clear of open edges.
    """
    graph = model.graph
    is_closed = np.isin(np.arange(len(graph.tail)), list(closed))
    shut = np.setdiff1d(graph.corridor_of_edge[is_closed], graph.corridor_of_edge[~is_closed])
    clear_m = model.robot.radius + GAP_M + HALF_THICKNESS_M
    lines = [_crossing(model, edge) for edge in graph.corridor_edges[shut]]
    lines = [points[distance_to_segments(points, graph.segments[~is_closed]) > clear_m] for points in lines]
    return [points for points in lines if len(points)]


def is_clear_of(barrier: Floats, position: Position, radius_m: float) -> bool:
    """Say whether a robot of this radius is outside a barrier.

    A robot inside a barrier could not leave it, so a barrier is put up only once the robot is clear of it.
    """
    return bool(distance_to_points(np.array([position]), barrier)[0] > radius_m + HALF_THICKNESS_M + CELL_M)


def _crossing(model: Model, edge: int) -> Floats:
    """Return the points of a line across an edge, where the free space beside the edge is narrowest."""
    (tail, head), heading = model.graph.segments[edge], float(model.graph.heading[edge])
    shares = np.linspace(0.2, 0.8, int(model.graph.length_m[edge] / CELL_M) + 3)
    best_m, best = np.inf, (tail, head)
    for share in shares[np.argsort(np.abs(shares - 0.5), kind="stable")]:  # the middle wins a tie
        point = tail + share * (head - tail)
        left_m, right_m = (
            model.free_space.range_ahead(point, heading + side, LONGEST_ARM_M) for side in (np.pi / 2, -np.pi / 2)
        )
        if left_m + right_m < best_m - CELL_M:
            left = np.array([-np.sin(heading), np.cos(heading)])
            best_m = left_m + right_m
            best = point + (left_m + WALL_OVERLAP_M) * left, point - (right_m + WALL_OVERLAP_M) * left
    return points_along(*best, CELL_M / 2)
