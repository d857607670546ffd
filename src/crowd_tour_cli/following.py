"""Sends a tour and prints its steps as they end. This imports ROS."""

import signal
import time
from contextlib import suppress

from crowd_tour.action import Tour
from crowd_tour.msg import Step, TourStatus
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from crowd_tour_cli.console import say
from crowd_tour_core.support.errors import TourRefusedError
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.client import Client, NoPlannerError
from crowd_tour_ros.messages.tour import result_from, step_from
from crowd_tour_ros.runtime.pacing import TOLERANCE_S


def follow_tour(client: Client, goal: Tour.Goal, timeout_s: float, show_plan: bool = False) -> TourResult:
    """Send a tour, print its steps, and return its result. Ctrl-C cancels it, and waits for the robot to stop."""
    printed, order = 0, list[str]()

    def show(number: int, step: Step) -> None:
        nonlocal printed
        if number > printed:
            printed = number
            say(f"step {number}: {step_from(step).describe()}")

    def on_status(status: TourStatus) -> None:
        nonlocal order
        show(status.steps_done, status.previous)
        still_planned = [name for name in order if name in status.order]
        if show_plan and status.order and list(status.order) != still_planned:
            order = list(status.order)
            say(_describe_plan(status))
        if status.current.kind in (Step.HOLD, Step.PAUSE):
            word = "release" if status.current.kind == Step.HOLD else "resume"
            say(f"{status.current.kind} at {status.current.to_node}; `crowd-tour tour --{word}` goes on")

    handle = client.send(goal, on_status, timeout_s)
    interrupts: list[int] = []
    handlers = {n: signal.signal(n, lambda n, _: interrupts.append(n)) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        result = client.result(handle, lambda: bool(interrupts))
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if interrupts:
        raise KeyboardInterrupt
    if result.error_code in (result.REFUSED, result.BUSY):
        raise TourRefusedError(f"the tour was refused: {result.error_msg}")
    for step_number, step in enumerate(result.steps, result.steps_omitted + 1):
        show(step_number, step)
    return result_from(result)


def _describe_plan(status: TourStatus) -> str:
    now, due = stamp_seconds(status.current.depart), []
    for name, *stamps in zip(status.order, status.arrivals, status.earliest, status.latest, strict=True):
        expected_s, earliest_s, latest_s = (stamp_seconds(stamp) - now for stamp in stamps)
        due.append(f"{name} in {expected_s:.0f} s ({earliest_s:.0f} to {latest_s:.0f})")
    lap = "" if status.laps == 1 else f" for lap {status.lap}"
    dropped = f"; dropped for now: {', '.join(status.dropped)}" if status.dropped else ""
    return f"plan{lap}: {', '.join(due)}{dropped}"


def await_clock(client: Client, due: float, timeout_s: float) -> bool:
    """Wait until /clock has reached a time."""
    now = 0.0

    def on_clock(message: Clock) -> None:
        nonlocal now
        now = stamp_seconds(message.clock)

    subscription = client.node.create_subscription(Clock, "/clock", on_clock, qos_profile_sensor_data)
    reached = client.until(lambda: now >= due - TOLERANCE_S, timeout_s)
    client.node.destroy_subscription(subscription)
    return reached


def await_nav2(client: Client, timeout_s: float) -> bool:
    """Wait until Nav2's lifecycle manager says that its servers are active. It is asked once a second."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(NoPlannerError):  # it is not up yet, or is busy starting the servers
            if client.call(Trigger, "lifecycle_manager_navigation/is_active", Trigger.Request(), 2.0).success:
                return True
        client.until(lambda: False, 1.0)
    return False
