"""A blocking client of the planner, for the command line and for scripts."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from crowd_tour.action import Tour
from crowd_tour.msg import TourStatus
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.runtime.node import publishers

PLANNER_LOST_S = 5.0  # a planner that is absent or replaced for this long has died


class NoPlannerError(RuntimeError):
    """The planner, or another server that is needed, does not answer."""


class Client:
    """Sends goals and calls services, and spins its node while it waits.

    `watch` is called whenever the client waits, and may raise to end the wait.
    """

    def __init__(self, node: Any, watch: Callable[[], object]) -> None:
        self.node, self._watch = node, watch
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._action = ActionClient(node, Tour, "tour")
        self._services: dict[str, Any] = {}

    def until(self, condition: Callable[[], object], wall_s: float = math.inf) -> bool:
        """Spin until the condition is true. Return False if `wall_s` seconds of wall time pass first."""
        deadline = time.monotonic() + wall_s
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._watch()
            self._executor.spin_once(timeout_sec=0.05)
        return True

    def send(self, goal: Tour.Goal, on_status: Callable[[TourStatus], object], wall_s: float) -> Any:
        """Send a goal, and return its handle. `on_status` is called with each feedback."""
        if self.until(self._action.server_is_ready, wall_s):
            response = self._action.send_goal_async(goal, lambda message: on_status(message.feedback.status))
            if self.until(response.done, wall_s):
                return response.result()
        raise self._absent("tour", wall_s)

    def result(self, handle: Any, should_cancel: Callable[[], bool] = lambda: False) -> Tour.Result:
        """Wait for a goal's result, and cancel the goal once `should_cancel` says so."""
        future, planners = handle.get_result_async(), publishers(self.node, "tour/_action/status")
        last_seen, canceled_at = time.monotonic(), math.inf
        while not self.until(future.done, 0.05):
            now = time.monotonic()
            if should_cancel() and canceled_at == math.inf:
                handle.cancel_goal_async()
                canceled_at = now
            if self._action.server_is_ready() and publishers(self.node, "tour/_action/status") <= planners:
                last_seen = now
            if now - last_seen > PLANNER_LOST_S:
                raise NoPlannerError(
                    "tour_planner has gone; once it is back, `crowd-tour tour --resume` finishes the tour"
                )
            if now - canceled_at > 2 * PLANNER_LOST_S:
                raise NoPlannerError("tour_planner has not confirmed that the tour is canceled")
        return future.result().result

    def call(self, kind: Any, name: str, request: Any, wall_s: float) -> Any:
        """Call a service of the type `kind`, and return its response."""
        if name not in self._services:
            self._services[name] = self.node.create_client(kind, name)
        if self.until(self._services[name].service_is_ready, wall_s):
            response = self._services[name].call_async(request)
            if self.until(response.done, wall_s):
                return response.result()
        raise self._absent(name, wall_s)

    def _absent(self, name: str, wall_s: float) -> NoPlannerError:
        return NoPlannerError(
            f"nothing answered at {self.node.resolve_topic_name(name)} within {wall_s:g} s. Is tour_planner "
            "running, in this namespace and with this ROS_DOMAIN_ID?"
        )


@contextmanager
def connect(namespace: str = "", watch: Callable[[], object] = lambda: None) -> Iterator[Client]:
    """Yield a client with a ROS context of its own. The caller keeps its signal handlers."""
    try:
        validate_namespace(namespace if namespace.startswith("/") else f"/{namespace}")
    except InvalidNamespaceException as error:
        raise InputError(f"{namespace!r} is not a ROS namespace, such as robot_1 or /museum/guide") from error
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"crowd_tour_client_{time.monotonic_ns()}", namespace=namespace, context=context)
    try:
        yield Client(node, watch)
    finally:
        node.destroy_node()
        context.try_shutdown()
