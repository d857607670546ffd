"""Keeps a fast topic from waking a node for each message. Waking rclpy's executor is what costs most."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rosgraph_msgs.msg import Clock

from crowd_tour_core.tracking.transforms import stamp_seconds

CLOCK_REST_S = 0.04
LARGE_STEP_S = 0.1  # a clock that steps so far is waiting for the nodes or running ahead, so each step counts


class RestingGroup(MutuallyExclusiveCallbackGroup):
    """While it rests, the executor does not watch its subscriptions. It looks again when something else wakes it."""

    def __init__(self) -> None:
        super().__init__()
        self._rests_until = -math.inf

    def rest(self, wall_s: float) -> None:
        self._rests_until = time.monotonic() + wall_s

    def can_execute(self, entity: Any) -> bool:
        return time.monotonic() >= self._rests_until and bool(super().can_execute(entity))


class ThrottledClock:
    """Wraps the callback for /clock. Its queue holds one message, so the latest time is read after each rest."""

    def __init__(self, set_time: Callable[[Clock], object]) -> None:
        self.group, self._set_time, self._time = RestingGroup(), set_time, -math.inf

    def on_message(self, message: Clock) -> None:
        before, self._time = self._time, stamp_seconds(message.clock)
        if 0.0 < self._time - before < LARGE_STEP_S:
            self.group.rest(CLOCK_REST_S)
        self._set_time(message)
