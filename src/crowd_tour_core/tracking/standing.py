"""The people who stand: those who are seen, those who are missed or out of view now, and those who are inferred."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import distance_to_points, distances_between
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.velocity import People

STANDING_SPEED, STANDING_S = 0.3, 3.0  # a person stands if slower than this (m/s), or on one spot for this long
REMEMBERED_S = 240.0  # how long a person is remembered at a place that no tracker watches
MISSED_S = 2.5  # and at one that is watched, since trackers miss people now and then
SAME_SPOT_M = 0.5
TOGETHER_M = 2.0  # people this near to each other belong together
NOISE_M, SMOOTHING = 0.3, 0.3  # a shift of less than this is mostly noise, and only this share of it is believed
FRONT_ROW = 5  # behind this many people together, there are more
ROW_M = 0.8  # between the rows of a group
_NO_ID = np.iinfo(np.int64).min


def standing_mask(speed: Floats, still_s: Floats) -> Bools:
    return np.asarray((speed < STANDING_SPEED) | (still_s >= STANDING_S))


class StandingPeople(NamedTuple):
    """People who stand, whether they are in view or not."""

    xy: Floats  # (n, 2)
    ids: Ints  # (n,) with which each was last seen
    since: Floats  # (n,) when each was first seen on that spot
    seen: Floats  # (n,) when each was last seen there
    missed_s: Floats  # (n,) for how long the spot has been watched since

    @property
    def is_inferred(self) -> Bools:
        """(n,) who has never been seen, but is taken to stand behind others."""
        return np.asarray(self.ids == _NO_ID)

    def only(self, keep: Bools | Ints) -> "StandingPeople":
        return StandingPeople(self.xy[keep], self.ids[keep], self.since[keep], self.seen[keep], self.missed_s[keep])

    def plus(self, others: "StandingPeople") -> "StandingPeople":
        return StandingPeople._make(map(np.concatenate, zip(self, others, strict=True)))


NOBODY_STANDING = StandingPeople(np.empty((0, 2)), np.empty(0, np.int64), *np.empty((3, 0)))


class StandingMemory:
    """Follows the spots on which people stand, through misses, changing ids and shadows."""

    def __init__(self, space: FreeSpace) -> None:
        self._space, self._time = space, -math.inf
        self.people = NOBODY_STANDING

    def observe(self, people: People, coverage: SensorCoverage) -> StandingPeople:
        """Take in a frame, and the coverage with its shadows."""
        now, elapsed_s, self._time = people.time, min(abs(people.time - self._time), 1.0), people.time
        known = self.people.only((self.people.seen <= now) & (now - self.people.seen <= REMEMBERED_S))
        is_standing = standing_mask(people.speed, people.still_s)
        # A first sighting has no speed yet. On a known spot, it is somebody who was hidden for a while.
        spots, rows = _matches(known, people, is_standing | np.isnan(people.speed))
        shift = people.xy[rows] - known.xy[spots]
        known.xy[spots] += shift * np.where(np.hypot(*shift.T) < NOISE_M, SMOOTHING, 1.0)[:, None]
        known.ids[spots], known.seen[spots], known.missed_s[spots] = people.ids[rows], now, 0.0

        is_unseen, is_standing[rows] = known.seen < now, False
        known.missed_s[is_unseen] += elapsed_s * coverage.covers(known.xy[is_unseen])
        has_left = is_unseen & np.isin(known.ids, people.ids)
        is_gone = has_left | (known.missed_s > MISSED_S)
        has_left |= is_gone & ~known.is_inferred
        is_gone |= is_unseen & ((distances_between(known.xy, known.xy[has_left]) < TOGETHER_M).sum(axis=1) >= 2)
        is_gone |= is_unseen & (distance_to_points(known.xy, people.followers) < SAME_SPOT_M)

        new = _first_seen(people.xy[is_standing], people.ids[is_standing], now - people.still_s[is_standing], now)
        self.people = known.only(~is_gone).plus(new)
        self.people = self.people.plus(self._behind(new, coverage, now))
        return self.people

    def _behind(self, new: StandingPeople, coverage: SensorCoverage, now: float) -> StandingPeople:
        """Return a person in the shadow of each new member of a group. One look at the spot undoes that."""
        everybody = self.people
        if not len(new.xy) or not len(coverage.sensors):
            return NOBODY_STANDING
        is_near = distances_between(new.xy, everybody.xy[~everybody.is_inferred]) < TOGETHER_M
        front = new.only(is_near.sum(axis=1) >= FRONT_ROW)
        rays = front.xy - coverage.sensors[distances_between(front.xy, coverage.sensors).argmin(axis=1)]
        xy = front.xy + ROW_M * rays / np.maximum(np.hypot(*rays.T), 1e-9)[:, None]
        has_room = (self._space.room_at(xy) > BODY_RADIUS_M) & (distance_to_points(xy, everybody.xy) > SAME_SPOT_M)
        is_there = has_room & coverage.hides(xy)
        inferred = _first_seen(xy[is_there], np.full(is_there.sum(), _NO_ID), front.since[is_there], now)
        return inferred._replace(missed_s=inferred.missed_s + MISSED_S)


def _first_seen(xy: Floats, ids: Ints, since: Floats, now: float) -> StandingPeople:
    return StandingPeople(xy, ids, since, np.full(len(xy), now), np.zeros(len(xy)))


def _matches(known: StandingPeople, people: People, may_stand: Bools) -> tuple[Ints, Ints]:
    """Return pairs of a known spot and a row of the frame, each the other's nearest. An equal id counts as nearer."""
    rows = np.flatnonzero(may_stand)
    if not (len(rows) and len(known.xy)):
        return rows[:0], rows[:0]
    metres = distances_between(known.xy, people.xy[rows]) - NOISE_M * (known.ids[:, None] == people.ids[rows])
    spots, nearest = np.arange(len(known.xy)), metres.argmin(axis=1)
    is_match = (metres.argmin(axis=0)[nearest] == spots) & (metres[spots, nearest] < SAME_SPOT_M)
    return spots[is_match], rows[nearest[is_match]]
