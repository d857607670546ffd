"""Each node's report on /diagnostics: rates, ages, timings, and what is wrong."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

_WINDOW = 50  # messages, for the time that they take
_REPORTS = 5  # for the rate, which a window of messages would get wrong when they come in bursts


class RateMeter:
    """Measures the rate, age and handling time of one stream of messages, or of one recurring piece of work."""

    def __init__(self) -> None:
        self.stamp = -math.inf  # of the last message
        self._count, self._arrived = 0, -math.inf
        self._counts = deque([(time.monotonic(), 0)], maxlen=_REPORTS)
        self._spent_s: deque[float] = deque(maxlen=_WINDOW)

    @contextmanager
    def handling(self, stamp: float) -> Iterator[None]:
        """Time the block as the handling of a message with this stamp."""
        began = time.monotonic()
        yield
        self.note(stamp, time.monotonic() - began)

    def note(self, stamp: float, spent_s: float) -> None:
        self.stamp = stamp
        self._count, self._arrived = self._count + 1, time.monotonic()
        self._spent_s.append(spent_s)

    def silent_s(self) -> float:
        """Return the wall time since the last message."""
        return time.monotonic() - self._arrived

    def values(self, now: float) -> dict[str, float]:
        """Return the figures for a report. Call it only once for each, since the rate is taken over the last calls."""
        (since, count), wall = self._counts[0], time.monotonic()
        self._counts.append((wall, self._count))
        return {
            "rate (Hz)": (self._count - count) / max(wall - since, 1e-3),
            "age (s)": now - self.stamp,
            "mean time (ms)": 1e3 * sum(self._spent_s) / max(len(self._spent_s), 1),
            "longest time (ms)": 1e3 * max(self._spent_s, default=0.0),
        }


class Diagnostics:
    """Collects a node's meters, values and checks, and publishes them as one status."""

    def __init__(self, node: Any) -> None:
        self.values: dict[str, object] = {}
        self.checks: list[Callable[[], str | None]] = []  # each returns what is wrong, if anything is
        self._node = node
        self._meters: dict[str, RateMeter] = {}
        self._reported = ""
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def meter(self, name: str) -> RateMeter:
        return self._meters.setdefault(name, RateMeter())

    def publish(self) -> None:
        now, problems = self._node.now(), "; ".join(filter(None, (check() for check in self.checks)))
        if problems and problems != self._reported:
            self._node.get_logger().warning(problems, throttle_duration_sec=10.0)
        self._reported = problems
        values = {
            f"{name} {key}": f"{value:.3f}"
            for name, meter in self._meters.items()
            for key, value in meter.values(now).items()
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problems else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            hardware_id="crowd_tour",
            message=problems or "OK",
            values=[KeyValue(key=key, value=str(value)) for key, value in (values | self.values).items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
