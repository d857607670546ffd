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
from crowd_tour_ros.geometry import to_stamp
from crowd_tour_ros.node import SuiteNode


class Frames:
    def __init__(self, node: SuiteNode[Any]) -> None:
        self._map_frame: str = node.settings.map_frame
        self._tree = _Tf2(node) if importlib.util.find_spec("tf2_ros") else _own_tree(node)

    def to_map(self, frame: str, time: float | None, hold_s: float = HOLD_S) -> Floats:
        """Return (4, 4), or raise NoTransformError. No frame means the map's, and no time the latest."""
        frame = frame.lstrip("/")
        return np.eye(4) if frame in ("", self._map_frame) else self._tree.lookup(self._map_frame, frame, time, hold_s)

    def position(self, frame: str, time: float | None = None) -> tuple[float, float] | None:
        try:
            x, y = self.to_map(frame, time)[:2, 3].tolist()
        except NoTransformError:
            return None
        return (x, y) if np.isfinite([x, y]).all() else None


def _own_tree(node: SuiteNode[Any]) -> TransformTree:
    tree, static = TransformTree(), QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(TFMessage, "/tf", tree.add, 100)
    node.create_subscription(TFMessage, "/tf_static", lambda message: tree.add(message, static=True), static)
    node.on_clock(lambda _: tree.forget_motion(), forward_s=None, back_s=0.001)
    return tree


class _Tf2:
    def __init__(self, node: SuiteNode[Any]) -> None:
        import tf2_ros

        self._failure = tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer(node=node)  # given the node, it clears itself when the clock goes back
        self._listener = tf2_ros.TransformListener(self._buffer, node)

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
            raise NoTransformError(str(error)) from error
