import time

import numpy as np
import pytest
import rclpy
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.parameters.declaration import Parameters
from crowd_tour_ros.runtime import diagnostics
from crowd_tour_ros.runtime.node import SuiteExecutor, SuiteNode
from crowd_tour_ros.runtime.tf_listener import TfListener
from nodes import PATIENCE_S
from trackers import TF, links, serialised


@pytest.fixture
def node():
    rclpy.init(
        args=[
            "--ros-args",
            "-p",
            "use_sim_time:=true",
            "-r",
            "__ns:=/fast_clock",
            "-r",
            "/clock:=clock",
            "-r",
            "/tf:=tf",
        ]
    )
    node = SuiteNode("listener", Parameters)
    yield node
    node.destroy_node()
    rclpy.shutdown()


def test_a_fast_clock_wakes_a_node_seldom_and_yet_each_callback_has_the_time(node):
    executor, publisher, lags = SuiteExecutor(node), node.create_publisher(Clock, "clock", 1), []
    steps, sent, deadline = [], 1.0, time.monotonic() + PATIENCE_S
    node.on_clock(steps.append, forward_s=0.0, back_s=None)
    node.every(0.1, lambda: lags.append(sent - node.now()))
    while len(lags) < 20 and time.monotonic() < deadline:
        sent += 1e-5
        publisher.publish(Clock(clock=to_stamp(sent)))
        executor.spin_once(timeout_sec=0.0)
    assert len(steps) < (sent - 1.0) / 1e-5 / 3
    assert np.median(lags) < 3e-5


def test_transforms_that_are_queued_when_the_clock_goes_back_are_dropped(node):
    executor, frames = SuiteExecutor(node), TfListener(node)
    clock, tf = node.create_publisher(Clock, "clock", 1), node.create_publisher(TFMessage, "/tf", 10)

    def until(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline
            executor.spin_once(timeout_sec=0.05)

    def place_and_tick(x, stamp, now):
        tf.publish(serialised(TF, links(stamp, ("map", "robot", x, 0, 0))))
        tf.wait_for_all_acked(Duration(seconds=PATIENCE_S))
        clock.publish(Clock(clock=to_stamp(now)))
        until(lambda: node.now() == now)

    until(lambda: clock.get_subscription_count() and tf.get_subscription_count())
    place_and_tick(9, stamp=500, now=500)
    place_and_tick(9, stamp=501, now=3)
    place_and_tick(1, stamp=4, now=4)
    assert frames.position("robot") == (1, 0)


def test_a_rate_is_right_for_messages_that_come_in_bursts(monkeypatch):
    wall = [0.0]
    monkeypatch.setattr(diagnostics.time, "monotonic", lambda: wall[0])
    meter = diagnostics.RateMeter()
    for burst in range(1, 101):
        for call in range(34):
            wall[0] = 0.1 * burst + 1e-4 * call
            meter.note(0.0, 0.0)
        if burst % 10 == 0:
            assert meter.values(0.0)["rate (Hz)"] == pytest.approx(340, rel=0.01)


def test_a_misspelled_parameter_is_named_in_the_log(capfd):
    """This guards our use of rclpy's private `Node._parameter_overrides`."""
    rclpy.init(args=["--ros-args", "-p", "map_fram:=world"])
    try:
        SuiteNode("listener", Parameters).destroy_node()
    finally:
        rclpy.shutdown()
    assert "has no parameter 'map_fram' (did you mean 'map_frame'" in capfd.readouterr().err
