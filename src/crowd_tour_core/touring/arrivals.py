"""How much earlier or later than planned the robot may arrive. The ranges are meant to hold 8 times in 10.

The constants were fitted to tours in the arena, by the pinball loss of the two ends of the range.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.problem import Decision, Problem

TAIL = 0.1  # the chance of arriving before a range, and of arriving after it
_NORMAL_QUANTILE = 1.28
_LEAST_VARIANCE_S = 0.22  # s^2 for each second of driving
_UNFORESEEN_SHARE = 0.06  # of the variance of an edge's delay, where the forecast has no blockage
_HALF_KNOWN_AFTER = 4.0  # traversals
_QUICKER, _IF_UNKNOWN = 0.05, 0.1  # shares of the driving time: in any case, and either way if the pace is unknown
_TURNING_SHARE = 0.06  # of the driving time, for each s/rad that is assumed, which a nimble robot saves
_GROUP_EXPOSURE, _FORESEEN_S = 2.7, 45.0  # a stop is postponed so many times as often as it is taken, unless it is near
_OVERTAKING, _MOST_GAIN = 0.25, 0.6  # how often a postponed stop brings later ones forward, and by what share
_POSTPONED_STAYS, _LAST_STOP_STAYS = 0.4, 0.7  # of a group's stay, which the robot may have to wait for in the end
_FAR_HORIZONS = 8


class Arrival(NamedTuple):
    """When a stop should be reached."""

    expected: float
    earliest: float
    latest: float

    def shifted(self, seconds: float) -> "Arrival":
        return Arrival(self.expected + seconds, self.earliest + seconds, self.latest + seconds)


@dataclass(frozen=True)
class Uncertainty:
    """Three things make a plan wrong: chance on each edge, a robot whose pace is not yet known, and groups."""

    variance_s: float  # s^2 for each second of driving
    unknown_pace: float  # 1 for a robot that has driven nothing yet, and falling to 0
    turning_share: float
    taken: float  # the share of the time in which groups take a stop
    stay_s: float  # of a group

    @classmethod
    def of(cls, pace: Pace, blockage: BlockageForecast | None, stops: Sequence[int]) -> "Uncertainty":
        variance_s = max(pace.variance_s, _LEAST_VARIANCE_S)
        unknown_pace = 1.0 / (1.0 + len(pace.traversals.edge) / _HALF_KNOWN_AFTER)
        turning_share = min(_TURNING_SHARE * pace.prior_turn_s_per_rad, 0.4)
        if blockage is None:
            return cls(
                variance_s + _UNFORESEEN_SHARE * pace.durations.variance_s, unknown_pace, turning_share, 0.0, 0.0
            )
        taken = float(blockage.nodes.chance[-_FAR_HORIZONS:, stops].mean()) if stops else 0.0
        return cls(variance_s, unknown_pace, turning_share, taken, blockage.stay_s)

    def early_s(self, driving_s: float) -> float:
        return self._scatter_s(driving_s) + driving_s * (
            _QUICKER + (_IF_UNKNOWN + self.turning_share) * self.unknown_pace
        )

    def late_s(self, driving_s: float) -> float:
        return self._scatter_s(driving_s) + driving_s * _IF_UNKNOWN * self.unknown_pace

    def last_wait_s(self, stops: int) -> float:
        """Return the wait for a group that a tour with so many stops left should allow for."""
        return _upper_share(_GROUP_EXPOSURE * self.taken * stops) * _LAST_STOP_STAYS * self.stay_s

    def _scatter_s(self, driving_s: float) -> float:
        return _NORMAL_QUANTILE * math.sqrt(self.variance_s * driving_s)


def arrival_ranges(problem: Problem, decision: Decision, uncertainty: Uncertainty, now: float) -> list[Arrival]:
    """Return an arrival for each target of the decision. A group may put a stop off until the end of the tour."""
    dwell_s = [problem.dwell_s[stop] for stop in decision.order[: len(problem.stops)]]
    dwelt_s, last_s, arrivals = np.cumsum([0.0, *dwell_s]).tolist(), decision.arrival_s[-1], []
    for place, seconds in enumerate(decision.arrival_s):
        driving_s = max(seconds - dwelt_s[place], 0.0)
        early_s, late_s = uncertainty.early_s(driving_s), uncertainty.late_s(driving_s)
        if place == len(problem.stops):  # the tour's end
            late_s += uncertainty.last_wait_s(len(decision.order))
        else:
            postponed = _GROUP_EXPOSURE * uncertainty.taken * (1.0 - math.exp(-seconds / _FORESEEN_S))
            late_s += _upper_share(postponed) * (last_s - seconds + _POSTPONED_STAYS * uncertainty.stay_s)
            overtakes = 1.0 - math.exp(-_OVERTAKING * _GROUP_EXPOSURE * uncertainty.taken * place)
            early_s += _upper_share(overtakes) * _MOST_GAIN * seconds
        arrivals.append(Arrival(seconds, max(seconds - early_s, 0.0), seconds + late_s).shifted(now))
    return arrivals


def finish_range(problem: Problem, decision: Decision, uncertainty: Uncertainty) -> tuple[float, float]:
    """Return the seconds between which the rest of the lap should take."""
    driving_s = max(decision.expected_s - sum(problem.dwell_s[stop] for stop in problem.stops), 0.0)
    late_s = uncertainty.late_s(driving_s) + uncertainty.last_wait_s(len(decision.order))
    return max(decision.expected_s - uncertainty.early_s(driving_s), 0.0), decision.expected_s + late_s


def _upper_share(chance: float) -> float:
    """Something happens with this chance, and its size is then even from 0 to 1. Return the size that TAIL exceeds."""
    return 1.0 - TAIL / min(chance, 1.0) if chance > TAIL else 0.0
