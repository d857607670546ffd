"""Keeps the expected number of groups at each place, by age, and runs it forward as a semi-Markov chain.

A group's age is how long it has stood there, in steps of STEP_S. At each step, some groups leave, by their age, and
walk to another place or out of the venue, and new ones enter. A watched place is corrected by what is seen there. An
unwatched place keeps what was last seen, and the chain moves that toward what is usual.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.groups.habits import AGES, STEP_S, GroupHabits
from crowd_tour_core.groups.stays import SAME_PLACE_M
from crowd_tour_core.groups.walking import Walk, WalkingDistances
from crowd_tour_core.space.geometry import distances_between
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import kernel

WALKING_SPEED = 0.9  # m/s, of a group
_WALK_STEPS = 40  # the longest walk
_WARM_UP_STEPS = 720  # enough to take an empty venue to its usual state
_WALK_LOST_S = 2.5  # a walking group that is unseen for longer is handed over to the chain
_SAME_WALK_M = 4.0  # walkers this near to a known walk continue it
_JUST_LEFT_S, _ORIGIN_M = 20.0, 6.0  # a new walk comes from a place that had a group this recently, and is this near
_BRIEFLY_GONE_S = 8.0  # a group that is missed for less, as when its members shuffle about, keeps its age
_NEGLIGIBLE = 1e-6  # expected groups
_SETTLING_AGES = 2  # a younger group may still be arriving


class Chain(NamedTuple):
    """The parameters of the semi-Markov chain, in a form that kernels take."""

    leaving: Floats  # (AGES,) the chance of leaving within a step
    onward: Floats  # (places, places) the chance of each next place
    walk_steps: Ints  # (places, places) how long each walk takes
    entering: Floats  # (places,) groups that come from outside in a step


class GroupForecast(NamedTuple):
    """Expected numbers of groups. Each array is (steps, places)."""

    staying: Floats  # of the groups that are there now, how many still are
    later: Floats  # how many others are there
    arrivals: Floats  # how many have arrived since now


class GroupBelief:
    """The present state of the chain: the groups that stand at each place, and those that are walking."""

    _standing: Floats  # (places, AGES) expected groups
    _walking: Floats  # (steps to go, places) expected groups that walk unseen toward each place
    _last_held: Floats  # (places,) when a group was last seen standing there
    _was_empty: Bools  # (places,) in the last frame
    _walks: list[Walk]

    def __init__(self, habits: GroupHabits, distances: WalkingDistances) -> None:
        self._habits, self._distances, places = habits, distances, len(habits.xy)
        steps = np.rint(distances.between / WALKING_SPEED / STEP_S).clip(0, _WALK_STEPS - 1).astype(np.int64)
        self._chain = Chain(
            habits.leaving, habits.onward[:-1, :-1].copy(), np.ascontiguousarray(steps), habits.entering * STEP_S
        )
        self._usual_standing, self._usual_walking = np.zeros((places, AGES)), np.zeros((_WALK_STEPS, places))
        _advance(self._chain, self._usual_standing, self._usual_walking, np.ones(places, np.bool_), _WARM_UP_STEPS)
        self._reset(-math.inf)

    def carried_over(self, habits: GroupHabits, distances: WalkingDistances) -> "GroupBelief":
        """Return the belief for other habits, with what is known of the places that both have."""
        belief = GroupBelief(habits, distances)
        if len(self._habits.xy):
            metres = distances_between(habits.xy, self._habits.xy)
            new = np.flatnonzero(metres.min(axis=1) <= SAME_PLACE_M)
            old, belief._chain_time = metres.argmin(axis=1)[new], self._chain_time
            belief._standing[new], belief._walking[:, new] = self._standing[old], self._walking[:, old]
            belief._last_held[new] = self._last_held[old]
        return belief

    def observe(self, now: float, is_watched: Bools, is_held: Bools) -> None:
        """Take in which places are watched, and at which of those a group stands."""
        if not 0.0 <= now - self._chain_time < _WARM_UP_STEPS * STEP_S:
            self._reset(now)
        steps = int((now - self._chain_time) / STEP_S)
        self._chain_time += steps * STEP_S
        _advance(self._chain, self._standing, self._walking, ~is_watched, steps)
        self._observe_held(now, is_held)
        self._observe_absent(now, is_watched & ~is_held)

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
        """Run a copy of the present state forward by `steps`."""
        walking, standing = self._walking.copy(), np.where(self._is_absent[:, None], 0.0, self._standing)
        for walk in self._walks:
            if not self._has_arrived(walk):
                _add_walk(walking, walk, now)
        staying, later, arrivals = _forecast(self._chain, standing, walking, steps)
        arrivals[1:] += np.where(self._is_settling(now), 1.0, 0.0)
        return GroupForecast(staying, later, arrivals)

    def _observe_held(self, now: float, is_held: Bools) -> None:
        """Put exactly one group at each place where one is seen. Its age is zero if the place was just seen empty."""
        is_new = is_held & self._was_empty
        self._standing[is_new] = np.eye(1, AGES)
        # A group that the chain did not expect gets the usual distribution of ages.
        is_unexpected = self._standing[is_held].sum(1) < 0.01
        self._standing[is_held] += 1e-4 * self._habits.survival[:-1] * is_unexpected[:, None]
        self._standing[is_held] /= self._standing[is_held].sum(axis=1, keepdims=True)
        self._last_held[is_held] = now

    def _observe_absent(self, now: float, is_absent: Bools) -> None:
        """Empty each watched place at which no group has been seen for a while."""
        self._is_absent = is_absent
        is_empty = is_absent & (now - self._last_held > _BRIEFLY_GONE_S)
        self._standing[is_empty] = 0.0
        self._was_empty = is_empty

    def _is_settling(self, now: float) -> Bools:
        """Say of each place whether a group has only just begun to stand there, so that more of it may come."""
        return np.asarray((self._last_held >= now - 1.0) & (self._standing[:, :_SETTLING_AGES].sum(axis=1) > 0.5))

    def _has_arrived(self, walk: Walk) -> bool:
        """Say whether the walkers are the rest of a group that has just begun to stand."""
        return bool((self._is_settling(walk.seen) & (walk.seconds_to < STEP_S)).any())

    def _prior(self, now: float, xy: Floats) -> Floats:
        """Return (places + 1,): the prior chance of each destination of a new walk, the last being none of the places.

        In a venue where clusters of walkers mostly pass through, this one probably does too.
        """
        passing, if_a_group = self._habits.onward[-1, -1], self._onward_from(now, xy)
        return np.asarray(np.append((1.0 - passing) * if_a_group[:-1], passing + (1.0 - passing) * if_a_group[-1]))

    def _onward_from(self, now: float, xy: Floats) -> Floats:
        """Return (places + 1,): the chance of each next place for a group that starts to walk at `xy`."""
        metres = np.where(now - self._last_held < _JUST_LEFT_S, self._distances.at(xy[None])[0], np.inf)
        if metres.min(initial=np.inf) < _ORIGIN_M:
            return np.asarray(self._habits.onward[metres.argmin()])
        # It comes from outside, or from a place that is not watched.
        weights = np.append(self._standing.sum(axis=1) * (now - self._last_held > _JUST_LEFT_S), 0.5)
        return np.asarray(weights @ self._habits.onward / weights.sum())

    def _reset(self, now: float) -> None:
        """Forget all observations, and return to the venue's usual state."""
        places = len(self._habits.xy)
        self._standing, self._walking = self._usual_standing.copy(), self._usual_walking.copy()
        self._chain_time, self._walks = now, list[Walk]()
        self._last_held = np.full(places, -np.inf)
        self._was_empty, self._is_absent = np.zeros((2, places), np.bool_)


def _add_walk(walking: Floats, walk: Walk, now: float) -> None:
    """Add an observed walk to the chain's (steps to go, places) walkers, shared out over its destinations."""
    steps = ((walk.seconds_to - (now - walk.seen)) / STEP_S - 0.5).clip(0, _WALK_STEPS - 1).astype(np.int64)
    walking[steps, np.arange(len(steps))] += walk.destinations()


@kernel
def _advance(chain: Chain, standing: Floats, walking: Floats, is_unseen: Bools, steps: int) -> None:
    """Advance the state in place. The chain moves groups only from and to unseen places; the others are observed."""
    for _ in range(steps):
        left = _age(chain, standing)
        arrived = _walk(chain, walking, left * is_unseen)
        for place in range(len(standing)):
            standing[place, 0] = arrived[place] * is_unseen[place]


@kernel
def _forecast(chain: Chain, standing: Floats, walking: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """Return the three arrays of a GroupForecast. It moves the walkers on in place.

    Groups do not affect each other, so each cohort thins out by the survival of its own age.
    """
    staying, later, arrivals = np.zeros((3, steps + 1, len(standing)))
    survival = np.ones(AGES + steps + 1)
    for age in range(1, len(survival)):
        survival[age] = survival[age - 1] * (1.0 - chain.leaving[min(age - 1, AGES - 1)])
    for place in range(len(standing)):
        for age in range(AGES):
            for step in range(steps + 1 if standing[place, age] > _NEGLIGIBLE else 0):
                staying[step, place] += standing[place, age] / survival[age] * survival[age + step]
    for step in range(steps):
        arrived = _walk(chain, walking, staying[step] + later[step] - staying[step + 1] - later[step + 1])
        arrivals[step + 1] = arrivals[step] + arrived
        for age in range(steps - step):
            for place in range(len(standing)):
                later[step + 1 + age, place] += arrived[place] * survival[age]
    return staying[:steps], later[:steps], arrivals[:steps]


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
    """Start the walks of the groups that left, move all walkers on by a step, and return the arrivals at each place."""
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
