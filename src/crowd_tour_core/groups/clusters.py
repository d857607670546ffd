"""Finds the people who are together."""

import math

import numpy as np

from crowd_tour_core.space.free_space import FreeSpace, room_at
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel, lean_kernel

LINK_M = 1.5  # a robot does not drive between people who are nearer to each other than this
WALKING_LINK_M = 2.2  # a group strings out on its way through doors
GROUP_SIZE = 6  # this many people together are a group; fewer are called a party


def clusters(xy: Floats, space: FreeSpace, least: int = 1, link_m: float = LINK_M) -> list[Ints]:
    """Return the rows of each single-linkage cluster of (n, 2) positions that has at least `least` members.

    Two people are linked if they are within `link_m` of each other, with no wall between them.
    """
    if len(xy) < least:
        return []
    labels = _label(np.ascontiguousarray(xy), space, link_m)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= least)]


@kernel
def _label(xy: Floats, space: FreeSpace, link_m: float) -> Ints:
    """Return each person's cluster number, found by a flood fill over the links."""
    labels, queue, count = np.full(len(xy), -1), np.empty(len(xy), np.int64), 0
    for first in range(len(xy)):
        if labels[first] >= 0:
            continue
        labels[first], queue[0], waiting = count, first, 1
        while waiting:
            waiting -= 1
            person = queue[waiting]
            for other in range(first + 1, len(xy)):
                if labels[other] < 0 and _are_linked(xy[person], xy[other], space, link_m):
                    labels[other], queue[waiting] = count, other
                    waiting += 1
        count += 1
    return labels


@lean_kernel
def _are_linked(a: Floats, b: Floats, space: FreeSpace, link_m: float) -> bool:
    dx, dy = b[0] - a[0], b[1] - a[1]
    if not dx * dx + dy * dy <= link_m**2:
        return False
    steps, least_room_m = math.ceil(math.hypot(dx, dy) / space.raster.cell_m), math.inf
    for step in range(2, steps - 1):  # a tracker may put somebody a little inside a wall
        least_room_m = min(least_room_m, room_at(space, a[0] + dx * step / steps, a[1] + dy * step / steps))
    return least_room_m > 0.0
