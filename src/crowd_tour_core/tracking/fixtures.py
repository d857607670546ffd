"""Tells fixtures, which never move, from people. Trackers take chair legs, pillars and statues for people."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.space.geometry import NO_POSITIONS, distance_to_points, distances_between
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.standing import standing_mask
from crowd_tour_core.tracking.velocity import FORGET_AFTER_S, STILL_RADIUS_M, People

SPOT_M = 0.4  # detections of a fixture scatter this far
FIXED_AFTER_S = 300.0  # longer than groups stand at an exhibit
WALKED_IN_S = 3600.0  # what was seen to walk there is a person for this long, and then a trolley that somebody left
LEAST_SEEN_S, LEAST_SEEN_SHARE = 20.0, 0.25  # of the time for which the spot was watched
GONE_AFTER_S = 15.0  # of watching in vain
LEAST_VISITS, VISIT_GAP_S = 3, 60.0  # of a robot that does not stay to watch
COMPANY_M, COMPANY = 1.5, 3  # among this many others, only the time for which a spot was watched counts
FORGOTTEN_S = 7200.0  # a spot that is no fixture yet, and that nobody has looked at
MAX_FIXTURES = 2000
_SPOT = np.dtype(
    [
        ("xy", np.float64, 2),
        ("first", np.float64),  # when it was first seen
        ("last", np.float64),
        ("seen_s", np.float64),
        ("watched_s", np.float64),
        ("missed_s", np.float64),  # of watching, since it was last seen
        ("visits", np.int64),  # after the first
        ("has_walked", np.bool_),
        ("is_fixed", np.bool_),
    ]
)


class _Track(NamedTuple):
    origin: list[float]
    last: float  # when it was seen
    has_walked: bool


class FixtureFinder:
    """Keeps count of each spot on which something stands. A spot that is never seen empty becomes a fixture.

    A robot may find a different group on the same spots at each visit, so glimpses prove nothing about a crowd.
    """

    def __init__(self, known: Floats = NO_POSITIONS) -> None:
        self._spots = np.zeros(len(known), _SPOT)
        self._spots["xy"], self._spots["seen_s"], self._spots["is_fixed"] = known, LEAST_SEEN_S, True
        self._spots["first"] = -np.inf
        self._time, self._tracks = -math.inf, dict[int, _Track]()

    @property
    def fixtures(self) -> Floats:
        """(n, 2) where fixtures are."""
        return np.ascontiguousarray(self._spots["xy"][self._spots["is_fixed"]])

    def lasting(self, seconds: float) -> Floats:
        """Return (n, 2): the fixtures that were known before, or have been seen over at least this long."""
        spots = self._spots
        return np.ascontiguousarray(spots["xy"][spots["is_fixed"] & (spots["last"] - spots["first"] >= seconds)])

    def sift(self, people: People, coverage: SensorCoverage) -> People:
        """Take in a frame and the coverage with its shadows. Return the frame with the fixtures set apart."""
        if not 0.0 <= people.time - self._time < 0.95:
            self._observe(people, coverage)
        if not len(fixtures := self.fixtures):
            return people
        is_passing = self._have_walked(people) & ~standing_mask(people.speed, people.still_s)
        return replace(people.only(is_passing | (distance_to_points(people.xy, fixtures) >= SPOT_M)), fixtures=fixtures)

    def _have_walked(self, people: People) -> Bools:
        return np.array([each in self._tracks and self._tracks[each].has_walked for each in people.ids.tolist()], bool)

    def _follow(self, people: People) -> None:
        """Note which tracks have left the spot on which they began. No noise makes a fixture do that."""
        now = people.time
        self._tracks = {each: track for each, track in self._tracks.items() if abs(now - track.last) <= FORGET_AFTER_S}
        for each, xy in zip(people.ids.tolist(), people.xy.tolist(), strict=True):
            origin, _, has_walked = self._tracks.get(each, _Track(xy, now, False))
            self._tracks[each] = _Track(origin, now, has_walked or math.dist(origin, xy) > STILL_RADIUS_M)

    def _observe(self, people: People, coverage: SensorCoverage) -> None:
        spots, now = self._spots, people.time
        if now < self._time:
            spots = spots[spots["is_fixed"]]
        self._time, is_standing = now, standing_mask(people.speed, people.still_s)
        self._follow(people)

        metres = distances_between(spots["xy"], people.xy)
        is_seen = metres.min(axis=1, initial=np.inf) < SPOT_M
        if is_seen.any():
            share = 1.0 / np.minimum(spots["seen_s"][is_seen] + 1.0, 2 * LEAST_SEEN_S)
            spots["xy"][is_seen] += share[:, None] * (people.xy[metres[is_seen].argmin(axis=1)] - spots["xy"][is_seen])
        is_watched = is_seen | coverage.covers(spots["xy"])
        spots["visits"] += is_seen & (now - spots["last"] > VISIT_GAP_S)
        spots["last"][is_seen], spots["missed_s"] = now, np.where(is_seen, 0.0, spots["missed_s"] + is_watched)
        spots["seen_s"] += is_seen
        spots["watched_s"] += is_watched
        self._promote(spots)

        is_new = is_standing & (metres.min(axis=0, initial=np.inf) >= SPOT_M)
        new = np.zeros(is_new.sum(), _SPOT)
        new["xy"], new["first"], new["last"], new["seen_s"], new["watched_s"] = people.xy[is_new], now, now, 1.0, 1.0
        new["has_walked"] = self._have_walked(people.only(is_new))
        is_kept = (spots["missed_s"] < GONE_AFTER_S) & (spots["is_fixed"] | (now - spots["last"] < FORGOTTEN_S))
        self._spots = np.concatenate([spots[is_kept], new]) if len(new) else spots[is_kept]

    @staticmethod
    def _promote(spots: NDArray[np.void]) -> None:
        needed_s = np.where(spots["has_walked"], WALKED_IN_S, FIXED_AFTER_S)
        is_often_seen = spots["seen_s"] >= np.maximum(LEAST_SEEN_S, LEAST_SEEN_SHARE * spots["watched_s"])
        ready = np.flatnonzero(~spots["is_fixed"] & is_often_seen & (spots["last"] - spots["first"] >= needed_s))
        if len(ready := ready[: MAX_FIXTURES - spots["is_fixed"].sum()]):
            company = (distances_between(spots["xy"][ready], spots["xy"]) < COMPANY_M).sum(axis=1) - 1
            is_proof = (company < COMPANY) & (spots["visits"][ready] + 1 >= LEAST_VISITS)
            spots["is_fixed"][ready] = is_proof | (spots["watched_s"][ready] >= needed_s[ready])
