"""Subscriptions that are decoded, and layers that are drawn, only while RViz shows them."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import MarkerArray

from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.markers.canvas import MarkerCanvas
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode

Content = TypeVar("Content")
RESEND_S = 2.0  # when RViz resets, it forgets its markers and does not subscribe again


class LazySubscription(Generic[Content]):
    """Keeps the last message of a topic as bytes, and decodes it only when it is asked for."""

    def __init__(self, node: SuiteNode[Any], kind: Any, topic: str, qos: Any, read: Callable[[Any], Content]) -> None:
        self._node, self._kind, self._read = node, kind, read
        self._bytes: bytes | None = None
        self._is_read = False
        self._content: Content | None = None
        self._problem: str | None = None
        self._was_asked = False
        self._subscribe = partial(node.create_subscription, kind, topic, self._keep, qos, raw=True)
        self._subscription = self._subscribe()
        node.diagnostics.checks.append(lambda: self._problem)

    def rest(self, at_once: bool = False) -> None:
        """Unsubscribe if `latest` was not called since the last `rest`, or if `at_once`. `latest` subscribes again."""
        if self._subscription and (at_once or not self._was_asked):
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._bytes = self._content = self._problem = None
        self._was_asked = False

    def read_again(self) -> None:
        """Have the last message decoded again, as is needed when the model has changed."""
        self._is_read = False

    def latest(self) -> Content | None:
        """Return the last message, decoded. Return None if it is invalid, or if its publisher has gone."""
        self._subscription, self._was_asked = self._subscription or self._subscribe(), True
        if self._bytes is not None and not self._is_read:
            self._content, self._is_read = None, True
            try:
                self._content, self._problem = self._read(deserialize_message(self._bytes, self._kind)), None
            except InputError as error:
                self._problem = str(error)
        return self._content if self._node.count_publishers(self._subscription.topic_name) else None

    def _keep(self, message: bytes) -> None:
        self._bytes, self._is_read = message, False


class Layer:
    """A latched topic that shows `draw(canvas, *inputs())`, and is drawn again when an input or a setting changes.

    A layer without inputs is static, and stays latched. Any other is wiped when its last subscriber leaves.

    Each message replaces the whole layer, and is repeated every RESEND_S.
    """

    def __init__(
        self, node: SuiteNode[Any], name: str, draw: Callable[..., None], inputs: Callable[[], tuple[Any, ...]] = tuple
    ) -> None:
        self._node, self._draw, self._inputs = node, draw, inputs
        self._shown: tuple[Any, ...] = ()  # the settings, then the inputs
        self._subscribers = 0
        self._picture, self._sent = b"", -math.inf
        self._meter = node.diagnostics.meter(name)
        self._publisher = node.create_publisher(MarkerArray, f"markers/{name}", LATCHED)

    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def refresh(self) -> None:
        """Draw the layer again if needed, and publish it if it is new or due to be repeated."""
        before, self._subscribers = self._subscribers, self._publisher.get_subscription_count()
        if not self._subscribers:
            if len(self._shown) > 1:  # it has inputs, so what is latched would go stale
                self.wipe()
            return
        inputs = self._inputs()
        wanted = self._node.settings, *inputs
        # A new subscriber with RViz's default, volatile durability does not get the latched message.
        if self._subscribers > before or not self._shown or not all(map(_is_same, wanted, self._shown)):
            with self._meter.handling(self._node.now()):
                canvas = MarkerCanvas(self._node.settings.map_frame, self._node.settings.text_height_m)
                self._draw(canvas, *inputs)
                self._picture, self._sent = serialize_message(canvas.message), -math.inf
            self._shown = wanted
        if time.monotonic() - self._sent >= RESEND_S:
            self._sent = time.monotonic()
            self._publisher.publish(self._picture)

    def wipe(self) -> None:
        self._shown = ()
        self._publisher.publish(MarkerCanvas(self._node.settings.map_frame).message)


def _is_same(a: object, b: object) -> bool:
    """Compare integers and text by value, and everything else by identity, which is cheap."""
    return a is b or (isinstance(a, int | str) and a == b)
