"""A converted bag's raw bytes, played to the live tracker, predictor and estimator as rosbag2's player would."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from crowd_tour.msg import Congestion, Detections, Tracks
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from crowd_tour_cli.main import main
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.suite import PIPELINE, suite
from crowd_tour_ros.messages.crowd import people_from
from crowd_tour_ros.runtime.node import LATCHED
from nodes import running
from trackers import TF, links, record

START, RATE = 1351046818, 4


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Somebody walks the corridor for 20 s, and at 10 s somebody else comes to stand in it. Later it is empty."""
    folder = tmp_path_factory.mktemp("bag")
    rows = [(step / RATE, 1, step / RATE, 0.2) for step in range(20 * RATE)]
    rows += [(step / RATE, 2, 3.0, -0.4) for step in range(10 * RATE, 20 * RATE)] + [(30, 3, 0, 0)]
    lines = "".join(f"{START + time},{person},{x},{y}\n" for time, person, x, y in rows)
    (folder / "hall.csv").write_text("time,id,x,y\n" + lines)
    assert main(["convert", str(folder / "hall.csv"), "--out", str(folder / "bag")]) == 0
    with Reader(folder / "bag") as reader:
        return reader.connections[0], {logged / 10**9 - START: bytes(data) for _, logged, data in reader.messages()}


class Player:
    def __init__(self, probe, messages):
        self.probe, self._messages = probe, messages
        self.tracks, self.forecasts = probe.listen(Tracks, "tracks"), probe.listen(Congestion, "congestion", LATCHED)
        self._clock = probe.node.create_publisher(Clock, "clock", qos_profile_sensor_data)
        self._detections = probe.node.create_publisher(Detections, "detections", 10)

    def tick(self, time):
        self._clock.publish(Clock(clock=Time(nanoseconds=START * 10**9 + round(time * 1e9)).to_msg()))

    def play(self, first, last):
        """Return the people and the forecast at `last`. A message is repeated if it brings no forecast."""
        self.tracks.clear()
        for time in (time for time in self._messages if first <= time <= last):
            self.forecasts.clear()
            assert any(self._answers(time) for _ in range(300))
        return people_from(self.tracks[-1]), self.forecasts[-1]

    def _answers(self, time):
        def is_answered():
            latest = [*self.tracks[-1:], *(forecast for forecast in self.forecasts[-1:] if not forecast.historical)]
            return [stamp_seconds(message.header.stamp) for message in latest] == [START + time] * 2

        self.tick(time)
        self._detections.publish(self._messages[time])
        return self.probe.client.until(is_answered, 0.5)

    def fastest(self):
        return np.nanmax([0.0, *(speed for message in self.tracks for speed in message.speed)])


@pytest.fixture(scope="module")
def player(bag, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nodes")
    (folder / "graph.yaml").write_text("nodes: {a: [0, 0], b: [20, 0]}\nedges: [[a, b]]\n")
    with running(
        suite(PIPELINE, [], {"graph": str(folder / "graph.yaml"), "prediction_period_s": 0.0}, use_sim_time=True),
        folder,
    ) as probe:
        yield Player(probe, bag[1])


def test_the_bag_has_the_generators_type_hash_and_rclpy_reads_its_bytes(bag):
    connection, messages = bag
    described = json.loads(Path(sys.prefix, "share/crowd_tour/msg/Detections.json").read_text())
    hashes = {entry["type_name"]: entry["hash_string"] for entry in described["type_hashes"]}
    assert (connection.topic, connection.digest) == ("/detections", hashes[connection.msgtype])
    full, empty = (deserialize_message(messages[time], Detections) for time in (10.25, 25))
    assert (full.header.frame_id, full.header.stamp.sec, full.header.stamp.nanosec) == ("map", START + 10, 250_000_000)
    assert [list(full.ids), list(full.x), list(full.y), list(empty.x)] == [[1, 2], [10.25, 3], [0.2, -0.4], []]


def test_a_loop_gives_the_same_people_and_forecast_again(player):
    player.play(17, 19)
    people, forecast = player.play(0, 4)
    player.play(4.25, 12)
    again, forecast_again = player.play(0, 4)
    assert (people.xy, people.speed) == (pytest.approx(np.array([[4, 0.2]]), abs=0.02), pytest.approx([1], abs=0.05))
    assert (again.xy, again.speed) == (pytest.approx(people.xy, abs=0.01), pytest.approx(people.speed, abs=0.03))
    assert list(forecast.present) == list(forecast_again.present) == [1, 1]
    assert forecast_again.duration_s == pytest.approx(forecast.duration_s, rel=0.05)


def test_a_pause_is_not_silence_and_playing_goes_on_from_where_it_was(player):
    before, _ = player.play(8, 12)
    reports = player.probe.listen(DiagnosticArray, "diagnostics")
    timer = player.probe.node.create_timer(0.025, lambda: player.tick(12))
    player.probe.until(lambda: len(reports) >= 4 * len(PIPELINE))  # longer than any node's patience
    timer.cancel()
    assert {report.status[0].message for report in reports[-2 * len(PIPELINE) :]} == {"OK"}
    assert not any(forecast.historical for forecast in player.forecasts[-1:])
    after, _ = player.play(12.25, 13)
    assert after.ids.tolist() == before.ids.tolist()
    assert after.speed == pytest.approx([1, 0], abs=0.05)


@pytest.mark.parametrize(("left", "to", "count"), [(3, 15, 2), (15, 3, 1), (12, 11.5, 2), (5, 6.5, 1), (19, 24, 0)])
def test_a_seek_leaves_nobody_behind_and_makes_nobody_run(player, left, to, count):
    player.play(left - 2, left)
    people, forecast = player.play(to, to + 2)
    assert (len(people.ids), list(forecast.present)) == (count, [count] * 2)
    assert player.fastest() < 1.3


def test_messages_of_a_loop_that_come_before_its_clock_are_no_cause_for_a_warning(player):
    player.play(15, 17)
    reports = player.probe.listen(DiagnosticArray, "diagnostics")

    def of_tracker():
        return [report.status[0] for report in reports if report.status[0].name.endswith("people_tracker")]

    def dropped(status):
        return next(value.value for value in status.values if value.key == "late messages dropped")

    player.probe.until(of_tracker)
    player._detections.publish(player._messages[0])
    player.probe.until(lambda: dropped(of_tracker()[-1]) != dropped(of_tracker()[0]))
    assert [status.message for status in of_tracker() if "late" in status.message] == []


def test_static_transforms_are_published_for_a_player_that_starts_after_them(player, tmp_path):
    rows = [("base_link", "laser", 0.2, 0, 0), ("base_link", "camera", 9, 0, 0), ("base_link", "camera", 0.1, 0, 0)]
    path = record(tmp_path / "bag", [(START + n, "/tf_static", TF, links(0, row)) for n, row in enumerate(rows)])
    topic = player.probe.node.resolve_topic_name("static")
    command = [sys.executable, "-m", "crowd_tour_ros.bringup.static_tf", path]
    with subprocess.Popen([*command, "--ros-args", "-r", f"/tf_static:={topic}"]) as publisher:
        try:
            messages = player.probe.listen_latched(TFMessage, topic)
            player.probe.until(lambda: messages)
        finally:
            publisher.terminate()
    found = {link.child_frame_id: link.transform.translation.x for link in messages[0].transforms}
    assert found == {"laser": 0.2, "camera": 0.1}
