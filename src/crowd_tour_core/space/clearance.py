"""How much room there is on a floor."""

import math

import numpy as np
import scipy

from crowd_tour_core.space.floor import FREE, Floor
from crowd_tour_core.support.arrays import Floats

_FAR_M = 10.0  # more room than this is not measured


class Clearance:
    """Distances to the nearest cell that is not free. Beyond the map, nothing is free."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self._free = free = np.pad(floor.cells == FREE, 1)
        beside_free = np.zeros_like(free)
        beside_free[1:] |= free[:-1]
        beside_free[:-1] |= free[1:]
        beside_free[:, 1:] |= free[:, :-1]
        beside_free[:, :-1] |= free[:, 1:]
        # Only the blocked cells next to a free one can be the nearest.
        self._border = np.argwhere(beside_free & ~free)[:, ::-1] - 0.5  # centres, in the floor's cells
        self._tree = scipy.spatial.KDTree(self._border)

    def at(self, xy: Floats, enough_m: float = _FAR_M) -> Floats:
        """Return the metres of room at each of (n, 2) positions, up to `enough_m`. Asking for less is quicker."""
        places, resolution_m = self.floor.to_cells(xy), self.floor.resolution_m
        column, row = np.clip(np.floor(places) + 1, 0, np.array(self._free.shape[::-1]) - 1).astype(np.int64).T
        room_m = np.where(self._free[row, column], enough_m, 0.0)
        free = np.flatnonzero(room_m)
        distance, nearest = self._tree.query(places[free], distance_upper_bound=enough_m / resolution_m + 1)
        near, nearest = free[np.isfinite(distance)], nearest[np.isfinite(distance)]
        gap = np.maximum(np.abs(places[near] - self._border[nearest]) - 0.5, 0.0)
        room_m[near] = np.minimum(np.hypot(*gap.T) * resolution_m, enough_m)
        return room_m

    def tightest(self, a: Floats, b: Floats, enough_m: float = _FAR_M) -> tuple[float, Floats]:
        """Return the least room on the straight line from a to b, and where it is."""
        points = points_along(a, b, self.floor.resolution_m / 2, most=4 * sum(self._free.shape))
        room_m = self.at(points, enough_m)
        return float(room_m.min()), points[room_m.argmin()]


def points_along(a: Floats, b: Floats, spacing_m: float, most: int = 1_000_000) -> Floats:
    """Return (n, 2) points from a to b, both included, no farther apart than `spacing_m` unless n would pass `most`."""
    return np.linspace(a, b, min(math.ceil(math.dist(a, b) / spacing_m) + 1, most))
