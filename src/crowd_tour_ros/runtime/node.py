"""What all nodes share: declared parameters, diagnostics, and how a process starts and ends."""

import ctypes
import gc
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_ros.distribution import qos_events
from crowd_tour_ros.parameters.declaration import Parameters, coerce, constraint
from crowd_tour_ros.runtime.diagnostics import Diagnostics
from crowd_tour_ros.runtime.throttling import ThrottledClock

Settings = TypeVar("Settings", bound=Parameters)

LATEST = QoSProfile(depth=1)  # reliable, since large messages get lost otherwise, and never queued
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class SuiteNode(Node, Generic[Settings]):
    """A node that declares its parameters from a dataclass, keeps them in `settings`, and reports diagnostics."""

    def __init__(self, name: str, kind: type[Settings]) -> None:
        self._sim_clock: ThrottledClock | None = None
        super().__init__(name)
        values = {}
        for declared in fields(kind):
            descriptor = ParameterDescriptor(
                description=declared.metadata["text"],
                additional_constraints=constraint(declared),
                read_only=not declared.metadata["live"],
                dynamic_typing=True,  # `coerce` checks the type, and lets 5 stand for 5.0
            )
            default = (list(declared.default) or [""]) if isinstance(declared.default, tuple) else declared.default
            values[declared.name] = coerce(declared, self.declare_parameter(declared.name, default, descriptor).value)
        self.settings = kind(**values)  # type: ignore[arg-type]
        for given in self._parameter_overrides:
            if not self.has_parameter(given):
                self.get_logger().warning(f"this node has no parameter {given!r}{suggestion(given, values)}")
        self.add_on_set_parameters_callback(self._on_set)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._jump_handles: list[object] = []
        self.diagnostics = Diagnostics(self)
        self.every(1.0, self.diagnostics.publish)

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """Create a publisher without rclpy's default QoS event handlers, which nearly double the cost of a wake-up."""
        options["event_callbacks"] = qos_events().PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, msg_type: Any, topic: str, callback: Any, *arguments: Any, **options: Any) -> Any:
        """Create a subscription without the default QoS event handlers, and throttle it if it is to /clock.

        rclpy subscribes to /clock through this method too, and Gazebo publishes it at each step of its physics.
        """
        options["event_callbacks"] = qos_events().SubscriptionEventCallbacks(use_default_callbacks=False)
        if topic != "/clock":
            return super().create_subscription(msg_type, topic, callback, *arguments, **options)
        clock = self._sim_clock = ThrottledClock(callback)
        options["callback_group"] = clock.group
        clock.subscription = super().create_subscription(msg_type, topic, clock.on_message, *arguments, **options)
        return clock.subscription

    def catch_up_clock(self) -> None:
        if self._sim_clock and self.get_clock().ros_time_is_active:
            self._sim_clock.catch_up()

    def is_clock_stepped(self) -> bool:
        """Say whether simulated time comes in large steps or stands still, as in a replay that waits for the nodes."""
        return self._sim_clock is not None and not self._sim_clock.group.is_resting()

    def now(self) -> float:
        seconds, nanoseconds = self.get_clock().now().seconds_nanoseconds()
        return float(seconds + nanoseconds * 1e-9)

    def every(self, wall_s: float, callback: Callable[[], object]) -> Any:
        """Call back by the wall clock, which goes on when simulated time does not. Return the timer."""
        return self.create_timer(wall_s, callback, clock=self._steady)

    def on_clock(self, callback: Callable[[float], object], *, forward_s: float | None, back_s: float | None) -> None:
        """Call back with the signed size of each step of simulated time that reaches a threshold. None means never."""
        threshold = JumpThreshold(
            min_forward=None if forward_s is None else Duration(nanoseconds=max(1, int(forward_s * 1e9))),
            min_backward=None if back_s is None else Duration(nanoseconds=-max(1, int(back_s * 1e9))),
            on_clock_change=False,
        )
        handle = self.get_clock().create_jump_callback(
            threshold, post_callback=lambda jump: callback(jump.delta.nanoseconds * 1e-9)
        )
        self._jump_handles.append(handle)

    def wind_down(self) -> bool:
        """Work towards a clean shutdown, and return whether it is complete. It is called repeatedly after a signal."""
        return True

    def _on_set(self, parameters: list[Any]) -> SetParametersResult:
        declared = {field.name: field for field in fields(self.settings)}
        try:
            changes = {p.name: coerce(declared[p.name], p.value) for p in parameters if p.name in declared}
            self.settings = replace(self.settings, **changes)  # type: ignore[arg-type]
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


class SuiteExecutor(SingleThreadedExecutor):
    """Brings its node's simulated clock up to date before each callback."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        super().__init__()
        self._suite_node = node
        self.add_node(node)

    def wait_for_ready_callbacks(self, *arguments: Any, **options: Any) -> Any:
        ready = super().wait_for_ready_callbacks(*arguments, **options)
        self._suite_node.catch_up_clock()
        return ready


def publishers(node: Any, topic: str) -> set[bytes]:
    """Return the ids of a topic's publishers.

    DDS lists a killed node for a while, so a new id shows a restart sooner.
    """
    return {bytes(info.endpoint_gid) for info in node.get_publishers_info_by_topic(node.resolve_topic_name(topic))}


def release_freed_memory() -> None:
    """Return freed memory to the system. glibc would keep what was used to read the model and the floor map."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def run(make_node: Callable[[], SuiteNode[Any]]) -> int:
    """Spin a node until SIGINT or SIGTERM. The context outlives the signal, so that the robot can be stopped."""
    signals: list[int] = []
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except InputError as error:
        print(f"{Path(sys.argv[0]).stem}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 0
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    gc.freeze()  # what was imported stays, so full collections need not walk it in mid-tour
    release_freed_memory()
    executor = SuiteExecutor(node)
    while not signals:
        executor.spin_once(timeout_sec=0.5)
    deadline = time.monotonic() + 4.0  # launch sends SIGTERM after 5 s
    while not node.wind_down() and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.05)
    for number in (signal.SIGINT, signal.SIGTERM):  # launch passes on a Ctrl-C that the terminal has sent already
        signal.signal(number, signal.SIG_IGN)
    node.destroy_node()
    rclpy.shutdown()
    return 0
