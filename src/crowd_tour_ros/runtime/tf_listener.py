"""Transforms into the map frame: through tf2_ros where it is installed, and else the core's own tree."""

import importlib.util
import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.transforms import (
    HOLD_S,
    NoTransformError,
    TransformTree,
    stamp_seconds,
    to_matrix,
    transform_values,
)
from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.throttling import PausableCallbackGroup, take

_QUEUE = 1000  # messages of /tf, which wait there until the next look-up


class TfListener:
    """Looks up transforms into the map frame. Messages on /tf stay queued until a look-up reads them."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        self._map_frame: str = node.settings.map_frame
        self._tree = _Tf2(node) if importlib.util.find_spec("tf2_ros") else _OwnTree(node)
        group = PausableCallbackGroup(math.inf)  # the executor never reads /tf; each look-up does
        self._tree.subscription.callback_group = group
        group.add_entity(self._tree.subscription)
        node.on_clock(self._on_clock_jump_back, forward_s=None, back_s=0.001)

    def to_map(self, frame: str, time: float | None, hold_s: float = HOLD_S) -> Floats:
        """Return the (4, 4) transform from a frame into the map frame, or raise NoTransformError.

        An empty frame is the map frame, and a time of None is the latest. If TF has nothing for the time, the latest
        transform is used, if it is within `hold_s` of it.
        """
        frame = frame.lstrip("/")
        if frame in ("", self._map_frame):
            return np.eye(4)
        self._catch_up()
        return self._tree.lookup(self._map_frame, frame, time, hold_s)

    def position(self, frame: str, time: float | None = None) -> tuple[float, float] | None:
        try:
            x, y = self.to_map(frame, time)[:2, 3].tolist()
        except NoTransformError:
            return None
        return (x, y) if np.isfinite([x, y]).all() else None

    def latest_pose(self, frame: str) -> tuple[Pose, float | None] | None:
        """Return a frame's last pose in the map, with its stamp. The stamp is None if it cannot change."""
        try:
            matrix = self.to_map(frame, None)
        except NoTransformError:
            return None
        pose = float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
        frame = frame.lstrip("/")
        return pose, None if frame in ("", self._map_frame) else self._tree.latest_time(self._map_frame, frame)

    def _catch_up(self) -> None:
        """Read the queued /tf messages. The executor would wake for each one, and fall behind in a busy node."""
        for message in self._take_queued():
            self._tree.subscription.callback(message)

    def _on_clock_jump_back(self, _: float) -> None:
        """Drop all moving transforms. They now lie in the future, and would make tf2 refuse the ones that follow."""
        self._take_queued()
        self._tree.forget_motion()

    def _take_queued(self) -> list[TFMessage]:
        return list(islice(iter(partial(take, self._tree.subscription), None), _QUEUE))


class _OwnTree(TransformTree):
    """The core's transform tree, fed from /tf and /tf_static, for where tf2_ros is not installed."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        super().__init__()
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.subscription = node.create_subscription(TFMessage, "/tf", lambda message: self.add(message), _QUEUE)
        node.create_subscription(TFMessage, "/tf_static", lambda message: self.add(message, static=True), static)


class _Tf2:
    """A tf2_ros buffer with the same methods as the core's transform tree."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        import tf2_ros

        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer(node=node)
        self._listener = tf2_ros.TransformListener(self._buffer, node, qos=QoSProfile(depth=_QUEUE))
        self.subscription = self._listener.tf_sub

    def forget_motion(self) -> None:
        self._buffer.clear()

    def lookup(self, target: str, source: str, time: float | None, hold_s: float) -> Floats:
        try:
            found = self._find(target, source, time or 0.0)
        except NoTransformError:
            found = self._find(target, source, 0.0)  # the latest
            if abs(stamp_seconds(found.header.stamp) - (time or 0.0)) > hold_s + 1e-6:
                raise
        return to_matrix(transform_values(found.transform))

    def latest_time(self, target: str, source: str) -> float | None:
        return stamp_seconds(self._find(target, source, 0.0).header.stamp) or None

    def _find(self, target: str, source: str, time: float) -> Any:
        try:
            return self._buffer.lookup_transform(target, source, Time.from_msg(to_stamp(time)))
        except self._failure as error:
            raise NoTransformError(f"no transform leads from {source!r} to {target!r}: {error}") from error
