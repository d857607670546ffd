"""Turns positions with ids into people with a velocity."""

import math
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.support.errors import InputError

VELOCITY_SAMPLES = 4
VELOCITY_SIGMA = 1.5  # in samples, which are about a second apart
STILL_RADIUS_M = 1.0
FORGET_AFTER_S = 3.0
_SAMPLE_GAP_S = 0.95
_ANCHOR, _SAMPLES = 0, 1  # a trail is rows of (time, x, y): the anchor, then samples from the newest


@dataclass(frozen=True)
class People:
    """Everyone seen at one time."""

    time: float
    ids: Ints  # (people,)
    xy: Floats  # (people, 2)
    heading: Floats  # (people,) radians
    speed: Floats  # (people,) m/s; NaN for someone seen only once
    still_s: Floats  # (people,) time spent within STILL_RADIUS_M of one spot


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
        self._ids, self._trails, motion = _follow(self._ids, self._trails, float(time), ids, xy)
        return People(time, ids, xy, motion[0], motion[1], motion[2])


@kernel
def _follow(known: Ints, trails: Floats, time: float, ids: Ints, xy: Floats) -> tuple[Ints, Floats, Floats]:
    """Merge a frame into the trails; both are sorted by id. Motion is (3, people): heading, speed, still_s."""
    merged_ids = np.empty(len(known) + len(ids), np.int64)
    merged = np.full((len(merged_ids), trails.shape[1], 3), np.nan)
    motion = np.empty((3, len(ids)))
    old = new = size = 0
    while old < len(known) or new < len(ids):
        has_past = new == len(ids) or (old < len(known) and known[old] <= ids[new])
        is_seen = old == len(known) or (new < len(ids) and ids[new] <= known[old])
        remembered = has_past and time - trails[old, _SAMPLES, 0] <= FORGET_AFTER_S
        if remembered:
            merged_ids[size] = known[old]
            for row in range(trails.shape[1]):
                _put(merged[size], row, trails[old, row, 0], trails[old, row, 1], trails[old, row, 2])
        if is_seen:
            merged_ids[size] = ids[new]
            _extend(merged[size], time, xy[new, 0], xy[new, 1])
            motion[0, new], motion[1, new] = _velocity(merged[size])
            motion[2, new] = time - merged[size, _ANCHOR, 0]
        size += remembered or is_seen
        old += has_past
        new += is_seen
    return merged_ids[:size], merged[:size], motion


@kernel
def _put(trail: Floats, row: int, time: float, x: float, y: float) -> None:
    trail[row, 0], trail[row, 1], trail[row, 2] = time, x, y


@kernel
def _extend(trail: Floats, time: float, x: float, y: float) -> None:
    """The newest sample is overwritten until it is a second from the one before. NaN compares as false."""
    if time > trail[_SAMPLES, 0] and not trail[_SAMPLES, 0] - trail[_SAMPLES + 1, 0] < _SAMPLE_GAP_S:
        for row in range(len(trail) - 1, _SAMPLES, -1):
            _put(trail, row, trail[row - 1, 0], trail[row - 1, 1], trail[row - 1, 2])
    _put(trail, _SAMPLES, time, x, y)
    if not math.hypot(x - trail[_ANCHOR, 1], y - trail[_ANCHOR, 2]) <= STILL_RADIUS_M:
        _put(trail, _ANCHOR, time, x, y)


@kernel
def _velocity(trail: Floats) -> tuple[float, float]:
    """Steps are weighted by their length in time too, so a fraction of a second adds little noise."""
    east = north = speed = total = 0.0
    for row in range(_SAMPLES, len(trail) - 1):
        seconds = trail[row, 0] - trail[row + 1, 0]
        if seconds > 0.0:
            dx, dy = trail[row, 1] - trail[row + 1, 1], trail[row, 2] - trail[row + 1, 2]
            samples_back = trail[_SAMPLES, 0] - trail[row, 0] + 1.0
            weight = min(seconds, 1.0) * math.exp(-0.5 * (samples_back / VELOCITY_SIGMA) ** 2)
            distance = math.hypot(dx, dy)
            if distance > 0.0:
                east, north = east + weight * dx / distance, north + weight * dy / distance
            speed += weight * distance / seconds
            total += weight
    return math.atan2(north, east), speed / total if total > 0.0 else np.nan
