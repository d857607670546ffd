"""Which part of the floor the trackers watch."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crowd_tour_core.space.geometry import NO_POSITIONS, inside_polygons
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.shadows import LEAST_RAYS, unmark_hidden, viewpoint


@dataclass(frozen=True, eq=False)
class SensorCoverage:
    """The watched part of the floor at one time: a union of polygons, less the shadows of people."""

    polygons: tuple[Floats, ...] | None  # each (corners, 2) in the map frame; None is everywhere
    people: Floats = field(default_factory=lambda: NO_POSITIONS)  # (n, 2) who hide others from a sensor among them

    @classmethod
    def of(cls, polygons: Iterable[ArrayLike] | None) -> "SensorCoverage":
        return EVERYWHERE if polygons is None else cls(tuple(map(_polygon, polygons)))

    @property
    def is_everywhere(self) -> bool:
        return self.polygons is None

    @property
    def is_nowhere(self) -> bool:
        return self.polygons is not None and not self.polygons

    def covers(self, xy: Floats) -> Bools:
        """Say of each of (n, 2) positions whether it is watched."""
        if self.polygons is None:
            return np.ones(len(xy), np.bool_)
        if not len(self.people):
            return inside_polygons(xy, self.polygons)
        xy, is_watched = np.ascontiguousarray(xy, np.float64), np.zeros(len(xy), np.bool_)
        for polygon, sensor in zip(self.polygons, self._viewpoints, strict=True):
            is_seen = inside_polygons(xy, [polygon])
            if sensor is not None:
                unmark_hidden(xy, sensor, self.people, is_seen)
            is_watched |= is_seen
        return is_watched

    def hides(self, xy: Floats) -> Bools:
        """Say of each of (n, 2) positions whether it would be watched but for the people."""
        return np.asarray(SensorCoverage(self.polygons).covers(xy) & ~self.covers(xy))

    def shaded_by(self, people: Floats) -> "SensorCoverage":
        """Return the coverage without what people at (n, 2) positions hide."""
        if not self.polygons or max(map(len, self.polygons)) < LEAST_RAYS:
            return self
        return SensorCoverage(self.polygons, np.ascontiguousarray(people, np.float64))

    @cached_property
    def sensors(self) -> Floats:
        """(n, 2) where the sensors are that stand among the people."""
        return np.reshape([each for each in self._viewpoints if each is not None], (-1, 2))

    @cached_property
    def _viewpoints(self) -> list[Floats | None]:
        return [viewpoint(polygon) for polygon in self.polygons or ()]

    def joined(self, other: "SensorCoverage") -> "SensorCoverage":
        """Return the union of the two."""
        if self.polygons is None or other.polygons is None:
            return EVERYWHERE
        return SensorCoverage(self.polygons + other.polygons)

    def moved(self, move: Callable[[Floats], Floats]) -> "SensorCoverage":
        return self if self.polygons is None else SensorCoverage.of(map(move, self.polygons))

    def equals(self, other: "SensorCoverage") -> bool:
        if self.polygons is None or other.polygons is None:
            return self.polygons is other.polygons
        own, others = (self.people, *self.polygons), (other.people, *other.polygons)
        return len(own) == len(others) and all(map(np.array_equal, own, others))


EVERYWHERE, NOWHERE = SensorCoverage(None), SensorCoverage(())


class CoverageSource(NamedTuple):
    """What one file or tracker says of its coverage, and the times of its first and last rows."""

    entries: Sequence[tuple[float, SensorCoverage]]
    start: float
    end: float


class CoverageLog:
    """The coverage through a recording. Each entry holds until the next. Before the first, everywhere is watched."""

    def __init__(self, entries: Iterable[tuple[float, SensorCoverage]] = ()) -> None:
        self.entries = sorted(entries, key=lambda entry: entry[0])
        self._seconds = np.floor([time for time, _ in self.entries])

    def at(self, second: float) -> SensorCoverage:
        """Return the coverage that held at that second."""
        index = int(self._seconds.searchsorted(second, side="right")) - 1
        return self.entries[index][1] if index >= 0 else EVERYWHERE

    def between(self, start: float, end: float) -> "CoverageLog":
        """Return the part of the log that holds from the start to the end."""
        if not self.entries or start > end:
            return CoverageLog()
        return CoverageLog(
            [(math.floor(start), self.at(start)), *(each for each in self.entries if start < each[0] <= end)]
        )

    @classmethod
    def of_sources(cls, sources: Sequence[CoverageSource]) -> "CoverageLog":
        """Join the logs of files or trackers, which may follow each other or overlap."""
        if not any(source.entries for source in sources):
            return cls()
        logs = [cls(source.entries) for source in sources]
        spans = [
            (math.floor(source.start), math.floor(max([source.end, *(time for time, _ in source.entries)])) + 1)
            for source in sources
        ]
        changes = {math.floor(time) for source in sources for time, _ in source.entries}.union(*spans)

        def joined_at(second: int) -> SensorCoverage:
            active = (log.at(second) for log, (start, stop) in zip(logs, spans, strict=True) if start <= second < stop)
            return reduce(SensorCoverage.joined, active, NOWHERE)

        return cls((second, joined_at(second)) for second in changes)

    def covers(self, seconds: Ints, xy: Floats) -> Bools:
        """Return (seconds, n): whether each of (n, 2) positions was watched."""
        watched, last = np.ones((len(seconds), len(xy)), np.bool_), EVERYWHERE
        if not self.entries:
            return watched
        for row, second in enumerate(seconds.tolist()):
            coverage = self.at(second)
            if row > 0 and coverage.equals(last):
                watched[row] = watched[row - 1]
            else:
                watched[row] = coverage.covers(xy)
            last = coverage
        return watched


def _polygon(corners: ArrayLike) -> Floats:
    try:
        polygon = np.array(corners, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        polygon = np.empty(0)
    if polygon.ndim != 2 or polygon.shape[1] != 2 or len(polygon) < 3 or not np.isfinite(polygon).all():
        raise InputError("each polygon of the coverage must be three or more finite corners, as an (n, 2) array")
    return polygon


def coverage_from_message(message: Any) -> SensorCoverage:
    """Read a crowd_tour/Coverage message, as rclpy or a bag gives it, in its own frame."""
    corners = np.asarray(message.corners, dtype=np.int64)
    if not corners.sum() == len(message.x) == len(message.y):
        raise InputError(f"a Coverage message has {corners.sum()} corners, {len(message.x)} x and {len(message.y)} y")
    xy = np.column_stack([np.asarray(message.x), np.asarray(message.y)])
    return EVERYWHERE if message.everywhere else SensorCoverage.of(np.split(xy, np.cumsum(corners))[:-1])


def message_columns(coverage: SensorCoverage) -> tuple[Ints, Floats, Floats]:
    """Return the fields corners, x and y of a crowd_tour/Coverage message."""
    polygons = coverage.polygons or ()
    x, y = np.vstack([np.empty((0, 2)), *polygons]).T.copy()
    return np.array([len(polygon) for polygon in polygons], dtype=np.int64), x, y
