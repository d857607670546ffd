"""Logs the stays of groups, as far as they are seen. A robot on patrol sees neither the start nor the end of most."""

import math
from dataclasses import dataclass, field

import numpy as np

from crowd_tour_core.groups.clusters import GROUP_SIZE, WALKING_LINK_M, clusters
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.standing import StandingPeople, standing_mask
from crowd_tour_core.tracking.velocity import People

SAME_PLACE_M = 2.0  # groups whose centres are this near stand at one place
LOOK_EVERY_S = 2.0
LEAST_STAY_S = 20.0  # a stay that is known to be shorter is only a jam at a door
LEAST_SEEN = 3  # members who must be in view for a group to count as seen
_LEAST_LOOKS = 2  # at a stay
_LONGEST_GAP_S, _LONGEST_UNSEEN_S = 10.0, 120.0  # a stay ends when its group is missing, or unwatched, for longer
_PROBES_M = 1.2 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])  # where a place's coverage is tested


def watched_share(places: Floats, coverage: SensorCoverage) -> Floats:
    """Return how much of each of (n, 2) places is watched."""
    probes = (places[:, None] + _PROBES_M).reshape(-1, 2)
    return np.asarray(coverage.covers(probes).reshape(-1, len(_PROBES_M)).mean(axis=1))


def is_in_view(places: Floats, coverage: SensorCoverage) -> Bools:
    """Say of each of (n, 2) places whether a group that stood there would be seen."""
    return np.asarray(watched_share(places, coverage) > 0.5)


def seen_groups(standing: StandingPeople, now: float, space: FreeSpace, least: int) -> list[Ints]:
    """Return the rows of each group of which some members are in view."""
    found = clusters(standing.xy, space, least)
    return [rows for rows in found if ((standing.seen[rows] == now) & ~standing.is_inferred[rows]).sum() >= LEAST_SEEN]


def walking_groups(people: People, space: FreeSpace) -> list[Ints]:
    """Return the rows of each cluster of walkers that is as large as a group."""
    walkers = np.flatnonzero(~standing_mask(people.speed, people.still_s) & np.isfinite(people.speed))
    return [walkers[rows] for rows in clusters(people.xy[walkers], space, GROUP_SIZE, WALKING_LINK_M)]


@dataclass
class Stay:
    """One group standing at one place, from when it was first seen there until it was last seen."""

    first: float
    last: float
    xy: Floats  # (2,) the mean of its centres
    members: Floats  # (n, 2) where they stood when most were known
    ids: set[int] = field(default_factory=set)
    looks: int = 0
    missing_s: float = 0.0  # for how long the place has been watched without it

    def extend(self, now: float, members: StandingPeople) -> None:
        self.last, self.looks, self.missing_s = now, self.looks + 1, 0.0
        self.xy = self.xy + (members.xy.mean(axis=0) - self.xy) / self.looks
        if len(members.xy) >= len(self.members):
            self.members, self.ids = members.xy, set(members.ids[~members.is_inferred].tolist())


class StayLog:
    """The stays that were seen, and what was watched when. It is fed from a recording, or by the running suite."""

    def __init__(self, space: FreeSpace) -> None:
        self._space, self._stays, self._ongoing = space, list[Stay](), list[Stay]()
        self.times: list[float] = []  # of each look
        self._coverages: list[SensorCoverage] = []
        self.walking_s = 0.0  # for how long in all there were clusters of walkers, whether or not they were groups

    @property
    def stays(self) -> list[Stay]:
        """The stays in the order in which they began."""
        return [stay for stay in self._stays if stay.looks >= _LEAST_LOOKS]

    def observe(self, people: People, standing: StandingPeople, coverage: SensorCoverage) -> None:
        """Take in a frame, the people who stand in it, and the coverage with its shadows. Time must not go back."""
        now = people.time
        if self.times and now - self.times[-1] < 0.95 * LOOK_EVERY_S:
            return
        self.times.append(now)
        self._coverages.append(coverage)
        self.walking_s += LOOK_EVERY_S * len(walking_groups(people, self._space))
        self._ongoing = [
            stay for stay in self._ongoing if stay.missing_s <= _LONGEST_GAP_S and now - stay.last <= _LONGEST_UNSEEN_S
        ]
        for stay in self._ongoing:
            stay.missing_s += LOOK_EVERY_S * is_in_view(stay.xy[None], coverage)[0]
        for rows in seen_groups(standing, now, self._space, GROUP_SIZE):
            self._stay_at(standing.xy[rows], now).extend(now, standing.only(rows))

    def watched(self, places: Floats) -> Bools:
        """Return (looks, places): whether each of (n, 2) places was in view."""
        return np.reshape([is_in_view(places, coverage) for coverage in self._coverages], (-1, len(places)))

    def _stay_at(self, members: Floats, now: float) -> Stay:
        centre = members.mean(axis=0)
        stay = min(self._ongoing, key=lambda stay: math.dist(stay.xy, centre), default=None)
        if stay is None or math.dist(stay.xy, centre) > SAME_PLACE_M:
            stay = Stay(now, now, centre, members[:0])
            self._stays.append(stay)
            self._ongoing.append(stay)
        return stay
