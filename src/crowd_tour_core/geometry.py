"""Positions, poses and angles in the map frame."""

import math

import numpy as np

from crowd_tour_core.arrays import Bools, Floats
from crowd_tour_core.compiled import lean_kernel

Position = tuple[float, float]
Pose = tuple[float, float, float]  # x, y and yaw


def bearing(origin: Position, target: Position) -> float:
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


@lean_kernel
def signed_turn(heading: float, target: float) -> float:
    """Return the shorter turn from one heading to another, anticlockwise being positive."""
    return (target - heading + math.pi) % math.tau - math.pi


@lean_kernel
def turn_angle(heading: float, target: float) -> float:
    """Return the size of the shorter turn. It is 0 if either heading is NaN, which stands for unknown."""
    angle = abs(target - heading)
    if angle > math.tau:  # seldom, and the division would take most of a search's time
        angle %= math.tau
    return 0.0 if math.isnan(angle) else min(angle, math.tau - angle)


def project(xy: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """For (n, 2) points and (m, 2, 2) segments, return two (n, m) arrays of metres.

    The first is how far along each segment its nearest point is, and the second is the distance to that point.
    """
    way, offset = segments[:, 1] - segments[:, 0], xy[:, None] - segments[:, 0]
    length_m = np.hypot(*way.T)
    direction = way / np.maximum(length_m, 1e-9)[:, None]
    along_m = np.clip((offset * direction).sum(axis=2), 0.0, length_m)
    return along_m, np.linalg.norm(offset - along_m[..., None] * direction, axis=2)


def distance_to_segments(xy: Floats, segments: Floats) -> Floats:
    """Return the distance from each of (n, 2) points to the nearest of (m, 2, 2) segments."""
    return np.asarray(project(xy, segments)[1].min(axis=1, initial=np.inf))


def distance_to_points(xy: Floats, others: Floats) -> Floats:
    """Return the distance from each of (n, 2) points to the nearest of (m, 2) others, which is infinite for none."""
    return np.asarray(np.linalg.norm(xy[:, None] - others, axis=2).min(axis=1, initial=np.inf))


def inside_polygons(xy: Floats, polygons: list[Floats]) -> Bools:
    """Say of each of (n, 2) points whether it lies in any of the (corners, 2) polygons, by the even-odd rule."""
    inside, x, y = np.zeros(len(xy), dtype=np.bool_), xy[:, :1], xy[:, 1:]
    for corners in polygons:
        (x0, y0), (x1, y1) = corners.T, np.roll(corners, 1, axis=0).T
        spans = (y0 > y) != (y1 > y)
        is_left = ((x - x0) * (y1 - y0) < (x1 - x0) * (y - y0)) == (y1 > y0)
        inside |= (spans & is_left).sum(axis=1) % 2 == 1
    return inside
