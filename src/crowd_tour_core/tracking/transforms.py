"""A TF tree for use where tf2 is not available: in bags, and on the PyPI build of ROS."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass
from typing import Any

import numpy as np

from crowd_tour_core.support.arrays import Floats

HOLD_S = 0.2  # a frame's first and last transforms stay valid for this long before and after their stamps
MAX_FRAMES = 1000  # moving frames that are kept; ROS4HRI makes one for every person
RESTART_AFTER = 3  # this many too old transforms in a row mean that the frame's clock has gone back
_ROUNDING_S = 1e-6
_Sample = tuple[float, tuple[float, ...]]  # a time; x, y, z and a quaternion's x, y, z, w


class NoTransformError(LookupError):
    """TF has no usable transform between two frames at the time asked for."""


def stamp_seconds(stamp: Any) -> float:
    """Read a builtin_interfaces/Time as the nearest float."""
    return float((stamp.sec * 10**9 + stamp.nanosec) / 10**9)


def transform_values(transform: Any) -> tuple[float, ...]:
    """Read a geometry_msgs/Transform."""
    move, turn = transform.translation, transform.rotation
    return move.x, move.y, move.z, turn.x, turn.y, turn.z, turn.w


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Return the yaw of a quaternion, which need not be normalised."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def to_matrix(values: tuple[float, ...]) -> Floats:
    """Turn a translation and a quaternion into a (4, 4) homogeneous matrix."""
    norm = math.hypot(*values[3:])
    if not (norm and math.isfinite(sum(values))):
        raise NoTransformError("a transform is not finite, or its rotation is not a quaternion")
    x, y, z, w = (part / norm for part in values[3:])
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), values[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), values[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), values[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


@dataclass
class _History:
    """The recent transforms of one frame. As in tf2, they expire by that frame's own stamps, not by other frames'."""

    parent: str
    samples: list[_Sample]  # by time
    too_old: int = 0

    def add(self, sample: _Sample, keep_s: float) -> None:
        self.too_old = self.too_old + 1 if sample[0] < self.samples[-1][0] - keep_s else 0
        if self.too_old == RESTART_AFTER:
            self.samples, self.too_old = [sample], 0
        elif not self.too_old:
            insort(self.samples, sample)
            del self.samples[: max(0, bisect_left(self.samples, (self.samples[-1][0] - keep_s,)) - 1)]


class TransformTree:
    """Stores static and moving transforms, and interpolates between stamps as tf2 does."""

    def __init__(self, keep_s: float = 10.0) -> None:
        self._keep_s = keep_s
        self._static: dict[str, tuple[str, tuple[float, ...]]] = {}
        self._moving: dict[str, _History] = {}  # the one that was updated last comes last

    def add(self, message: Any, static: bool = False) -> None:
        """Take in a tf2_msgs/TFMessage."""
        for stamped in message.transforms:
            parent, child = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
            time, values = stamp_seconds(stamped.header.stamp), transform_values(stamped.transform)
            if not (parent and child and parent != child and math.isfinite(sum(values))):
                continue  # tf2 ignores such a transform too
            if static:
                self._static[child] = parent, values
                continue
            history = self._moving.pop(child, None)
            if history and history.parent == parent:
                history.add((time, values), self._keep_s)
            else:
                history = _History(parent, [(time, values)])
            self._moving[child] = history
            if len(self._moving) > MAX_FRAMES:
                del self._moving[next(iter(self._moving))]

    def forget_motion(self) -> None:
        self._moving.clear()

    def lookup(self, target: str, source: str, time: float | None, hold_s: float = HOLD_S) -> Floats:
        """Return the (4, 4) that takes points from `source` to `target`. No time means the latest."""
        up_from_target, up_from_source = self._ancestry(target), self._ancestry(source)
        common = next((frame for frame in up_from_source if frame in up_from_target), None)
        if common is None:
            raise NoTransformError(f"no transform leads from {source!r} to {target!r}")
        to_common = [np.eye(4), np.eye(4)]
        for side, frames in enumerate((up_from_target, up_from_source)):
            for frame in frames[: frames.index(common)]:
                to_common[side] = self._to_parent(frame, time, hold_s + _ROUNDING_S) @ to_common[side]
        return np.asarray(np.linalg.solve(to_common[0], to_common[1]), dtype=np.float64)

    def latest_time(self, target: str, source: str) -> float | None:
        """Return the last time for which every link between two joined frames is known, or None if all are static."""
        links = set(self._ancestry(target)) ^ set(self._ancestry(source))
        moving = (frame for frame in links if frame in self._moving and frame not in self._static)
        return min((self._moving[frame].samples[-1][0] for frame in moving), default=None)

    def _ancestry(self, frame: str) -> list[str]:
        """Return the frame, its parent, and so on up to the root."""
        frames = [frame.lstrip("/")]
        while (parent := self._parent(frames[-1])) and parent not in frames:
            frames.append(parent)
        return frames

    def _parent(self, frame: str) -> str | None:
        if frame in self._static:
            return self._static[frame][0]
        return self._moving[frame].parent if frame in self._moving else None

    def _to_parent(self, frame: str, time: float | None, hold_s: float) -> Floats:
        """Return the (4, 4) transform from a frame to its parent, interpolated at `time`."""
        if frame in self._static:
            return to_matrix(self._static[frame][1])
        samples = self._moving[frame].samples
        if time is None:
            return to_matrix(samples[-1][1])
        if not samples[0][0] - hold_s <= time <= samples[-1][0] + hold_s:
            raise NoTransformError(
                f"{frame!r} is known from {samples[0][0]:.3f} to {samples[-1][0]:.3f}, not at {time:.3f}"
            )
        index = bisect_left(samples, (time,))
        (early, a), (late, b) = samples[max(index - 1, 0)], samples[min(index, len(samples) - 1)]
        share = (time - early) / (late - early) if late > early else 0.0
        sign = math.copysign(1.0, np.dot(a[3:], b[3:]))  # q and -q are one rotation
        b = (*b[:3], *(sign * part for part in b[3:]))
        return to_matrix(tuple(p + share * (q - p) for p, q in zip(a, b, strict=True)))
