import time

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock

from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.parameters.declaration import Parameters
from crowd_tour_ros.runtime import diagnostics
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.resting import CLOCK_REST_S
from nodes import PATIENCE_S


@pytest.fixture
def node():
    rclpy.init(args=["--ros-args", "-p", "use_sim_time:=true", "-r", "__ns:=/fast_clock", "-r", "/clock:=clock"])
    node = SuiteNode("listener", Parameters)
    yield node
    node.destroy_node()
    rclpy.shutdown()


def test_a_fast_clock_is_read_a_few_times_a_second_and_its_last_time_is_not_lost(node):
    executor, readings, publisher = SingleThreadedExecutor(), [], node.create_publisher(Clock, "clock", 1)
    executor.add_node(node)
    node.on_clock(readings.append, forward_s=0.0, back_s=None)
    began, sent = time.monotonic(), 1.0
    while len(readings) < 20 and time.monotonic() < began + PATIENCE_S:
        sent += 1e-5
        publisher.publish(Clock(clock=to_stamp(sent)))
        executor.spin_once(timeout_sec=0.001)
    assert time.monotonic() - began > 15 * CLOCK_REST_S
    publisher.publish(Clock(clock=to_stamp(sent + 0.01)))
    while node.now() < sent + 0.009 and time.monotonic() < began + PATIENCE_S:
        executor.spin_once(timeout_sec=0.05)
    assert node.now() == pytest.approx(sent + 0.01)


def test_a_rate_is_right_for_messages_that_come_in_bursts(monkeypatch):
    wall = [0.0]
    monkeypatch.setattr(diagnostics.time, "monotonic", lambda: wall[0])
    meter = diagnostics.Meter()
    for burst in range(1, 101):
        for call in range(34):
            wall[0] = 0.1 * burst + 1e-4 * call
            meter.note(0.0, 0.0)
        if burst % 10 == 0:
            assert meter.values(0.0)["rate (Hz)"] == pytest.approx(340, rel=0.01)
