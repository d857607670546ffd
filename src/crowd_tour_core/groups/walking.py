"""Infers where a walking group is heading, from the places that its steps bring it nearer to, round the walls."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.support.arrays import Bools, Floats

_STRIDE = 3  # the distance grid's cell size, in cells of the free space
# Progress toward a place is the metres gained by a step of one metre: 1 straight toward it, and -1 straight away.
_EVIDENCE_PER_S = 1.5  # the log-likelihood gained in a second, for each unit of progress
_NEUTRAL_PROGRESS = 0.7  # at this progress, a place is as likely as none
_ARRIVED_M, _ARRIVED_PROGRESS = 2.5, 0.85  # people this near to a place spread out, which counts as this progress
_MEMORY_S = 12.0  # the time constant with which evidence fades


class WalkingDistances:
    """The metres from anywhere on the floor to each of some places, round the walls."""

    def __init__(self, space: FreeSpace, places: Floats) -> None:
        self._raster, self._cell_m = space.raster, _STRIDE * space.raster.cell_m
        self._metres = np.empty((0, 1, 1), np.float32)
        if len(places):
            is_floor = space.room_m[_STRIDE // 2 :: _STRIDE, _STRIDE // 2 :: _STRIDE] >= 0.71 * self._cell_m
            rows, columns = scipy.ndimage.distance_transform_edt(~is_floor, return_distances=False, return_indices=True)
            nearest_floor = rows * is_floor.shape[1] + columns
            sources = scipy.ndimage.map_coordinates(nearest_floor, self._cells(places), order=0, mode="nearest")
            metres = (
                scipy.sparse.csgraph.dijkstra(_floor_links(is_floor), directed=False, indices=sources) * self._cell_m
            )
            self._metres = np.minimum(metres, 1e4).astype(np.float32)[:, nearest_floor]
        self.between = self.at(places)

    def at(self, xy: Floats) -> Floats:
        """Return (n, places): the walking distance from each of (n, 2) positions to each place."""
        row, column = np.rint(self._cells(xy)).astype(np.int64).clip(0, np.array(self._metres.shape[1:])[:, None] - 1)
        return self._metres[:, row, column].T.astype(np.float64)

    def _cells(self, xy: Floats) -> Floats:
        """Return (2, n): the fractional row and column of each of (n, 2) positions."""
        return np.asarray(((xy - (self._raster.x, self._raster.y)) / self._cell_m - 0.5).T[::-1])


@dataclass
class Walk:
    """One group on the move. The last entry of each array is for a group that stands at none of the places."""

    prior: Floats  # (places + 1,)
    evidence: Floats  # (places + 1,) log-likelihoods
    xy: Floats  # (2,)
    seen: float
    seconds_to: Floats  # (places,)

    def follow(self, now: float, xy: Floats, heading: Floats, speed: Floats, distances: WalkingDistances) -> None:
        """Update the evidence for each place from the members' (n, 2) positions, headings and speeds."""
        metres, elapsed_s = distances.at(xy), min(max(now - self.seen, 0.0), 2.0)
        gained_m = metres - distances.at(xy + np.column_stack([np.cos(heading), np.sin(heading)]))
        progress = np.median(np.where(metres < _ARRIVED_M, np.maximum(gained_m, _ARRIVED_PROGRESS), gained_m), axis=0)
        self.evidence *= math.exp(-elapsed_s / _MEMORY_S)
        self.evidence[:-1] += _EVIDENCE_PER_S * elapsed_s * (progress.clip(-1.0, 1.0) - _NEUTRAL_PROGRESS)
        self.xy, self.seen = xy.mean(axis=0), now
        self.seconds_to = np.quantile(metres, 0.25, axis=0) / max(float(np.median(speed)), 0.6)

    def destinations(self) -> Floats:
        """Return (places,): the posterior chance that the group is heading for each."""
        weight = self.prior * np.exp(self.evidence - self.evidence.max())
        return np.asarray(weight[:-1] / max(weight.sum(), 1e-300))


def _floor_links(is_floor: Bools) -> "scipy.sparse.coo_matrix":
    """Return the 8-connected grid of floor cells as a sparse matrix of link lengths, in cells."""
    padded = np.pad(np.where(is_floor, np.arange(is_floor.size).reshape(is_floor.shape), -1), 1, constant_values=-1)
    parts = []
    for up, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        other = np.roll(padded, (-up, -right), axis=(0, 1))
        both = (padded >= 0) & (other >= 0)
        parts.append((np.full(both.sum(), math.hypot(up, right)), padded[both], other[both]))
    length, tail, head = map(np.concatenate, zip(*parts, strict=True))
    return scipy.sparse.coo_matrix((length, (tail.astype(np.int32), head.astype(np.int32))), (is_floor.size,) * 2)
