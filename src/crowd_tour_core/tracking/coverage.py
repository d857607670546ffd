"""Which part of the floor the trackers watch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crowd_tour_core.arrays import Bools, Floats, Ints
from crowd_tour_core.errors import InputError
from crowd_tour_core.geometry import inside_polygons

HOLDS_S = 60.0  # in a log, a coverage holds until the next, but no longer than this


@dataclass(frozen=True, eq=False)
class Coverage:
    polygons: tuple[Floats, ...] | None  # each (corners, 2) in the map frame; None is everywhere

    @classmethod
    def of(cls, polygons: Iterable[ArrayLike] | None) -> "Coverage":
        return EVERYWHERE if polygons is None else cls(tuple(map(_polygon, polygons)))

    @property
    def is_everywhere(self) -> bool:
        return self.polygons is None

    @property
    def is_nowhere(self) -> bool:
        return self.polygons is not None and not self.polygons

    def covers(self, xy: Floats) -> Bools:
        """Say of each of (n, 2) positions whether it is watched."""
        return np.ones(len(xy), np.bool_) if self.polygons is None else inside_polygons(xy, self.polygons)

    def joined(self, other: "Coverage") -> "Coverage":
        if self.polygons is None or other.polygons is None:
            return EVERYWHERE
        return Coverage(self.polygons + other.polygons)

    def moved(self, move: Callable[[Floats], Floats]) -> "Coverage":
        return self if self.polygons is None else Coverage.of(map(move, self.polygons))

    def equals(self, other: "Coverage") -> bool:
        if self.polygons is None or other.polygons is None:
            return self.polygons is other.polygons
        return len(self.polygons) == len(other.polygons) and all(map(np.array_equal, self.polygons, other.polygons))


EVERYWHERE, NOWHERE = Coverage(None), Coverage(())


class CoverageLog:
    """The coverage through a recording. Where the log says nothing, everywhere counts as watched."""

    def __init__(self, entries: Iterable[tuple[float, Coverage]] = ()) -> None:
        self.entries = sorted(entries, key=lambda entry: entry[0])
        self._seconds = np.floor([time for time, _ in self.entries])

    def at(self, second: float) -> Coverage:
        index = int(self._seconds.searchsorted(second, side="right")) - 1
        return self.entries[index][1] if index >= 0 and second - self._seconds[index] <= HOLDS_S else EVERYWHERE

    def covers(self, seconds: Ints, xy: Floats) -> Bools:
        """Return (seconds, n): whether each of (n, 2) positions was watched."""
        watched, last = np.ones((len(seconds), len(xy)), np.bool_), EVERYWHERE
        for row, second in enumerate(seconds.tolist() if self.entries else ()):
            coverage = self.at(second)
            watched[row] = watched[row - 1] if row and coverage.equals(last) else coverage.covers(xy)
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


def coverage_in(message: Any) -> Coverage:
    """Read a crowd_tour/Coverage message, as rclpy or a bag gives it, in its own frame."""
    corners = np.asarray(message.corners, dtype=np.int64)
    if not corners.sum() == len(message.x) == len(message.y):
        raise InputError(f"a Coverage message has {corners.sum()} corners, {len(message.x)} x and {len(message.y)} y")
    xy = np.column_stack([np.asarray(message.x), np.asarray(message.y)])
    return EVERYWHERE if message.everywhere else Coverage.of(np.split(xy, np.cumsum(corners))[:-1])


def message_columns(coverage: Coverage) -> tuple[Ints, Floats, Floats]:
    """Return the fields corners, x and y of a crowd_tour/Coverage message."""
    polygons = coverage.polygons or ()
    x, y = np.vstack([np.empty((0, 2)), *polygons]).T.copy()
    return np.array([len(polygon) for polygon in polygons], dtype=np.int64), x, y
