"""What people hide from a sensor that stands among them.

Trackers and coverage files give only the outline of what is watched. But the outline of a lidar or a camera is a fan of
evenly spaced rays, and so it tells where the sensor is.
"""

import math

import numpy as np

from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Bools, Complexes, Floats
from crowd_tour_core.support.compiled import lean_kernel

LEAST_RAYS = 12  # a polygon with fewer corners was drawn, and not cast from a sensor
_OFF_RAY_M = 0.03  # corners are stored to the centimetre


def viewpoint(corners: Floats) -> Floats | None:
    """Return the point from which the rays of a fan start, or None if the (n, 2) polygon is no fan."""
    if len(corners) < LEAST_RAYS:
        return None
    points = corners[:, 0] + 1j * corners[:, 1]
    if (centre := _centre_of_full_turn(points)) is not None:
        return np.array([centre.real, centre.imag])
    return corners[0] if _are_evenly_spaced(points[1:] - points[0]) else None


def _centre_of_full_turn(points: Complexes) -> complex | None:
    """Turned back by its ray's angle, each point lies on one line. That is linear in the line and the centre."""
    mean = points.mean()
    points = points - mean
    area = (points.conj() * np.roll(points, -1)).imag.sum()
    back = np.exp(-1j * math.copysign(math.tau, area) * np.arange(len(points)) / len(points))
    # Over a full turn, the centre's terms are orthogonal. So they can be projected out before the line is fitted.
    turned, basis = points * back, np.column_stack([back.imag, back.real])
    terms = np.column_stack([turned.imag, turned.real])
    shifts = 2.0 / len(points) * np.einsum("pi,pj->ij", basis, terms)
    rest = terms - np.einsum("pi,ij->pj", basis, shifts)
    line = np.linalg.eigh(np.einsum("pi,pj->ij", rest, rest))[1][:, 0]
    if np.abs(rest @ line).max() > _OFF_RAY_M:
        return None
    return complex(mean + complex(*(shifts @ line)) / complex(*line))


def _are_evenly_spaced(rays: Complexes) -> bool:
    if not np.abs(rays).all():
        return False
    metres, angles, numbers = np.abs(rays), np.unwrap(np.angle(rays)), np.arange(len(rays))
    step, first = np.polyfit(numbers, angles, 1, w=metres)
    return bool((metres * np.abs(angles - first - step * numbers)).max() <= _OFF_RAY_M)


@lean_kernel
def unmark_hidden(xy: Floats, sensor: Floats, people: Floats, is_seen: Bools) -> None:
    """Clear `is_seen` for each of the (n, 2) points that lies behind one of the (m, 2) people."""
    for point in range(len(xy)):
        if not is_seen[point]:
            continue
        dx, dy = xy[point, 0] - sensor[0], xy[point, 1] - sensor[1]
        metres = math.hypot(dx, dy)
        for person in range(len(people)):
            x, y = people[person, 0] - sensor[0], people[person, 1] - sensor[1]
            along_m, beside_m = (x * dx + y * dy) / metres, abs(x * dy - y * dx) / metres
            if 0.0 < along_m < metres - BODY_RADIUS_M and beside_m < BODY_RADIUS_M:
                is_seen[point] = False
                break
