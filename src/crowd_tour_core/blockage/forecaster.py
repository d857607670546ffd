"""From the people who stand and the habits of groups to a forecast of blockage."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.blockage.group_effects import GroupEffects
from crowd_tour_core.blockage.passage import CLOSE_PERSON_M, DETOUR_M, SHUT
from crowd_tour_core.groups.belief import GroupBelief
from crowd_tour_core.groups.clusters import GROUP_SIZE, WALKING_LINK_M, clusters
from crowd_tour_core.groups.habits import AGES, STEP_S
from crowd_tour_core.groups.stays import SAME_PLACE_M
from crowd_tour_core.prediction.habits import PedestrianHabits, still_bin
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.standing import NOBODY_STANDING, StandingPeople, standing_mask, update_standing
from crowd_tour_core.tracking.velocity import People

_ROWS = (HORIZONS_S / STEP_S).astype(np.int64)
_STEPS = int(_ROWS[-1]) + 1
_ROUND_PLACE_M = 1.5 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
_SWAY_M, _REUSED_S = 0.15, 10.0


class _Cluster(NamedTuple):
    time: float
    people: Floats
    effect: Floats


class BlockageForecaster:
    def __init__(self, group_effects: GroupEffects, habits: PedestrianHabits) -> None:
        self._group_effects, self._groups = group_effects, group_effects.groups
        self._belief = GroupBelief(self._groups, group_effects.distances)
        self._party_survival = _party_survival(habits)
        self._standing, self._time = NOBODY_STANDING, -math.inf
        self._recent: list[_Cluster] = []
        self._was_watched = self._is_in_full_view = np.zeros(len(self._groups.xy), np.bool_)

    def observe(self, people: People, coverage: SensorCoverage) -> None:
        """Take in a frame, once a second at most."""
        if 0.0 <= people.time - self._time < 0.95:
            return
        self._standing, self._time = update_standing(self._standing, people, coverage), people.time
        if not len(self._groups.xy):
            return
        space, standing = self._group_effects.space, self._standing
        shares = coverage.covers((self._groups.xy[:, None] + _ROUND_PLACE_M).reshape(-1, 2)).reshape(-1, 5).mean(axis=1)
        is_covered, self._is_in_full_view = shares > 0.7, shares == 1.0
        is_held = np.zeros(len(is_covered), np.bool_)
        for rows in clusters(standing.xy, space, self._groups.least_size):
            if (standing.seen[rows] == people.time).sum() >= 3 and (place := self._place_of(standing.xy[rows])) >= 0:
                is_held[place] = True
        # It takes two frames to tell that somebody stands.
        self._belief.observe(people.time, is_held | (is_covered & self._was_watched), is_held)
        self._was_watched = is_covered
        walkers = np.flatnonzero(~standing_mask(people.speed, people.still_s) & np.isfinite(people.speed))
        groups = [walkers[rows] for rows in clusters(people.xy[walkers], space, GROUP_SIZE, WALKING_LINK_M)]
        self._belief.observe_walks(people.time, [(people.xy[g], people.heading[g], people.speed[g]) for g in groups])

    def forecast(self) -> BlockageForecast:
        """Add up the people who stand now, for as long as they stay, and the groups that may come."""
        group_effects, groups = self._group_effects, self._belief.forecast(self._time, _STEPS)
        at_places = group_effects.usual.copy()
        self._recent = [each for each in self._recent if 0.0 <= self._time - each.time < _REUSED_S]
        effects, presence = [], []
        for rows in clusters(self._standing.xy, group_effects.space):
            effect = self._effect_of(self._standing.xy[rows])
            place = self._place_of(self._standing.xy[rows]) if len(rows) >= self._groups.least_size else -1
            if place >= 0 and groups.staying[0, place] > 0.0:
                is_whole = self._is_in_full_view[place] or len(rows) >= self._groups.usual_size
                at_places[place] = effect if is_whole else np.maximum(effect, at_places[place])
            elif effect.any():
                effects.append(effect)
                presence.append(self._survival(self._standing, rows))
        staying = np.column_stack([groups.staying, *presence])
        effect = np.concatenate([at_places, np.reshape(effects, (-1, *at_places.shape[1:])), group_effects.usual])
        there = np.minimum(np.hstack([staying, groups.later])[_ROWS], 1.0)
        stay_s = float(STEP_S * self._groups.survival.sum())
        remaining_s = np.hstack([STEP_S * np.cumsum(staying[::-1], axis=0)[::-1], groups.later * 0.7 * stay_s])[_ROWS]
        speed = group_effects.robot.top_speed
        sites = BlockageCosts(
            np.minimum(there @ effect[..., SHUT], 1.0),
            remaining_s @ effect[..., SHUT],
            there @ effect[..., DETOUR_M] / speed,
            there @ effect[..., CLOSE_PERSON_M] / speed,
        )
        return BlockageForecast(
            self._time,
            BlockageCosts(*(table[:, group_effects.site_of_edge] for table in sites)),
            BlockageCosts(*(table[:, group_effects.site_of_node] for table in sites)),
            groups.arrivals[_ROWS] @ group_effects.surrounds,
            stay_s,
        )

    def _effect_of(self, people: Floats) -> Floats:
        """Most clusters stand as they did a second ago, and their effect is then not worked out again."""
        for each in self._recent:
            is_alike = len(each.people) == len(people) and abs(each.people[0, 0] - people[0, 0]) < _SWAY_M
            if is_alike and np.abs(each.people - people).max() < _SWAY_M:
                return each.effect
        self._recent.append(_Cluster(self._time, people, self._group_effects.of(people)))
        return self._recent[-1].effect

    def _place_of(self, members: Floats) -> int:
        """Return the place at which a group stands, or -1."""
        metres = np.linalg.norm(self._groups.xy - members.mean(axis=0), axis=1)
        return int(metres.argmin()) if metres.min(initial=np.inf) <= SAME_PLACE_M + 0.5 else -1

    def _survival(self, standing: StandingPeople, rows: Ints) -> Floats:
        """Return (steps,): the chance that a cluster is still there, given for how long it was seen to stand."""
        survival = self._groups.survival if len(rows) >= self._groups.least_size else self._party_survival
        since, seen = standing.since[rows].mean(), standing.seen[rows].max()
        stood = min(int((seen - since) / STEP_S), AGES // 2)  # after ten minutes, more tells little
        ages = stood + int((self._time - seen) / STEP_S) + np.arange(_STEPS)
        return np.asarray(survival[np.minimum(ages, AGES)] / survival[stood])


def _party_survival(habits: PedestrianHabits) -> Floats:
    """Return (AGES + 1,). Whatever was learned, somebody who has stood for long is not expected to leave soon."""
    age_s = STEP_S * (np.arange(AGES) + 0.5)
    learned = (habits.set_off[:, -1] + habits.vanish)[[still_bin(age) for age in age_s]]
    return np.append(1.0, np.exp(-STEP_S * np.cumsum(np.minimum(learned, 2.5 / (age_s + 10.0)))))
