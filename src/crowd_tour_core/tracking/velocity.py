"""Turns positions with ids into people with a velocity."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from crowd_tour_core.space.geometry import NO_POSITIONS
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.support.errors import InputError

VELOCITY_SAMPLES = 4  # the number of steps, of about a second each, that are averaged
VELOCITY_SIGMA = 1.5  # of their Gaussian weights, in steps
STILL_RADIUS_M = 1.0
FORGET_AFTER_S = 3.0  # a person who is unseen for longer starts a new trail
COAST_S = 1.5
_SAMPLE_GAP_S = 0.95
# A trail is one person's recent past. Its first row is the anchor: the spot where they have stayed, and since when.
# The other rows are samples, newest first.
_ANCHOR, _SAMPLES = 0, 1
_TIME, _X, _Y = range(3)  # the columns of a trail


@dataclass(frozen=True)
class People:
    """Everyone seen at one time."""

    time: float
    ids: Ints  # (people,)
    xy: Floats  # (people, 2)
    heading: Floats  # (people,) radians
    speed: Floats  # (people,) m/s; NaN for someone seen only once
    still_s: Floats  # (people,) time spent within STILL_RADIUS_M of one spot
    fixtures: Floats = field(default_factory=lambda: NO_POSITIONS)  # (n, 2) what never moves, seen now or not
    followers: Floats = field(default_factory=lambda: NO_POSITIONS)  # (n, 2) who follow the robot, and are no crowd

    @property
    def bodies(self) -> Floats:
        """(n, 2) all that casts a shadow."""
        return np.vstack([self.xy, self.fixtures, self.followers])

    def only(self, keep: Bools) -> "People":
        motion = self.heading[keep], self.speed[keep], self.still_s[keep]
        return People(self.time, self.ids[keep], self.xy[keep], *motion, self.fixtures, self.followers)


NOBODY_SEEN = People(-math.inf, np.empty(0, np.int64), NO_POSITIONS, np.empty(0), np.empty(0), np.empty(0))


def with_missed(people: People, before: People) -> People:
    """Add those who were in the frame before and are missed in this one, where their velocity has taken them."""
    missed = before.only(~np.isin(before.ids, people.ids) & np.isfinite(before.speed))
    elapsed_s = people.time - before.time
    if not (len(missed.ids) and 0.0 < elapsed_s <= COAST_S):
        return people
    steps = elapsed_s * missed.speed[:, None] * np.column_stack([np.cos(missed.heading), np.sin(missed.heading)])
    return replace(
        people,
        ids=np.append(people.ids, missed.ids),
        xy=np.vstack([people.xy, missed.xy + steps]),
        heading=np.append(people.heading, missed.heading),
        speed=np.append(people.speed, missed.speed),
        still_s=np.append(people.still_s, missed.still_s),
    )


class VelocityEstimator:
    """Follows people from frame to frame, at any frame rate.

    Velocity comes from positions alone, since trackers report a walking speed for people who stand and
    sway. As in CLiFF-LHMP, it is a Gaussian-weighted mean of the last few steps, circular for the heading.
    """

    def __init__(self) -> None:
        self._time = -math.inf
        self._ids = np.empty(0, dtype=np.int64)
        self._trails = np.empty((0, _SAMPLES + VELOCITY_SAMPLES + 1, 3))

    def update(self, time: float, ids: Ints, xy: Floats) -> People:
        """Take in a frame. Rows that are not finite and repeated ids are left out."""
        if np.shape(xy) != (len(ids), 2):
            raise InputError(f"a frame has {len(ids)} ids for {len(xy)} positions")
        finite = np.isfinite(xy).all(axis=1)
        ids, firsts = np.unique(np.asarray(ids, dtype=np.int64)[finite], return_index=True)
        xy = np.asarray(xy, dtype=np.float64)[finite][firsts]
        if time < self._time:
            self._ids, self._trails = self._ids[:0], self._trails[:0]
        self._time = time
        self._ids, self._trails, motion = _update_trails(self._ids, self._trails, float(time), ids, xy)
        heading, speed, still_s = motion
        return People(time, ids, xy, heading, speed, still_s)


@kernel
def _update_trails(known: Ints, trails: Floats, time: float, ids: Ints, xy: Floats) -> tuple[Ints, Floats, Floats]:
    """Merge a frame into the trails; both are sorted by id.

    Return the new ids and trails, and the (3, people) heading, speed and still_s of the people in the frame.
    """
    merged_ids = np.empty(len(known) + len(ids), np.int64)
    merged = np.full((len(merged_ids), trails.shape[1], 3), np.nan)
    motion = np.empty((3, len(ids)))
    heading, speed, still_s = motion[0], motion[1], motion[2]
    old = new = size = 0
    while old < len(known) or new < len(ids):
        has_past = new == len(ids) or (old < len(known) and known[old] <= ids[new])
        is_seen = old == len(known) or (new < len(ids) and ids[new] <= known[old])
        remembered = has_past and time - trails[old, _SAMPLES, _TIME] <= FORGET_AFTER_S
        if remembered:
            merged_ids[size] = known[old]
            for row in range(trails.shape[1]):
                _put(merged[size], row, trails[old, row, _TIME], trails[old, row, _X], trails[old, row, _Y])
        if is_seen:
            merged_ids[size] = ids[new]
            _extend(merged[size], time, xy[new, 0], xy[new, 1])
            heading[new], speed[new] = _velocity(merged[size])
            still_s[new] = time - merged[size, _ANCHOR, _TIME]
        if remembered or is_seen:
            size += 1
        if has_past:
            old += 1
        if is_seen:
            new += 1
    return merged_ids[:size], merged[:size], motion


@kernel
def _put(trail: Floats, row: int, time: float, x: float, y: float) -> None:
    trail[row, _TIME], trail[row, _X], trail[row, _Y] = time, x, y


@kernel
def _extend(trail: Floats, time: float, x: float, y: float) -> None:
    """Add a position to a trail, and move the anchor if the person has left it.

    The newest sample is overwritten until it is a second after the one before. Empty rows hold NaN, which compares as
    false: hence the negated conditions.
    """
    if time > trail[_SAMPLES, _TIME] and not trail[_SAMPLES, _TIME] - trail[_SAMPLES + 1, _TIME] < _SAMPLE_GAP_S:
        for row in range(len(trail) - 1, _SAMPLES, -1):
            _put(trail, row, trail[row - 1, _TIME], trail[row - 1, _X], trail[row - 1, _Y])
    _put(trail, _SAMPLES, time, x, y)
    if not math.hypot(x - trail[_ANCHOR, _X], y - trail[_ANCHOR, _Y]) <= STILL_RADIUS_M:
        _put(trail, _ANCHOR, time, x, y)


@kernel
def _velocity(trail: Floats) -> tuple[float, float]:
    """Return the heading and the speed, as Gaussian-weighted means over the trail's steps.

    Steps are weighted by their length in time too, so a fraction of a second adds little noise.
    """
    east = north = speed = total = 0.0
    for row in range(_SAMPLES, len(trail) - 1):
        seconds = trail[row, _TIME] - trail[row + 1, _TIME]
        if seconds > 0.0:
            dx, dy = trail[row, _X] - trail[row + 1, _X], trail[row, _Y] - trail[row + 1, _Y]
            samples_back = trail[_SAMPLES, _TIME] - trail[row, _TIME] + 1.0
            weight = min(seconds, 1.0) * math.exp(-0.5 * (samples_back / VELOCITY_SIGMA) ** 2)
            distance = math.hypot(dx, dy)
            if distance > 0.0:
                east, north = east + weight * dx / distance, north + weight * dy / distance
            speed += weight * distance / seconds
            total += weight
    return math.atan2(north, east), speed / total if total > 0.0 else np.nan
