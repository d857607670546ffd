"""The people who stand, and a memory of those who stood where no tracker looks now."""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.velocity import People

STANDING_SPEED, STANDING_S = 0.3, 3.0  # a person stands if slower than this (m/s), or on one spot for this long
REMEMBERED_S = 240.0  # how long a person is remembered at a place that no tracker watches
SAME_SPOT_M = 0.6
TOGETHER_M = 2.0  # an unseen person this near to two who were seen to leave is taken to have left with them


def standing_mask(speed: Floats, still_s: Floats) -> Bools:
    return np.asarray((speed < STANDING_SPEED) | (still_s >= STANDING_S))


class StandingPeople(NamedTuple):
    """People who stand, whether they are in view or remembered."""

    xy: Floats  # (n, 2)
    since: Floats  # (n,) when each was first seen on that spot
    seen: Floats  # (n,) when each was last seen there

    def only(self, keep: Bools) -> "StandingPeople":
        return StandingPeople(self.xy[keep], self.since[keep], self.seen[keep])


NOBODY_STANDING = StandingPeople(np.empty((0, 2)), np.empty(0), np.empty(0))


def update_standing(before: StandingPeople, people: People, coverage: SensorCoverage) -> StandingPeople:
    """Return the people who stand in this frame, and the earlier ones whom the trackers cannot see now."""
    now, is_standing = people.time, standing_mask(people.speed, people.still_s)
    before = before.only((before.seen <= now) & (now - before.seen <= REMEMBERED_S))
    xy, since = people.xy[is_standing], now - people.still_s[is_standing]
    same_spot = np.linalg.norm(people.xy[:, None] - before.xy, axis=2) < SAME_SPOT_M
    since = np.minimum(since, np.where(same_spot[is_standing], before.since, np.inf).min(axis=1, initial=np.inf))
    seen = StandingPeople(xy, since, np.full(len(xy), now))
    if coverage.is_everywhere:
        return seen
    is_watched, is_seen_again = coverage.covers(before.xy), same_spot[is_standing].any(axis=0)
    may_be_there = same_spot[np.isnan(people.speed)].any(axis=0)  # a first sighting has no speed yet
    gone = before.xy[is_watched & ~is_seen_again & ~may_be_there]
    has_gone_too = (np.linalg.norm(before.xy[:, None] - gone, axis=2) < TOGETHER_M).sum(axis=1) >= 2
    kept = before.only(~is_seen_again & (may_be_there | ~(is_watched | has_gone_too)))
    return StandingPeople(*map(np.concatenate, zip(seen, kept, strict=True)))
