"""Positions, poses and angles in the map frame."""

import math
from collections.abc import Iterable

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.compiled import lean_kernel

Position = tuple[float, float]
Pose = tuple[float, float, float]  # x, y and yaw
NO_POSITIONS: Floats = np.empty((0, 2))


def bearing(origin: Position, target: Position) -> float:
    """Return the heading from one position toward another."""
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


@lean_kernel
def signed_turn(heading: float, target: float) -> float:
    """Return the shorter turn from one heading to another, anticlockwise being positive."""
    return (target - heading + math.pi) % math.tau - math.pi


@lean_kernel
def turn_angle(heading: float, target: float) -> float:
    """Return the size of the shorter turn. It is 0 if either heading is NaN, which stands for unknown."""
    angle = abs(target - heading)
    if angle > math.tau:  # rare; dividing every time would take most of a search's time
        angle %= math.tau
    return 0.0 if math.isnan(angle) else min(angle, math.tau - angle)


def project(xy: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """Project (n, 2) points onto (m, 2, 2) segments, and return two (n, m) arrays of metres.

    The first is how far along each segment its nearest point is, and the second is the distance to that point.
    """
    way, offset = segments[:, 1] - segments[:, 0], xy[:, None] - segments[:, 0]
    length_m = np.hypot(*way.T)
    direction = way / np.maximum(length_m, 1e-9)[:, None]
    along_m = np.clip((offset * direction).sum(axis=2), 0.0, length_m)
    return along_m, np.linalg.norm(offset - along_m[..., None] * direction, axis=2)


def distance_to_segments(xy: Floats, segments: Floats) -> Floats:
    """Return the distance from each of (n, 2) points to the nearest of (m, 2, 2) segments."""
    _, distance_m = project(xy, segments)
    return np.asarray(distance_m.min(axis=1, initial=np.inf))


def distances_between(xy: Floats, others: Floats) -> Floats:
    """Return (n, m): the distance from each of (n, 2) points to each of (m, 2) others."""
    return np.asarray(np.sqrt((xy[:, :1] - others[:, 0]) ** 2 + (xy[:, 1:] - others[:, 1]) ** 2))


def distance_to_points(xy: Floats, others: Floats) -> Floats:
    """Return the distance from each of (n, 2) points to the nearest of (m, 2) others, which is infinite for none."""
    return np.asarray(distances_between(xy, others).min(axis=1, initial=np.inf))


def inside_polygons(xy: Floats, polygons: Iterable[Floats]) -> Bools:
    """Say of each of (n, 2) points whether it lies in any of the (corners, 2) polygons, by the even-odd rule."""
    inside, points = np.zeros(len(xy), dtype=np.bool_), np.ascontiguousarray(xy, dtype=np.float64)
    for corners in polygons:
        _mark_inside(points, corners, inside)
    return inside


@lean_kernel
def _mark_inside(xy: Floats, corners: Floats, inside: Bools) -> None:
    for point in range(len(xy)):
        x, y, crossings = xy[point, 0], xy[point, 1], 0
        for corner in range(len(corners)):
            x0, y0, x1, y1 = corners[corner, 0], corners[corner, 1], corners[corner - 1, 0], corners[corner - 1, 1]
            if (y0 > y) != (y1 > y) and x < x0 + (x1 - x0) * (y - y0) / (y1 - y0):
                crossings += 1
        inside[point] |= crossings % 2 == 1
