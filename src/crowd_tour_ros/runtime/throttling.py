"""Keeps a fast topic from waking a node for each message.

Waking is what costs most, since rclpy's executor builds its wait set anew in Python each time.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rosgraph_msgs.msg import Clock

from crowd_tour_core.tracking.transforms import stamp_seconds

CLOCK_REST_S = 0.5  # wall time for which a clock of small steps does not wake the node
FAST_CLOCK_RATE = 4.0  # times real time; a faster clock would leave a resting node far behind
LARGE_STEP_S = 0.12  # a clock that steps so far is waiting for the nodes or running ahead, so each step counts


class PausableCallbackGroup(MutuallyExclusiveCallbackGroup):
    """A callback group that the executor ignores while it rests.

    The end of a rest does not wake the executor: it looks at the group again when something else wakes it.
    """

    def __init__(self, first_rest_s: float = 0.0) -> None:
        super().__init__()
        self.rest(first_rest_s)

    def rest(self, wall_s: float) -> None:
        self._rests_until = time.monotonic() + wall_s

    def is_resting(self) -> bool:
        return time.monotonic() < self._rests_until

    def can_execute(self, entity: Any) -> bool:
        return not self.is_resting() and bool(super().can_execute(entity))


def take(subscription: Any) -> Any:
    """Return the next message that a resting subscription holds, or None."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return None if taken is None else taken[0]


class ThrottledClock:
    """Wraps the callback for /clock, so that small steps do not wake the node. They are read when it next wakes."""

    def __init__(self, set_time: Callable[[Clock], object]) -> None:
        self.group, self.subscription = PausableCallbackGroup(), None
        self._set_time, self._time = set_time, -math.inf
        self._read_at = -math.inf  # by the wall clock
        self._last_step_was_small = False

    def on_message(self, message: Clock) -> None:
        is_small = 0.0 < stamp_seconds(message.clock) - self._time < LARGE_STEP_S
        if is_small and self._last_step_was_small:  # one alone may be a fast replay that stops at a due time
            self.group.rest(CLOCK_REST_S)
        self._last_step_was_small = is_small
        self._set(message)

    def catch_up(self) -> None:
        """Read the latest /clock message while the subscription rests. End the rest if the clock has run far ahead."""
        if self.group.is_resting() and (message := take(self.subscription)):
            wall_s = time.monotonic() - self._read_at
            if stamp_seconds(message.clock) - self._time > LARGE_STEP_S + FAST_CLOCK_RATE * wall_s:
                self.group.rest(0.0)
            self._set(message)

    def _set(self, message: Clock) -> None:
        self._time, self._read_at = stamp_seconds(message.clock), time.monotonic()
        self._set_time(message)
