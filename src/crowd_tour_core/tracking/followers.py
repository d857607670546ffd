"""Tells the people who follow the robot from strangers, by how they move with it."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from crowd_tour_core.space.geometry import Position, distance_to_points
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.fixtures import SPOT_M
from crowd_tour_core.tracking.standing import SAME_SPOT_M, standing_mask
from crowd_tour_core.tracking.velocity import People
from crowd_tour_core.tracking.wake import Wake

HEEDED_M = 12.0  # somebody who is farther from the robot is a stranger, or has left
GATHERED_M = 3.2  # an audience stands within this distance of the robot
BESIDE_WAKE_M, FILE_M = 1.5, 9.0  # and walks this near to its wake, and no farther back
KEEPING_UP_M = 1.75  # somebody keeps up while their distance behind the robot changes by less than this
GUIDED_PROOF_M, UNGUIDED_PROOF_M = 4.0, 10.0  # over this much of the robot's way, which makes them a follower
SET_OFF_PROOF_M = 1.5  # this is enough for somebody who stood by the robot, and set off with it
LEFT_BEHIND_M = 6.5  # somebody who was only presumed to follow, and still stands this far away, never did
COMPANY_M = 2.0  # a new track this near to a follower is presumed to be one who was hidden
REMEMBERED_S, WALKING_SPEED, FARTHEST_M = 30.0, 1.0, 3.0  # for finding a lost track again under a new id


class _Role(Enum):
    STRANGER = auto()
    PRESUMED = auto()  # found among the followers, and not yet seen to keep up
    FOLLOWER = auto()


@dataclass
class _Person:
    xy: Floats
    seen: float
    role: _Role = _Role.STRANGER
    stands: bool = False
    back_m: float = math.inf  # behind the robot, when they began to keep up
    since_m: float = 0.0  # how far the robot had driven then
    met_m: float = -math.inf  # and when they last stood by it


class FollowerFinder:
    """Sets apart those who keep their distance behind the robot along its own way.

    Trackers lose people and give them new ids, above all in a file, where each hides the next. So a new track takes
    over from a lost one near by. On a guided tour, those who stand round the robot as it begins are its audience.
    """

    def __init__(self) -> None:
        self._wake, self._time = Wake(), -math.inf
        self._people: dict[int, _Person] = {}
        self._robot: Position | None = None
        self._is_guided, self._gathers_until_m = False, -math.inf

    def robot_is_at(self, position: Position, is_guided: bool) -> None:
        """Nobody is set apart until this has been called."""
        self._wake.extend(position)
        if is_guided != self._is_guided:
            self._time, self._gathers_until_m = -math.inf, self._wake.driven_m + 0.5 if is_guided else -math.inf
        self._robot, self._is_guided = position, is_guided

    def sift(self, people: People, fixtures: Floats) -> People:
        """Take in a frame, and return it with the followers set apart. (n, 2) fixtures follow nobody."""
        if self._robot is None:
            return people
        is_near = distance_to_points(people.xy, np.array([self._robot])) <= HEEDED_M
        is_known = np.array([each in self._people for each in people.ids.tolist()], np.bool_)
        is_heeded = is_near & (is_known | (distance_to_points(people.xy, fixtures) >= SPOT_M))
        if not 0.0 <= people.time - self._time < 0.95 or (is_heeded & ~is_known).any():
            self._observe(people.only(is_heeded), np.array(self._robot))
        is_follower = is_near & np.isin(people.ids, [each for each, one in self._people.items() if _follows(one)])
        return replace(people.only(~is_follower), followers=people.xy[is_follower]) if is_follower.any() else people

    def _observe(self, people: People, robot: Floats) -> None:
        now = self._time = people.time
        self._people = {each: one for each, one in self._people.items() if 0.0 <= now - one.seen <= REMEMBERED_S}
        ids, metres = people.ids.tolist(), np.hypot(*(people.xy - robot).T).tolist()
        back_m, aside_m = (column.tolist() for column in self._wake.locate(people.xy))
        stands = standing_mask(people.speed, people.still_s).tolist()
        lost = {each: one for each, one in self._people.items() if (one.stands or _follows(one)) and each not in ids}
        for row, each in enumerate(ids):
            is_in_file = aside_m[row] <= BESIDE_WAKE_M and 0.0 < back_m[row] <= FILE_M
            if each not in self._people:
                self._people[each] = self._newcomer(people.xy[row], lost, is_in_file or metres[row] <= GATHERED_M)
            person = self._people[each]
            person.xy, person.seen, person.stands = people.xy[row], now, stands[row]
            if not is_in_file or abs(back_m[row] - person.back_m) > KEEPING_UP_M:
                person.back_m, person.since_m = back_m[row] if is_in_file else math.inf, self._wake.driven_m
            if person.stands and metres[row] <= GATHERED_M:
                person.met_m = self._wake.driven_m
            person.role = self._role(person, metres[row], aside_m[row], is_in_file)

    def _newcomer(self, xy: Floats, lost: dict[int, _Person], is_in_company: bool) -> _Person:
        """Return the lost person whom a new track continues, or else a new one."""
        strangers = {each: math.dist(one.xy, xy) - SAME_SPOT_M for each, one in lost.items() if not _follows(one)}
        followers = {
            each: math.dist(one.xy, xy) - min(SAME_SPOT_M + WALKING_SPEED * (self._time - one.seen), FARTHEST_M)
            for each, one in lost.items()
            if _follows(one) and (is_in_company or math.dist(one.xy, xy) <= SAME_SPOT_M)
        }
        for beyond_m in (strangers, followers):
            if beyond_m and beyond_m[each := min(beyond_m, key=beyond_m.__getitem__)] <= 0.0:
                del lost[each]
                return self._people.pop(each)
        known = [one for one in self._people.values() if _follows(one) and self._time - one.seen < 3.0]
        has_audience = self._is_guided or sum(one.role is _Role.FOLLOWER for one in known) >= 2
        is_presumed = has_audience and is_in_company and any(math.dist(one.xy, xy) <= COMPANY_M for one in known)
        return _Person(xy, self._time, _Role.PRESUMED if is_presumed else _Role.STRANGER)

    def _role(self, person: _Person, metres: float, aside_m: float, is_in_file: bool) -> _Role:
        proof_m = GUIDED_PROOF_M if self._is_guided else UNGUIDED_PROOF_M
        has_set_off_with_robot = not person.stands and person.since_m - person.met_m <= GATHERED_M
        if self._wake.driven_m - person.since_m >= (SET_OFF_PROOF_M if has_set_off_with_robot else proof_m):
            return _Role.FOLLOWER
        if person.role is _Role.STRANGER:
            is_gathered = self._wake.driven_m <= self._gathers_until_m and person.stands and metres <= GATHERED_M
            return _Role.PRESUMED if is_gathered else _Role.STRANGER
        if metres <= GATHERED_M:
            return person.role
        if not self._is_guided:
            return person.role if is_in_file else _Role.STRANGER
        has_gone_off = aside_m > GATHERED_M + (1.0 if person.role is _Role.FOLLOWER else 0.0)
        is_left_behind = person.role is _Role.PRESUMED and person.stands and metres > LEFT_BEHIND_M
        return _Role.STRANGER if has_gone_off or is_left_behind else person.role


def _follows(person: _Person) -> bool:
    return person.role is not _Role.STRANGER
