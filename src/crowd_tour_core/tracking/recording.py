"""Recorded tracks, as read and as one frame a second."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.dates import describe_time, is_date
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import CoverageLog

LONGEST_SILENCE_S = 60  # a longer gap is unobserved time, not an empty venue
SLOWEST_PERIOD_S = 10.0  # a longer gap between a person's rows is not a tracker's period
MAX_METRES, MAX_SECONDS = 1e7, 1e11  # from the origin


class Rows(NamedTuple):
    """Observations of people: a time, an id and a position in each row."""

    time: Floats  # (rows,) seconds
    ids: Ints  # (rows,)
    xy: Floats  # (rows, 2) metres

    @classmethod
    def joined(cls, parts: Iterable["Rows"]) -> "Rows":
        return cls(*map(np.concatenate, zip(NO_ROWS, *parts, strict=True)))

    def only(self, keep: Bools) -> "Rows":
        return Rows(self.time[keep], self.ids[keep], self.xy[keep])


NO_ROWS = Rows(np.empty(0), np.empty(0, np.int64), np.empty((0, 2)))


@dataclass(frozen=True)
class Frames:
    """Everyone's position once a second. Rows are sorted by second, then by id."""

    seconds: Ints  # (frames,) the seconds that have anybody in them, or that are known to have been watched
    offsets: Ints  # (frames + 1,) where each frame's rows begin
    ids: Ints  # (rows,)
    xy: Floats  # (rows, 2)

    def rows(self, second: int) -> slice:
        """Return the rows of one second's frame. The slice is empty if there is no such frame."""
        frame = int(self.seconds.searchsorted(second))
        if frame == len(self.seconds) or self.seconds[frame] != second:
            return slice(0, 0)
        return slice(int(self.offsets[frame]), int(self.offsets[frame + 1]))

    def at(self, time: float) -> tuple[Ints, Floats]:
        """Return the ids and positions at a time. Positions between whole seconds are interpolated."""
        second = math.floor(time)
        rows = self.rows(second)
        if time == second:
            return self.ids[rows], self.xy[rows]
        return self.ids[rows], self.xy[rows] + (time - second) * self.step[rows]

    def row_seconds(self) -> Ints:
        """Return (rows,): the second of each row."""
        return np.repeat(self.seconds, np.diff(self.offsets))

    @cached_property
    def successor(self) -> Ints:
        """(rows,) the row of the same person a second later, or -1."""
        return self._next_rows(1.0)

    def is_seen_within(self, seconds: float) -> Bools:
        """Say of each row whether the same person is seen again within that time."""
        return np.asarray(self._next_rows(seconds) >= 0)

    def _next_rows(self, within_s: float) -> Ints:
        seconds = self.row_seconds()
        order = np.lexsort((seconds, self.ids))
        follows = (np.diff(self.ids[order]) == 0) & (np.diff(seconds[order]) <= within_s)
        rows = np.full(len(order), -1, dtype=np.int64)
        rows[order[:-1][follows]] = order[1:][follows]
        return rows

    @cached_property
    def step(self) -> Floats:
        """(rows, 2) how far each person moves in the next second; zero where they are not seen then."""
        return np.where(self.successor[:, None] >= 0, self.xy[self.successor] - self.xy, 0.0)

    def track_ages(self) -> Ints:
        """Return (rows,): the seconds since each person appeared. An id that comes back after long is a newcomer's."""
        seconds = self.row_seconds()
        order = np.lexsort((seconds, self.ids))
        is_first = np.ones(len(order), dtype=np.bool_)
        is_first[1:] = (np.diff(self.ids[order]) != 0) | (np.diff(seconds[order]) > LONGEST_SILENCE_S)
        ages = np.empty_like(seconds)
        ages[order] = seconds[order] - seconds[order][is_first][np.cumsum(is_first) - 1]
        return ages

    def futures(self, rows: Ints, seconds: int) -> Floats:
        """Return (rows, seconds + 1, 2): where each row's person is from then on, and NaN once the track has ended."""
        futures = np.empty((len(rows), seconds + 1, 2))
        for second in range(seconds + 1):
            futures[:, second] = np.where(rows[:, None] >= 0, self.xy[rows], np.nan)
            rows = np.where(rows >= 0, self.successor[rows], -1)
        return futures

    def spans(self) -> list[range]:
        """Return the stretches of observed seconds."""
        breaks = np.flatnonzero(np.diff(self.seconds) > LONGEST_SILENCE_S) + 1
        return [range(part[0], part[-1] + 1) for part in np.split(self.seconds, breaks)]

    def observed_seconds(self) -> Ints:
        return np.concatenate([np.arange(span.start, span.stop) for span in self.spans()])

    def watched(self, second: int) -> bool:
        """Say, from the past alone, whether the venue was being observed at that second."""
        before = int(self.seconds.searchsorted(second, side="right")) - 1
        return before >= 0 and bool(second - self.seconds[before] <= LONGEST_SILENCE_S)


class Recording:
    """Rows of time (s), person and position (m), at any rate and in any order."""

    def __init__(self, time: Floats, ids: Ints, xy: Floats, coverage: CoverageLog | None = None) -> None:
        self.coverage = coverage or CoverageLog()
        self._watched_seconds = _watched_seconds(self.coverage, np.asarray(time, dtype=np.float64))
        if not (len(time) or len(self._watched_seconds)) or len(ids) != len(time) or np.shape(xy) != (len(time), 2):
            raise InputError("a recording needs at least one row, each with a time, an id, x and y")
        if not (np.isfinite(time).all() and np.isfinite(xy).all()):
            raise InputError("a recording's times and positions must be finite")
        self.time = np.asarray(time, dtype=np.float64)
        self.ids = np.asarray(ids, dtype=np.int64)
        self.xy = np.asarray(xy, dtype=np.float64)
        known = np.append(self.time, self._watched_seconds)
        self.start, self.end = float(known.min()), float(known.max())

    @cached_property
    def truth(self) -> Frames:
        """The frames of the simulated worlds: each person's last row in [second, second + 1)."""
        time, ids, xy = self._at_least_once_a_second
        return _frames(np.floor(time).astype(np.int64), time, ids, xy, self._watched_seconds)

    @cached_property
    def seen(self) -> Frames:
        """The frames that a planner may see: each person's last row in (second - 1, second]."""
        time, ids, xy = self._at_least_once_a_second
        if np.array_equal(time, np.floor(time)):
            return self.truth
        return _frames(np.ceil(time).astype(np.int64), time, ids, xy, self._watched_seconds)

    @cached_property
    def sight(self) -> CoverageLog:
        """The coverage in each second, without what the people of that second's frame hide."""
        if not self.coverage.entries:
            return self.coverage
        frames = self.truth
        seconds = np.union1d(frames.observed_seconds(), np.floor([time for time, _ in self.coverage.entries]))
        return CoverageLog(
            (second, self.coverage.at(second).shaded_by(frames.xy[frames.rows(second)])) for second in seconds.tolist()
        )

    def only(self, keep: Bools) -> "Recording":
        """Return some of the rows, with the coverage from the first of them to the last."""
        time = self.time[keep]
        coverage = self.coverage.between(time.min(initial=np.inf), time.max(initial=-np.inf))
        return Recording(time, self.ids[keep], self.xy[keep], coverage)

    def as_if_without(self, is_left_out: Bools) -> "Recording":
        """Leave out some of the rows. The seconds that had only those still count as watched."""
        keep, rest = ~is_left_out, Recording(self.time, self.ids, self.xy, self.coverage)
        rest._watched_seconds = self.truth.seconds
        rest.time, rest.ids, rest.xy = self.time[keep], self.ids[keep], self.xy[keep]
        return rest

    def outside(self, spans: Sequence[tuple[int, int]]) -> "Recording":
        """Leave out the rows and the coverage in each [start, stop). The spans are in order, and do not overlap."""
        bounds = np.ravel(spans)
        keep = bounds.searchsorted(self.time, side="right") % 2 == 0
        entries = [entry for entry in self.coverage.entries if bounds.searchsorted(entry[0], side="right") % 2 == 0]
        if self.coverage.entries:
            entries += [(stop, self.coverage.at(stop)) for _, stop in spans if self.start <= stop <= self.end]
        return Recording(self.time[keep], self.ids[keep], self.xy[keep], CoverageLog(entries))

    def require_time(self, time: float) -> None:
        """Raise InputError if the time is well outside the recording."""
        if not self.start - LONGEST_SILENCE_S <= time <= self.end + LONGEST_SILENCE_S:
            raise InputError(
                f"time {time:.15g} is outside the recording, which runs from {self.start:.15g} to {self.end:.15g}"
                + (f" ({describe_time(self.start)} to {describe_time(self.end)})" if is_date(self.start) else "")
            )

    @cached_property
    def _at_least_once_a_second(self) -> tuple[Floats, Ints, Floats]:
        """Fill in a slow recording by dead reckoning, which needs no row from the future."""
        order = np.lexsort((self.time, self.ids))
        gap = np.diff(self.time[order])
        same = (np.diff(self.ids[order]) == 0) & (gap > 0) & (gap <= SLOWEST_PERIOD_S)
        period = float(np.median(gap[same])) if same.any() else 1.0
        if period < 1.1:
            return self.time, self.ids, self.xy
        velocity = np.zeros_like(self.xy)
        velocity[order[1:][same]] = np.diff(self.xy[order], axis=0)[same] / gap[same, None]
        ahead = np.arange(0.0, period, 1.0)
        return (
            np.concatenate([self.time + seconds for seconds in ahead]),
            np.tile(self.ids, len(ahead)),
            np.concatenate([self.xy + seconds * velocity for seconds in ahead]),
        )


def _watched_seconds(coverage: CoverageLog, time: Floats) -> Ints:
    """Return seconds at which the trackers are known to have been watching, though they may have seen nobody.

    Before the first row and after the last, a coverage entry counts only if it is repeated, as a recorder repeats it.
    """
    stamps = np.array([stamp for stamp, watched in coverage.entries if not watched.is_nowhere], dtype=np.float64)
    first, last = time.min(initial=np.inf), time.max(initial=-np.inf)
    is_near_next = np.diff(stamps, prepend=-np.inf, append=np.inf) <= LONGEST_SILENCE_S
    is_repeated = is_near_next[:-1] | is_near_next[1:]
    is_known = np.where((stamps <= first - 1.0) | (stamps > last), is_repeated, stamps >= first)
    return np.asarray(np.floor(stamps[is_known]), dtype=np.int64)


def downsampled(rows: Rows) -> Rows:
    """Drop the rows that neither `Recording.truth` nor `Recording.seen` would hold."""
    if not len(rows.time):
        return rows
    keep = np.zeros(len(rows.time), dtype=np.bool_)
    keep[rows.time.argmin()] = True
    for second in (np.floor(rows.time), np.ceil(rows.time)):
        keep[_last_rows(second.astype(np.int64), rows.time, rows.ids)] = True
    return rows.only(keep)


def _last_rows(second: Ints, time: Floats, ids: Ints) -> Ints:
    """Return the index of each person's last row in each second, sorted by second and id."""
    order = np.lexsort((time, ids, second))
    is_last = np.append((np.diff(second[order]) != 0) | (np.diff(ids[order]) != 0), True)
    return np.asarray(order[is_last[: len(order)]])


def _frames(second: Ints, time: Floats, ids: Ints, xy: Floats, watched: Ints) -> Frames:
    rows = _last_rows(second, time, ids)
    seconds = np.union1d(second[rows], watched)
    return Frames(seconds, np.append(second[rows].searchsorted(seconds), len(rows)), ids[rows], xy[rows])
