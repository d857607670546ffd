"""Scores the running forecasts against what then happens, to tell when a model no longer fits its venue."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.bands import EMPTY_BAND
from crowd_tour_core.congestion.encounters import SamplePoints, watched_shares
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage

HORIZON_S, EVERY_S = 20, 2.0  # the horizon that is scored, and how often
MEMORY_S = 1800.0  # the time constant of the scores
LEAST_S = 1200.0  # of scored forecasts, before the model is judged
STALE_BIAS, STALE_SHARE = 0.003, 0.07  # the bias must pass both: in size, and as a share of the Brier score
_ON_TIME_S = 1.5  # a forecast is scored only by a frame this near to its due time
_WATCHED_SHARE = 0.75  # of a corridor's length, for it to count as watched


class _Pending(NamedTuple):
    """A forecast whose outcome is not known yet."""

    due: float
    chance: Floats  # (corridors,) of being empty
    is_watched: Bools


class ForecastMonitor:
    """Scores the chance that a corridor is empty HORIZON_S later, where it is watched at both times.

    The Brier score alone says little, since a quiet hour is easier to forecast than a busy one. A model is stale when
    its errors on a corridor keep to one side, so that they do not average out. That part of the score is the bias.
    """

    def __init__(self, corridor_edges: Ints, sample_points: SamplePoints) -> None:
        self._edges, self._sample_points = corridor_edges, sample_points
        self._pending: deque[_Pending] = deque()
        self._last_noted, self._scored_s = -math.inf, 0.0
        self._moments = np.zeros((3, len(corridor_edges)))  # fading sums of 1, of the error and of its square

    def note(self, forecast: CongestionForecast, coverage: SensorCoverage) -> None:
        """Keep a forecast for scoring, and score the earlier ones that are due against the counts that it saw."""
        now = forecast.time
        if forecast.present is None or forecast.probabilities.shape[1] <= HORIZON_S:
            return
        if now < self._last_noted:  # the clock has gone back
            self._pending.clear()
        elif now < self._last_noted + EVERY_S - 0.1:
            return
        is_watched = watched_shares(self._sample_points, coverage.covers(self._sample_points.xy)) >= _WATCHED_SHARE
        while self._pending and self._pending[0].due < now + _ON_TIME_S:
            earlier = self._pending.popleft()
            if earlier.due > now - _ON_TIME_S:
                self._score(earlier.chance - (forecast.present[self._edges] == 0), earlier.is_watched & is_watched)
        self._last_noted = now
        chance_of_empty = forecast.probabilities[self._edges, HORIZON_S, EMPTY_BAND]
        self._pending.append(_Pending(now + HORIZON_S, chance_of_empty, is_watched))

    @property
    def brier_score(self) -> float:
        forecasts, _, squares = self._moments
        return float(squares.sum() / max(forecasts.sum(), 1e-9))

    @property
    def bias(self) -> float:
        """The squared mean error of each corridor, averaged over the corridors."""
        forecasts, errors, _ = self._moments
        # A corridor that was seen only briefly has a large mean error by chance, so it counts for less.
        seen_enough = np.minimum(forecasts * EVERY_S / (LEAST_S / 2), 1.0)
        return float((seen_enough * errors**2 / np.maximum(forecasts, 1e-9)).sum() / max(forecasts.sum(), 1e-9))

    def is_stale(self) -> bool:
        """Say whether enough forecasts have been scored, and their bias shows that the model no longer fits."""
        return self._scored_s >= LEAST_S and self.bias > max(STALE_BIAS, STALE_SHARE * self.brier_score)

    def _score(self, error: Floats, is_scored: Bools) -> None:
        if is_scored.any():
            self._moments *= math.exp(-EVERY_S / MEMORY_S)
            self._moments += is_scored * error ** np.arange(3)[:, None]
            self._scored_s += EVERY_S
