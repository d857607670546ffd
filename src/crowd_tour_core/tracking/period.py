"""Estimates how often a tracker reports."""

import math
from collections import deque
from statistics import median_low

from crowd_tour_core.tracking.recording import SLOWEST_PERIOD_S


class PeriodEstimator:
    """Takes the median of the last gaps between stamps, so that one dropout does not make a tracker look slow."""

    def __init__(self) -> None:
        self.seconds = 0.0  # until two messages have come
        self._last = -math.inf
        self._gaps: deque[float] = deque(maxlen=5)

    def note(self, time: float) -> None:
        if 0.0 < time - self._last <= 1.2 * SLOWEST_PERIOD_S:
            self._gaps.append(time - self._last)
            self.seconds = median_low(self._gaps)
        self._last = time
