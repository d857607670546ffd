"""Learns the habits of groups while the suite runs, so that the first day is not spent blind."""

import math

from crowd_tour_core.groups.fitting import fit_group_habits
from crowd_tour_core.groups.habits import GroupHabits
from crowd_tour_core.groups.merging import merge_group_habits
from crowd_tour_core.groups.stays import LOOK_EVERY_S, StayLog
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.standing import StandingPeople
from crowd_tour_core.tracking.velocity import People

REFIT_S, REFIT_SHARE = 300.0, 0.25  # habits are fitted again after this long, once the evidence has grown by this share
LONGEST_LOG_S = 7200.0  # then the log is merged into the habits, and a new one begins
MOST_WEIGHT_S = 7 * 86_400.0  # of the past, so that the habits can still change


class GroupLearner:
    """Adds the stays that are seen to the habits of a model. Nothing is written: `learn --update` does that."""

    def __init__(self, habits: GroupHabits, weight_s: float, space: FreeSpace) -> None:
        self._past, self._past_s, self._space = habits, min(weight_s, MOST_WEIGHT_S), space
        self._log, self._fitted_s, self._time = StayLog(space), 0.0, -math.inf

    def observe(self, people: People, standing: StandingPeople, coverage: SensorCoverage) -> GroupHabits | None:
        """Take in a frame. Return new habits if it is time for them."""
        if people.time < self._time:  # a bag has looped
            self._log, self._fitted_s = StayLog(self._space), 0.0
        self._time = people.time
        self._log.observe(people, standing, coverage)
        logged_s = LOOK_EVERY_S * len(self._log.times)
        due_s = self._fitted_s + max(REFIT_S, REFIT_SHARE * (self._past_s + self._fitted_s))
        if logged_s < min(due_s, LONGEST_LOG_S):
            return None
        self._fitted_s, seen = logged_s, fit_group_habits(self._log)
        habits = merge_group_habits(self._past, seen, self._past_s, logged_s) if len(seen.xy) else None
        if logged_s >= LONGEST_LOG_S:
            if habits:  # hours without any group, such as the night's, say nothing of the habits of groups
                self._past, self._past_s = habits, min(self._past_s + logged_s, MOST_WEIGHT_S)
            self._log, self._fitted_s = StayLog(self._space), 0.0
        return habits
