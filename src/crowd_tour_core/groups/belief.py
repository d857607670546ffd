"""The expected number of groups at each place by age, kept up to date by what is seen, and run forward."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.groups.habits import AGES, STEP_S, GroupHabits
from crowd_tour_core.groups.walking import Walk, WalkingDistances
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import kernel

WALKING_SPEED = 0.9
_WALK_STEPS = 40  # the longest walk
_WARM_UP_STEPS = 720  # from an empty venue to its usual state
_WALK_LOST_S, _SAME_WALK_M, _JUST_LEFT_S, _ORIGIN_M = 2.5, 4.0, 20.0, 6.0
_BRIEFLY_GONE_S, _SETTLING_AGES = 8.0, 2


class Chain(NamedTuple):
    leaving: Floats  # (AGES,)
    onward: Floats  # (places, places)
    walk_steps: Ints  # (places, places)
    entering: Floats  # (places,) in a step


class GroupForecast(NamedTuple):
    """Arrays of (steps, places)."""

    staying: Floats  # of the groups that are there now, how many still are
    later: Floats  # how many others are there
    arrivals: Floats  # how many have arrived since now


class GroupBelief:
    """An unseen place keeps what was last seen there, and the chain takes that toward what is usual."""

    _last_held: Floats  # (places,) when a group was last seen standing there
    _was_empty: Bools  # (places,) in the last frame
    _walks: list[Walk]

    def __init__(self, habits: GroupHabits, distances: WalkingDistances) -> None:
        self._habits, self._distances, places = habits, distances, len(habits.xy)
        steps = np.rint(distances.between / WALKING_SPEED / STEP_S).clip(0, _WALK_STEPS - 1).astype(np.int64)
        self._chain = Chain(
            habits.leaving, habits.onward[:-1, :-1].copy(), np.ascontiguousarray(steps), habits.entering * STEP_S
        )
        self._usual = np.zeros((places, AGES)), np.zeros((_WALK_STEPS, places))
        _advance(self._chain, *self._usual, np.ones(places, np.bool_), _WARM_UP_STEPS)
        self._forget(-math.inf)

    def observe(self, now: float, is_watched: Bools, is_held: Bools) -> None:
        """Take in which places are watched, and at which of those a group stands."""
        if not 0.0 <= now - self._stepped < _WARM_UP_STEPS * STEP_S:
            self._forget(now)
        steps = int((now - self._stepped) / STEP_S)
        self._stepped += steps * STEP_S
        _advance(self._chain, self._standing, self._walking, ~is_watched, steps)
        is_new = is_held & self._was_empty
        self._standing[is_new] = np.eye(1, AGES)
        self._standing[is_held] += 1e-4 * self._habits.survival[:-1] * (self._standing[is_held].sum(1) < 0.01)[:, None]
        self._standing[is_held] /= self._standing[is_held].sum(axis=1, keepdims=True)
        self._last_held[is_held] = now
        self._is_absent = is_watched & ~is_held
        is_empty = self._is_absent & (now - self._last_held > _BRIEFLY_GONE_S)  # a group that shuffles keeps its age
        self._standing[is_empty] = 0.0
        self._was_empty = is_empty

    def observe_walks(self, now: float, groups: list[tuple[Floats, Floats, Floats]]) -> None:
        """Take in the positions, headings and speeds of each walking group. One that is lost walks on unseen."""
        for xy, heading, speed in groups:
            centre = xy.mean(axis=0)
            near = [walk for walk in self._walks if math.dist(walk.xy, centre) < _SAME_WALK_M]
            if not near:
                places = len(self._habits.xy)
                near = [Walk(self._prior(now, centre), np.zeros(places + 1), centre, now - 1.0, np.zeros(places))]
                self._walks += near
            near[0].follow(now, xy, heading, speed, self._distances)
        for walk in self._walks:
            if now - walk.seen > _WALK_LOST_S and not self._has_arrived(walk):
                _add_walk(self._walking, walk, now)
        self._walks = [walk for walk in self._walks if now - walk.seen <= _WALK_LOST_S]

    def forecast(self, now: float, steps: int) -> GroupForecast:
        walking, standing = self._walking.copy(), np.where(self._is_absent[:, None], 0.0, self._standing)
        for walk in self._walks:
            if not self._has_arrived(walk):
                _add_walk(walking, walk, now)
        staying, later, arrivals = _run(self._chain, standing, walking, steps)
        arrivals[1:] += np.where(self._is_settling(now), 1.0, 0.0)
        return GroupForecast(staying, later, arrivals)

    def _is_settling(self, now: float) -> Bools:
        """Say of each place whether a group has only just begun to stand there, so that more of it may come."""
        return np.asarray((self._last_held >= now - 1.0) & (self._standing[:, :_SETTLING_AGES].sum(axis=1) > 0.5))

    def _has_arrived(self, walk: Walk) -> bool:
        """Say whether the walkers are the rest of a group that has just begun to stand."""
        return bool((self._is_settling(walk.seen) & (walk.seconds_to < STEP_S)).any())

    def _prior(self, now: float, xy: Floats) -> Floats:
        """Where clusters of walkers mostly pass through, this one probably does too."""
        passing, if_a_group = self._habits.onward[-1, -1], self._onward_from(now, xy)
        return np.asarray(np.append((1.0 - passing) * if_a_group[:-1], passing + (1.0 - passing) * if_a_group[-1]))

    def _onward_from(self, now: float, xy: Floats) -> Floats:
        metres = np.where(now - self._last_held < _JUST_LEFT_S, self._distances.at(xy[None])[0], np.inf)
        if metres.min(initial=np.inf) < _ORIGIN_M:
            return np.asarray(self._habits.onward[metres.argmin()])
        # It comes from outside, or from a place that is not watched.
        weights = np.append(self._standing.sum(axis=1) * (now - self._last_held > _JUST_LEFT_S), 0.5)
        return np.asarray(weights @ self._habits.onward / weights.sum())

    def _forget(self, now: float) -> None:
        places = len(self._habits.xy)
        self._standing, self._walking = self._usual[0].copy(), self._usual[1].copy()
        self._stepped, self._walks = now, list[Walk]()
        self._last_held = np.full(places, -np.inf)
        self._was_empty, self._is_absent = np.zeros((2, places), np.bool_)


def _add_walk(walking: Floats, walk: Walk, now: float) -> None:
    steps = ((walk.seconds_to - (now - walk.seen)) / STEP_S - 0.5).clip(0, _WALK_STEPS - 1).astype(np.int64)
    walking[steps, np.arange(len(steps))] += walk.destinations()


@kernel
def _advance(chain: Chain, standing: Floats, walking: Floats, is_unseen: Bools, steps: int) -> None:
    """Let time pass. Where a place is watched, it is seen who leaves, so the chain sends nobody on from there."""
    for _ in range(steps):
        left = _age(chain, standing)
        arrived = _walk(chain, walking, left * is_unseen)
        for place in range(len(standing)):
            standing[place, 0] = arrived[place] * is_unseen[place]


@kernel
def _run(chain: Chain, standing: Floats, walking: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    others = np.zeros_like(standing)
    staying, later, arrivals = np.zeros((3, steps, len(standing)))
    for step in range(steps):
        for place in range(len(standing)):
            staying[step, place], later[step, place] = standing[place].sum(), others[place].sum()
        arrived = _walk(chain, walking, _age(chain, standing) + _age(chain, others))
        for place in range(len(standing)):
            others[place, 0] = arrived[place]
            if step + 1 < steps:
                arrivals[step + 1, place] = arrivals[step, place] + arrived[place]
    return staying, later, arrivals


@kernel
def _age(chain: Chain, standing: Floats) -> Floats:
    """Make (places, AGES) groups a step older, and return how many leave each place."""
    left = np.zeros(len(standing))
    for place in range(len(standing)):
        groups = standing[place]
        for age in range(AGES):
            left[place] += groups[age] * chain.leaving[age]
        oldest = groups[-1] * (1.0 - chain.leaving[-1])
        for age in range(AGES - 1, 0, -1):
            groups[age] = groups[age - 1] * (1.0 - chain.leaving[age - 1])
        groups[0], groups[-1] = 0.0, groups[-1] + oldest
    return left


@kernel
def _walk(chain: Chain, walking: Floats, left: Floats) -> Floats:
    """Send on the groups that left. Move (steps to go, places) walkers on a step, and return those who arrive."""
    arrived = np.empty(len(left))
    for origin in range(len(left)):
        for place in range(len(left)):
            walking[chain.walk_steps[origin, place], place] += left[origin] * chain.onward[origin, place]
    for place in range(len(left)):
        arrived[place] = walking[0, place] + chain.entering[place]
        for step in range(1, len(walking)):
            walking[step - 1, place] = walking[step, place]
        walking[-1, place] = 0.0
    return arrived
