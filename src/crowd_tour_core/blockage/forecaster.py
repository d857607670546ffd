"""Forecasts blockage from the people who stand now and the habits of groups.

1. GroupBelief gives the expected number of groups at each known place, at each step ahead. Any other cluster of
   standing people stays for as long as such clusters usually do.
2. GroupEffects gives what each cluster does to the robot, at each corridor and node.
3. The two are multiplied, and summed over the clusters.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.blockage.group_effects import GroupEffects
from crowd_tour_core.blockage.passage import CLOSE_PERSON_M, DETOUR_M, SHUT
from crowd_tour_core.groups.belief import GroupBelief, GroupForecast
from crowd_tour_core.groups.clusters import clusters
from crowd_tour_core.groups.habits import AGES, STEP_S, GroupHabits
from crowd_tour_core.groups.learner import GroupLearner
from crowd_tour_core.groups.stays import SAME_PLACE_M, is_in_view, seen_groups, walking_groups, watched_share
from crowd_tour_core.prediction.habits import ANY_SPEED, PedestrianHabits, still_bin
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.standing import StandingMemory, StandingPeople
from crowd_tour_core.tracking.velocity import People

_HORIZON_STEPS = (HORIZONS_S / STEP_S).astype(np.int64)
_STEPS = int(_HORIZON_STEPS[-1]) + 1
_SWAY_M, _CACHE_S = 0.15, 10.0  # a cluster's effect is reused while nobody moves farther, for this long at most


class _CachedEffect(NamedTuple):
    time: float
    people: Floats
    effect: Floats


class BlockageForecaster:
    """Follows standing people and groups from frame to frame, and forecasts what they will block."""

    def __init__(self, group_effects: GroupEffects, habits: PedestrianHabits, learned_s: float = 0.0) -> None:
        """`learned_s` is the weight of what is known of the groups, against what will be seen."""
        self._group_effects, self._groups, self._space = group_effects, group_effects.groups, group_effects.space
        self._belief = GroupBelief(self._groups, group_effects.distances)
        self._learner = GroupLearner(self._groups, learned_s, self._space)
        self._party_survival = _party_survival(habits)
        self._memory, self._time = StandingMemory(self._space), -math.inf
        self._cache: list[_CachedEffect] = []
        self._was_watched = self._is_in_full_view = np.zeros(len(self._groups.xy), np.bool_)

    @property
    def _standing(self) -> StandingPeople:
        return self._memory.people

    def observe(self, people: People, coverage: SensorCoverage) -> None:
        """Take in a frame and the coverage with its shadows, once a second at most."""
        if 0.0 <= people.time - self._time < 0.95:
            return
        self._time = people.time
        if habits := self._learner.observe(people, self._memory.observe(people, coverage), coverage):
            self._use(habits)
        if not len(self._groups.xy):
            return
        is_covered, is_held = is_in_view(self._groups.xy, coverage), self._held_places()
        self._is_in_full_view = watched_share(self._groups.xy, coverage) == 1.0
        # It takes two frames to tell that somebody stands.
        self._belief.observe(people.time, is_held | (is_covered & self._was_watched), is_held)
        self._was_watched = is_covered
        walks = walking_groups(people, self._space)
        self._belief.observe_walks(people.time, [(people.xy[w], people.heading[w], people.speed[w]) for w in walks])

    def _use(self, habits: GroupHabits) -> None:
        self._group_effects, self._groups = self._group_effects.with_habits(habits), habits
        self._belief = self._belief.carried_over(habits, self._group_effects.distances)
        self._was_watched = np.zeros(len(habits.xy), np.bool_)

    def forecast(self) -> BlockageForecast:
        """Add up the people who stand now, for as long as they stay, and the groups that may come."""
        group_effects, groups = self._group_effects, self._belief.forecast(self._time, _STEPS)
        at_places, effects, presence = self._present_clusters(groups)
        # The clusters, in order: groups now at the known places, other people who stand now, and groups yet to come.
        staying = np.column_stack([groups.staying, *presence])
        effect = np.concatenate([at_places, np.reshape(effects, (-1, *at_places.shape[1:])), group_effects.usual])
        expected = np.minimum(np.hstack([staying, groups.later])[_HORIZON_STEPS], 1.0)
        stay_s = float(STEP_S * self._groups.survival.sum())
        remaining_s = np.hstack([STEP_S * np.cumsum(staying[::-1], axis=0)[::-1], groups.later * 0.7 * stay_s])[
            _HORIZON_STEPS
        ]
        speed = group_effects.robot.top_speed
        sites = BlockageCosts(
            np.minimum(expected @ effect[..., SHUT], 1.0),
            remaining_s @ effect[..., SHUT],
            expected @ effect[..., DETOUR_M] / speed,
            expected @ effect[..., CLOSE_PERSON_M] / speed,
        )
        return BlockageForecast(
            self._time,
            BlockageCosts(*(table[:, group_effects.site_of_edge] for table in sites)),
            BlockageCosts(*(table[:, group_effects.site_of_node] for table in sites)),
            groups.arrivals[_HORIZON_STEPS] @ group_effects.surrounds,
            stay_s,
        )

    def _held_places(self) -> Bools:
        """Say of each place whether a group is seen standing there in the latest frame."""
        standing, is_held = self._standing, np.zeros(len(self._groups.xy), np.bool_)
        for rows in seen_groups(standing, self._time, self._space, self._groups.least_size):
            if (place := self._place_of(standing.xy[rows])) >= 0:
                is_held[place] = True
        return is_held

    def _present_clusters(self, groups: GroupForecast) -> tuple[Floats, list[Floats], list[Floats]]:
        """Return the effect of the group at each known place, and the effect and survival of each other cluster.

        A place has its usual effect unless a group is seen there. One that is partly seen has the larger of the two.
        """
        at_places = self._group_effects.usual.copy()
        self._cache = [each for each in self._cache if 0.0 <= self._time - each.time < _CACHE_S]
        effects, presence = [], []
        for rows in clusters(self._standing.xy, self._space):
            effect = self._effect_of(self._standing.xy[rows])
            place = self._place_of(self._standing.xy[rows]) if len(rows) >= self._groups.least_size else -1
            if place >= 0 and groups.staying[0, place] > 0.0:
                is_whole = self._is_in_full_view[place] or len(rows) >= self._groups.usual_size
                at_places[place] = effect if is_whole else np.maximum(effect, at_places[place])
            elif effect.any():
                effects.append(effect)
                presence.append(self._survival(self._standing, rows))
        return at_places, effects, presence

    def _effect_of(self, people: Floats) -> Floats:
        """Return a cluster's (sites, 3) effect. It is cached, since most clusters stand as they did a second ago."""
        for each in self._cache:
            is_alike = len(each.people) == len(people) and abs(each.people[0, 0] - people[0, 0]) < _SWAY_M
            if is_alike and np.abs(each.people - people).max() < _SWAY_M:
                return each.effect
        self._cache.append(_CachedEffect(self._time, people, self._group_effects.of(people)))
        return self._cache[-1].effect

    def _place_of(self, members: Floats) -> int:
        """Return the place at which a group stands, or -1."""
        metres = np.linalg.norm(self._groups.xy - members.mean(axis=0), axis=1)
        return int(metres.argmin()) if metres.min(initial=np.inf) <= SAME_PLACE_M + 0.5 else -1

    def _survival(self, standing: StandingPeople, rows: Ints) -> Floats:
        """Return (steps,): the chance that a cluster is still there, given for how long it was seen to stand."""
        survival = self._groups.survival if len(rows) >= self._groups.least_size else self._party_survival
        since, seen = standing.since[rows].mean(), standing.seen[rows].max()
        stood = min(int((seen - since) / STEP_S), AGES // 2)  # standing for over ten minutes tells little more
        ages = stood + int((self._time - seen) / STEP_S) + np.arange(_STEPS)
        return np.asarray(survival[np.minimum(ages, AGES)] / survival[stood])


def _party_survival(habits: PedestrianHabits) -> Floats:
    """Return (AGES + 1,): the share of small parties that stay for at least each number of steps.

    The learned rate of leaving is capped, so that somebody who has stood for long is not expected to leave soon.
    """
    age_s = STEP_S * (np.arange(AGES) + 0.5)
    learned = (habits.set_off[:, ANY_SPEED] + habits.vanish)[[still_bin(age) for age in age_s]]
    return np.append(1.0, np.exp(-STEP_S * np.cumsum(np.minimum(learned, 2.5 / (age_s + 10.0)))))
