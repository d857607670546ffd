"""Each node's report on /diagnostics: rates, ages, timings, and what is wrong."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

_WINDOW = 50


class Meter:
    """Watches one stream of messages, or one recurring piece of work."""

    def __init__(self) -> None:
        self.stamp = -math.inf  # of the last message
        self._arrivals: deque[float] = deque(maxlen=_WINDOW)
        self._spent_s: deque[float] = deque(maxlen=_WINDOW)

    @contextmanager
    def handling(self, stamp: float) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.note(stamp, time.monotonic() - began)

    def note(self, stamp: float, spent_s: float) -> None:
        self.stamp = stamp
        self._arrivals.append(time.monotonic())
        self._spent_s.append(spent_s)

    def silent_s(self) -> float:
        """Return the wall time since the last message."""
        return time.monotonic() - self._arrivals[-1] if self._arrivals else math.inf

    def values(self, now: float) -> dict[str, float]:
        span_s = time.monotonic() - self._arrivals[0] if self._arrivals else math.inf
        return {
            "rate (Hz)": max(len(self._arrivals) - 1, 0) / max(span_s, 1e-3),
            "age (s)": now - self.stamp,
            "mean time (ms)": 1e3 * sum(self._spent_s) / max(len(self._spent_s), 1),
            "longest time (ms)": 1e3 * max(self._spent_s, default=0.0),
        }


class Diagnostics:
    def __init__(self, node: Any) -> None:
        self.values: dict[str, object] = {}
        self.checks: list[Callable[[], str | None]] = []  # each returns what is wrong, if anything is
        self._node = node
        self._meters: dict[str, Meter] = {}
        self._reported = ""
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def meter(self, name: str) -> Meter:
        return self._meters.setdefault(name, Meter())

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
