"""Transforms into the map frame: through tf2_ros where it is installed, and else the core's own tree."""

import importlib.util
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from crowd_tour_core.arrays import Floats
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

_QUEUE = 100  # messages, as in tf2_ros


class Frames:
    def __init__(self, node: SuiteNode[Any]) -> None:
        self._map_frame: str = node.settings.map_frame
        self._tree = _Tf2(node) if importlib.util.find_spec("tf2_ros") else _OwnTree(node)

    def to_map(self, frame: str, time: float | None, hold_s: float = HOLD_S) -> Floats:
        """Return (4, 4), or raise NoTransformError. No frame means the map's, and no time the latest."""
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

    def _catch_up(self) -> None:
        """The executor takes one message of each topic in turn, so in a busy node the fast /tf falls far behind."""
        subscription = self._tree.subscription
        for _ in range(_QUEUE):
            with subscription.handle:
                taken = subscription.handle.take_message(TFMessage, False)
            if taken is None:
                return
            subscription.callback(taken[0])


class _OwnTree(TransformTree):
    def __init__(self, node: SuiteNode[Any]) -> None:
        super().__init__()
        static = QoSProfile(depth=_QUEUE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.subscription = node.create_subscription(TFMessage, "/tf", lambda message: self.add(message), _QUEUE)
        node.create_subscription(TFMessage, "/tf_static", lambda message: self.add(message, static=True), static)
        node.on_clock(lambda _: self.forget_motion(), forward_s=None, back_s=0.001)


class _Tf2:
    def __init__(self, node: SuiteNode[Any]) -> None:
        import tf2_ros

        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer(node=node)  # given the node, it clears itself when the clock goes back
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self.subscription = self._listener.tf_sub

    def lookup(self, target: str, source: str, time: float | None, hold_s: float) -> Floats:
        try:
            found = self._find(target, source, time or 0.0)
        except NoTransformError:
            found = self._find(target, source, 0.0)  # the latest
            if abs(stamp_seconds(found.header.stamp) - (time or 0.0)) > hold_s + 1e-6:
                raise
        return to_matrix(transform_values(found.transform))

    def _find(self, target: str, source: str, time: float) -> Any:
        try:
            return self._buffer.lookup_transform(target, source, Time.from_msg(to_stamp(time)))
        except self._failure as error:
            raise NoTransformError(f"no transform leads from {source!r} to {target!r}: {error}") from error
