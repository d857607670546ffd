"""What the corridors have been like lately."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.corridors import Corridors, head_count
from crowd_tour_core.congestion.encounters import SPACING_M, SamplePoints, sample_point_speeds, watched_shares
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.coverage import EVERYWHERE, SensorCoverage

MEMORY_S = np.array([90.0, 600.0])  # time constants of the short and the long memory
LEAD_IN_S = 900  # how much of the past a simulated tour is shown
_PRIOR_S = 60.0  # the weight of a corridor's usual state, in seconds of watching
_PEOPLE, _DRAG = 0, 1  # the first axis of the fading sums


class RecentMeans(NamedTuple):
    """Means over the short and the long memory, each (2, corridors)."""

    people: Floats
    drag_s: Floats


class CrowdHistory:
    """Fading means of each corridor's head count and drag, which tend to the usual while it is not watched.

    Drag is the time that a slowdown zone would cost along the corridor, from people who were near the same
    stretch a second ago too. Those who only walk past add little to it.
    """

    def __init__(self, corridors: Corridors, sample_points: SamplePoints) -> None:
        self._corridors, self._sample_points = corridors, sample_points
        self._time = -math.inf
        self._speeds = np.ones(len(sample_points.xy))
        self._watched_s = np.zeros((len(MEMORY_S), len(corridors.axes)))
        self._sums = np.zeros((2, len(MEMORY_S), len(corridors.axes)))
        self.watched: Floats = np.ones(len(corridors.axes))  # the share of each corridor, now
        self.drag_s: Floats = np.zeros(len(corridors.axes))

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        """Take in (n, 2) positions, once a second at most. A clock that jumps back wipes the memory."""
        elapsed = time - self._time if time >= self._time else math.inf
        if elapsed < 0.95:
            return
        self.watched = watched_shares(self._sample_points, coverage.covers(self._sample_points.xy))
        speeds = sample_point_speeds(self._sample_points, xy)
        lost_s = SPACING_M / np.maximum(speeds, self._speeds) - SPACING_M
        self.drag_s = np.add.reduceat(lost_s, self._sample_points.first[:-1])
        fade = np.exp(-elapsed / MEMORY_S)[:, None]
        self._sums *= fade
        self._sums[_PEOPLE] += head_count(self._corridors, xy)
        self._sums[_DRAG] += self.drag_s
        self._watched_s = self._watched_s * fade + self.watched
        self._time, self._speeds = time, speeds

    def recent(self, usual_count: Floats, usual_drag_s: Floats) -> RecentMeans:
        """Return the recent means, shrunk toward the usual values."""
        weight = self._watched_s + _PRIOR_S
        return RecentMeans(
            (self._sums[_PEOPLE] + _PRIOR_S * usual_count) / weight,
            (self._sums[_DRAG] + _PRIOR_S * usual_drag_s) / weight,
        )
