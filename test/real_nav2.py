"""A simulation on a real Nav2, with an operator who sends tours and a witness of where the robot goes."""

import math
import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.transforms import NoTransformError, TransformTree, stamp_seconds
from crowd_tour_ros.bringup.launching import package_share
from crowd_tour_ros.bringup.processes import enter_private_network
from crowd_tour_ros.client import NoPlannerError, connect
from crowd_tour_ros.messages.tour import goal_message, result_from

START_UP_S, TOUR_S = 180, 1200
TICK_S = 0.05  # as in config/nav2_loopback.yaml


class Simulation:
    def __init__(self, client, launch):
        self.client, self.launch = client, launch
        self.trail = []  # time, x, y and yaw
        self.ticks = []  # when the simulator moved the robot
        self.reports = {}  # each node's last on /diagnostics
        self.warnings = set()  # all that tour_planner has said there
        self.statuses = []
        self._tree = TransformTree()
        latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        client.node.create_subscription(TFMessage, "/tf", self._on_tf, 100)
        client.node.create_subscription(TFMessage, "/tf_static", lambda tf: self._tree.add(tf, static=True), latched)
        client.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def _on_tf(self, message):
        self._tree.add(message)
        self.ticks += [
            stamp_seconds(each.header.stamp) for each in message.transforms if each.header.frame_id == "odom"
        ]
        with suppress(NoTransformError):
            matrix, time = self._tree.lookup("map", "base_link", None), self._tree.latest_time("map", "base_link")
            if not self.trail or time >= self.trail[-1][0] + 0.1:
                self.trail.append((time, matrix[0, 3], matrix[1, 3], math.atan2(matrix[1, 0], matrix[0, 0])))

    def _on_diagnostics(self, message):
        self.reports |= {status.name: status for status in message.status}
        self.warnings |= {status.message for status in message.status if status.name == "/tour_planner"}

    def until(self, condition, wall_s=TOUR_S):
        assert self.client.until(condition, wall_s), "a condition never came true; launch.log may say why"

    def call(self, kind, name, **fields):
        return self.client.call(kind, name, kind.Request(**fields), START_UP_S)

    def until_ready(self):
        self.until(lambda: self.trail and "/tour_planner" in self.reports and self._replay_lead(), START_UP_S)
        self.until(self._is_nav2_active, START_UP_S)
        self.until(lambda: not re.search("TF|navigate_to_pose", self.reports["/tour_planner"].message), START_UP_S)
        self.warnings.clear()

    def _is_nav2_active(self):
        with suppress(NoPlannerError):  # DDS may lose an answer while it is still discovering the client
            return self.client.call(Trigger, "lifecycle_manager_navigation/is_active", Trigger.Request(), 2.0).success

    def recorded_time(self, time):
        """Turn a time of the simulation into the recording's."""
        return time + float(self._replay_lead())

    def _replay_lead(self):
        values = self.reports["/replay"].values if "/replay" in self.reports else []
        return next((value.value for value in values if value.key == "recording ahead of clock (s)"), None)

    def send(self, goal=None, **request):
        self.statuses = []
        return self.client.send(goal or goal_message(TourRequest(**request)), self.statuses.append, START_UP_S)

    def result(self, handle):
        future = handle.get_result_async()
        self.until(future.done)
        result = result_from(future.result().result)
        print(*(step.describe() for step in result.steps), f"{result.duration:.1f} s {result.reason}", sep="\n")
        return result

    def tour(self, **request):
        return self.result(self.send(**request))

    def way(self, start, end):
        """Return (n, 4): the trail between two times."""
        return np.array([row for row in self.trail if start <= row[0] <= end])

    def real_time_factor(self, start, end):
        """The simulator moves the robot by a fixed step a tick, so a computer that is too busy slows the robot."""
        return TICK_S * sum(start <= tick <= end for tick in self.ticks) / (end - start)

    def interrupt(self):
        """As Ctrl-C in its terminal does."""
        with suppress(ProcessLookupError):
            os.killpg(self.launch.pid, signal.SIGINT)


def loopback(folder, **arguments):
    return simulating("loopback", folder, **arguments)


def gazebo(folder, **arguments):
    return simulating("gazebo", folder, headless="true", **arguments)


@contextmanager
def simulating(name, folder, **arguments):
    with launched(name, folder, **arguments) as launch, connect(watch=lambda: _require_running(launch)) as client:
        simulation = Simulation(client, launch)
        simulation.until_ready()
        yield simulation


@contextmanager
def launched(name, folder, **arguments):
    """Yield the process of `ros2 launch`, whose output goes to launch.log."""
    enter_private_network()
    os.environ["ROS_LOG_DIR"] = str(folder)
    words = [f"{key}:={value}" for key, value in {"rviz": "false", **arguments}.items()]
    with (
        (folder / "launch.log").open("w") as log,
        subprocess.Popen(
            ["ros2", "launch", "crowd_tour", f"{name}.launch.py", *words],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            preexec_fn=_as_in_a_terminal,
        ) as launch,
    ):
        try:
            yield launch
        finally:
            with suppress(ProcessLookupError):
                os.killpg(launch.pid, signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                launch.wait(20)
            with suppress(ProcessLookupError):
                os.killpg(launch.pid, signal.SIGKILL)


def _as_in_a_terminal():
    os.setpgrp()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it


def needs(*packages):
    for package in packages:
        try:
            package_share(package)
        except InputError as error:
            pytest.skip(str(error))


def _require_running(launch):
    assert launch.poll() is None, "the launch has ended; launch.log says why"
