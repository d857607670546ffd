"""Lets coroutines on a single-threaded executor wait for conditions and for work on another thread."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from rclpy.task import Future

from crowd_tour_ros.runtime.node import SuiteNode

Result = TypeVar("Result")
LOOK_EVERY_S = 0.1


class AsyncWaiter:
    """Lets coroutines wait for conditions.

    These are checked when the clock takes a large step, when `notify` is called, and every LOOK_EVERY_S.
    """

    def __init__(self, node: SuiteNode[Any]) -> None:
        self._node = node
        self._waiters: list[tuple[Callable[[], object], float, Future]] = []
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._guard = node.create_guard_condition(self._check_conditions)
        node.every(LOOK_EVERY_S, self._check_conditions)
        node.on_clock(self._on_clock, forward_s=0.0, back_s=0.0)

    def notify(self, *_: object) -> None:
        """Say, from any thread, that a condition may have changed."""
        if self._waiters:
            self._guard.trigger()

    async def until(self, condition: Callable[[], object], wall_s: float = math.inf) -> bool:
        """Wait for a condition, for `wall_s` of wall time at most, and return whether it is true."""
        if not condition():
            future = Future(executor=self._node.executor)
            future.add_done_callback(lambda _: None)  # scheduling it wakes the executor
            self._waiters.append((condition, time.monotonic() + wall_s, future))
            self.notify()
            await future
        return bool(condition())

    async def result_of(self, work: Callable[[], Result]) -> Result:
        """Run `work` on the worker thread, and return its result."""
        job = self._worker.submit(work)
        job.add_done_callback(self.notify)
        await self.until(job.done)
        return job.result()

    def _on_clock(self, _: float) -> None:
        if self._node.is_clock_stepped():
            self.notify()

    def _check_conditions(self) -> None:
        for waiter in list(self._waiters):
            condition, deadline, future = waiter
            if condition() or time.monotonic() >= deadline:
                self._waiters.remove(waiter)
                future.set_result(None)
