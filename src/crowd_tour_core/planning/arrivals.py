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
_NORMAL_QUANTILE = 1.28  # the standard deviations that leave TAIL on one side
_LEAST_VARIANCE_S = 0.22  # s^2 for each second of driving
_UNFORESEEN_SHARE = 0.06  # of the variance of an edge's delay is added, where the forecast has no blockage
_HALF_KNOWN_AFTER = 4.0  # after this many traversals, the robot's pace counts as half known

# Shares of the driving time.
_EARLY_SHARE = 0.05  # by which any robot may be early
_UNKNOWN_PACE_SHARE = 0.1  # by which a robot of unknown pace may be early or late
_TURNING_SHARE = 0.06  # that a robot which turns quickly may save, for each s/rad that is assumed
_MAX_TURNING_SHARE = 0.4

# The effects of groups.
_GROUP_EXPOSURE = 2.7  # a stop's chance of being postponed is this many times its chance of being taken
_FORESEEN_S = 45.0  # the time constant with which that chance grows, since the near future is known
_OVERTAKING = 0.25  # how often a postponed stop brings later ones forward
_MOST_GAIN = 0.6  # and by what share of their time at most
_POSTPONED_STAYS, _LAST_STOP_STAYS = 0.4, 0.7  # shares of a group's stay that the robot may have to wait in the end
_FAR_HORIZONS = 8  # the last horizons of a blockage forecast, which show how often a stop is usually taken


class Arrival(NamedTuple):
    """When a stop should be reached."""

    expected: float
    earliest: float
    latest: float

    def shifted(self, seconds: float) -> "Arrival":
        return Arrival(self.expected + seconds, self.earliest + seconds, self.latest + seconds)


@dataclass(frozen=True)
class Uncertainty:
    """The three sources of error in a plan's times: chance on each edge, an unknown pace, and groups."""

    variance_s: float  # s^2 for each second of driving
    unknown_pace: float  # 1 for a robot that has driven nothing yet, and falling to 0
    turning_share: float
    taken: float  # the share of the time in which groups take a stop
    stay_s: float  # of a group

    @classmethod
    def of(cls, pace: Pace, blockage: BlockageForecast | None, stops: Sequence[int]) -> "Uncertainty":
        variance_s = max(pace.variance_s, _LEAST_VARIANCE_S)
        unknown_pace = 1.0 / (1.0 + len(pace.traversals.edge) / _HALF_KNOWN_AFTER)
        turning_share = min(_TURNING_SHARE * pace.prior_turn_s_per_rad, _MAX_TURNING_SHARE)
        if blockage is None:
            variance_s += _UNFORESEEN_SHARE * pace.durations.variance_s
            return cls(variance_s, unknown_pace, turning_share, taken=0.0, stay_s=0.0)
        taken = float(blockage.nodes.chance[-_FAR_HORIZONS:, stops].mean()) if stops else 0.0
        return cls(variance_s, unknown_pace, turning_share, taken, blockage.stay_s)

    def early_s(self, driving_s: float) -> float:
        """Return how early the robot may be after this much driving."""
        share = _EARLY_SHARE + (_UNKNOWN_PACE_SHARE + self.turning_share) * self.unknown_pace
        return self._scatter_s(driving_s) + driving_s * share

    def late_s(self, driving_s: float) -> float:
        """Return how late the robot may be after this much driving."""
        return self._scatter_s(driving_s) + driving_s * _UNKNOWN_PACE_SHARE * self.unknown_pace

    def last_wait_s(self, stops: int) -> float:
        """Return the wait for a group that a tour with so many stops left should allow for."""
        return _upper_share(_GROUP_EXPOSURE * self.taken * stops) * _LAST_STOP_STAYS * self.stay_s

    def _scatter_s(self, driving_s: float) -> float:
        return _NORMAL_QUANTILE * math.sqrt(self.variance_s * driving_s)


def arrival_ranges(problem: Problem, decision: Decision, uncertainty: Uncertainty, now: float) -> list[Arrival]:
    """Return an arrival for each target of the decision. A group may put a stop off until the end of the tour."""
    dwell_s = [problem.dwell_s[stop] for stop in decision.order[: len(problem.stops)]]
    dwelt_s = np.cumsum([0.0, *dwell_s]).tolist()  # before each target
    last_s = decision.arrival_s[-1]
    arrivals = []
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
    """Return the size that is exceeded with the chance TAIL.

    The event happens with the given chance, and its size is then uniform from 0 to 1. Otherwise its size is 0.
    """
    return 1.0 - TAIL / min(chance, 1.0) if chance > TAIL else 0.0
