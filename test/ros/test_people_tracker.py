"""The live people_tracker, on a clock that the tests move."""

import math
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest
from crowd_tour.msg import Coverage, Detections, Tracks
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseArray
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from crowd_tour_cli.main import main
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.coverage import coverage_from_message
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.messages.crowd import people_from
from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.runtime.node import LATCHED
from nodes import running
from trackers import TF, links, report, seen_from, serialised

STEPS = [eighths / 8 for eighths in range(17)]
KINDS = {"laser": ("pose_array", PoseArray), "ceiling": ("crowd_tour", Detections)}


class Hall:
    """Times are in seconds from `start`, which each test moves on."""

    def __init__(self, probe, recordings):
        self.probe, self.recordings, self.start = probe, recordings, 1_700_000_000.0
        self.tracks, self._diagnostics = probe.listen(Tracks, "tracks"), probe.listen(DiagnosticArray, "diagnostics")
        create = probe.node.create_publisher
        self._out = {topic: create(kind, topic, qos_profile_sensor_data) for topic, (_, kind) in KINDS.items()}
        self._out |= {"clock": create(Clock, "clock", 1), "tf": create(TFMessage, "tf", 100)}
        self._out |= {"tf_static": create(TFMessage, "tf_static", LATCHED)}
        probe.until(lambda: all(self._out[topic].get_subscription_count() for topic in (*KINDS, "clock", "tf")))

    def tick(self, time):
        self._out["clock"].publish(Clock(clock=to_stamp(self.start + time)))

    def place(self, time, *rows, topic="tf"):
        self._out[topic].publish(deserialize_message(serialised(TF, links(self.start + time, *rows)), TFMessage))

    def send(self, topic, time, people, frame="map"):
        people = people if isinstance(people, dict) else dict(enumerate(people))
        ((_, _, message_type, fields),) = report(KINDS[topic][0], self.start + time, people, frame)
        self._out[topic].publish(serialised(message_type, fields))

    def see(self, topic, time, people, frame="map", late_s=0.0, then=lambda: None):
        """Return the people of the answer. The input is best effort, so it is repeated if none comes."""
        self.tracks.clear()

        def answers():
            return [message for message in self.tracks if stamp_seconds(message.header.stamp) == self.start + time]

        for _ in range(90):
            self.tick(time)
            self.send(topic, time - late_s, people, frame)
            then()
            if self.probe.client.until(answers, 1.0):
                return people_from(answers()[-1])
        raise AssertionError("no tracks came")

    def status(self, condition):
        def found():
            return [status for message in self._diagnostics for status in message.status if condition(status)]

        self._diagnostics.clear()
        self.probe.until(found)
        return found()[0]


def values(status):
    return {pair.key: pair.value for pair in status.values}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tracker")
    parameters = {
        "trackers": [f"{kind}:{topic}" for topic, (kind, _) in KINDS.items()],
        "use_sim_time": True,
        "record_to": str(folder / "recorded"),
        "graph": str(MUSEUM.graph),
    }
    with running([NodeSpec("people_tracker", parameters)], folder) as probe:
        yield Hall(probe, folder / "recorded")


@pytest.fixture
def hall(live):
    live.start += 7200
    return live


def test_detections_far_outside_the_venue_are_warned_of(hall):
    for time in STEPS[:6]:
        hall.see("laser", time, [(208, 150)])
    hall.status(lambda status: "the detections on laser lie over 25 m outside the venue" in status.message)
    hall.see("laser", 1.0, [(3, 3)])
    hall.status(lambda status: "outside" not in status.message)


def test_a_slow_tracker_yields_people_and_one_that_is_too_slow_is_warned_of(hall):
    assert [len(hall.see("laser", 2.5 * n, [(3, 3)]).ids) for n in range(6)][-2:] == [1, 1]
    for time in (20, 25, 30, 35):
        hall.see("laser", time, [(3, 3)])
    hall.status(lambda status: "laser has a message every 5 s" in status.message)
    for time in STEPS[:5]:
        hall.see("laser", 36 + time, [])


def test_silence_is_told_apart_from_an_empty_hall(hall):
    assert [len(hall.see(topic, 0.0, []).ids) for topic in KINDS] == [0, 0]
    assert values(hall.status(lambda status: status.level == DiagnosticStatus.OK))["people"] == "0"
    hall.see("laser", 5.0, [])
    silent = hall.status(lambda status: "no messages on ceiling any more" in status.message)
    assert (silent.level, "laser" in silent.message) == (DiagnosticStatus.WARN, False)
    hall.tracks.clear()
    hall.tick(10.0)
    hall.status(lambda status: "no messages on laser any more" in status.message)
    assert not hall.tracks


def drive(hall, person, y=0.0):
    """The robot drives and turns, and each transform comes only after the detections of its time."""
    hall.place(0, ("base_link", "sensor", 0.3, 0.0, math.pi), topic="tf_static")
    for time in STEPS:
        sensor = time + 0.3 * math.cos(time), y + 0.3 * math.sin(time), time + math.pi
        link = ("map", "base_link", time, y, time)
        local = [seen_from(*sensor, person(time))]
        people = hall.see("laser", time, local, "sensor", then=lambda: hall.place(time, link))  # noqa: B023
    return people


def test_somebody_standing_stands_still_while_the_robot_drives_and_turns(hall):
    people = drive(hall, lambda _: (4.0, 3.0))
    assert people.xy == pytest.approx(np.array([[4, 3]]), abs=0.02)
    assert people.speed[0] < 0.02


def test_a_walkers_velocity_is_in_the_map_frame(hall):
    people = drive(hall, lambda time: (4.0, 3.0 + 1.2 * time))
    assert (people.speed[0], people.heading[0]) == pytest.approx((1.2, math.pi / 2), abs=0.05)


def test_a_detection_is_not_lost_behind_a_burst_of_transforms(hall):
    hall.place(-1.0, ("map", "mast", 0.0, 0.0, 0.0))
    for time in (0.0, 0.5, 1.0):
        for step in range(-89, 1):
            hall.place(time + step / 200, ("map", "mast", 10 * time + step / 20, 0.0, 0.0))
        people = hall.see("laser", time, [(-10 * time, 8.0)], "mast")
    assert people.xy == pytest.approx(np.array([[0, 8]]), abs=0.01)


def test_the_robot_is_left_out_where_it_was_at_the_stamp_and_its_neighbour_is_not(hall):
    for time in (0.0, 3.0):
        hall.place(time, ("map", "base_link", time, 20.0, 0.0))
    people = [hall.see("ceiling", time, [(time, 20.1), (time, 20.7)]) for time in STEPS][-1]
    assert people.xy == pytest.approx(np.array([[2.0, 20.7]]), abs=0.05)


def test_two_overlapping_trackers_count_a_person_once_though_one_is_late(hall):
    hall.see("laser", -0.25, [])
    names = set()
    for time in STEPS:
        hall.see("ceiling", time, {11: (time, 5.0), 12: (-8.0, 5.0)})
        people = hall.see("laser", time, [(time - 0.13, 5.1), (8.0, 5.0)], late_s=0.13)
        names |= set(people.ids)
    assert len(names) == 3
    assert np.sort(people.xy[:, 0]) == pytest.approx([-8, 2, 8], abs=0.1)


def test_positions_that_are_not_numbers_spoil_nobody_else(hall):
    people = [hall.see("laser", t, [(math.nan, 1), (6, 6), (math.inf, -math.inf), (1e300, 0)]) for t in STEPS][-1]
    assert (people.xy.tolist(), people.speed.tolist()) == ([[6, 6]], [0])


def test_a_ghost_is_not_reported_and_an_id_that_jumps_starts_a_new_track(hall):
    seen = [
        hall.see("ceiling", t, {1: (5, 5) if t < 1 else (25, 5)} | ({2: (9, 9)} if 0.5 < t < 0.8 else {}))
        for t in STEPS
    ]
    assert {tuple(xy) for people in seen for xy in people.xy} == {(5, 5), (25, 5)}
    assert seen[4].ids[0] != seen[-1].ids[-1]
    assert np.nanmax(np.concatenate([people.speed for people in seen])) == 0


def test_a_message_that_is_seconds_late_is_dropped_and_wipes_no_track(hall):
    before = [hall.see("ceiling", time, {1: (5, 5)}) for time in STEPS][-1]
    hall.send("laser", -5.0, [(9, 9)])
    assert int(values(hall.status(lambda s: "laser are dropped as late" in s.message))["late messages dropped"]) > 0
    after = hall.see("ceiling", 2.125, {1: (5, 5)})
    assert (after.ids.tolist(), after.still_s[0]) == (before.ids.tolist(), before.still_s[0] + 0.125)


def test_after_the_clock_jumps_back_neither_people_nor_transforms_are_left_over(hall):
    before = drive(hall, lambda _: (4.0, 3.0))
    hall.tick(0.0)
    hall.status(lambda status: float(values(status)["laser age (s)"]) == -2.0)
    after = drive(hall, lambda _: (-6.0, 9.0), y=7.0)
    assert after.xy == pytest.approx(np.array([[-6, 9]]), abs=0.02)
    assert (after.ids[0] != before.ids[0], after.still_s[0]) == (True, before.still_s[0])


def test_a_frame_without_a_transform_is_named_on_diagnostics(hall):
    hall.see("laser", 0.0, [])
    hall.send("laser", 0.0, [(1, 1)], "nowhere")
    hall.status(lambda status: "no transform leads from 'nowhere' to 'map'" in status.message)


def test_learn_reads_back_what_was_recorded(hall, tmp_path):
    earlier = set(hall.recordings.glob("*"))
    for second in range(90):
        hall.see("ceiling", second, {n: ((second + 3 * n) % 12, 30 + n / 2) for n in range(4)})
    hall.see("ceiling", 90, {})
    (file,) = set(hall.recordings.glob("*.csv")) - earlier
    recording = read_tracks(file)
    assert (recording.start - hall.start, recording.end - hall.start) == (1, 89)
    assert set(np.round(recording.xy[:, 1] * 2)) == {60, 61, 62, 63}
    (tmp_path / "graph.yaml").write_text("nodes: {a: [0, 31], b: [12, 31]}\nedges: [[a, b]]\n")
    assert main(["learn", str(file), "--graph", str(tmp_path / "graph.yaml"), "--out", str(tmp_path / "m")]) == 0
    assert read_model(tmp_path / "m").venue.observed_s == 89


@pytest.mark.slow
def test_a_tracker_that_is_absent_or_of_another_type_is_named_on_diagnostics(tmp_path):
    parameters = {"trackers": ["pose_array:absent", "pose_array:wrong"]}
    with running([NodeSpec("people_tracker", parameters)], tmp_path) as probe:
        probe.node.create_publisher(Clock, "wrong", 1)
        heard = probe.listen(DiagnosticArray, "diagnostics")
        probe.until(lambda: heard and "wrong carries rosgraph_msgs/msg/Clock" in heard[-1].status[0].message)
    assert "no messages on absent yet, from 0 publishers" in heard[-1].status[0].message


@pytest.mark.parametrize(
    ("tracker", "cause"),
    [
        ("people:people", "needs people_msgs/msg/People, which is not installed"),
        pytest.param("pose_array:a b", "'a b'", marks=pytest.mark.slow),
    ],
)
def test_a_missing_message_package_or_a_bad_topic_is_one_clear_error(tmp_path, tracker, cause):
    if tracker.startswith("people") and find_spec("people_msgs"):
        pytest.skip("people_msgs is installed")
    spec = NodeSpec("people_tracker", {"trackers": [tracker]})
    command = [*spec.command, "--ros-args", "--params-file", spec.write_parameters(tmp_path)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=90, check=False)
    assert (ended.returncode, cause in ended.stderr, "Traceback" in ended.stderr) == (2, True, False)


def test_coverage_follows_the_sensor_and_a_dead_tracker_covers_nothing(tmp_path):
    parameters = {
        "trackers": [f"{kind}:{topic}" for topic, (kind, _) in KINDS.items()],
        "coverage": ["laser sector 5 90", "ceiling polygon 20 0 30 0 30 10 20 10"],
        "use_sim_time": True,
    }
    places = np.array([(3.0, 0.0), (0.0, 3.0), (25.0, 5.0)])
    with running([NodeSpec("people_tracker", parameters)], tmp_path) as probe:
        hall, coverages = Hall(probe, None), probe.listen_latched(Coverage, "coverage")

        def until_watched(*expected):
            probe.until(
                lambda: coverages and coverage_from_message(coverages[-1]).covers(places).tolist() == list(expected)
            )

        hall.see("ceiling", 0.0, [])
        until_watched(False, False, True)
        hall.see("laser", 1.0, [(2, 0)], "laser", then=lambda: hall.place(1.0, ("map", "laser", 0, 0, 0)))
        until_watched(True, False, True)
        hall.see("laser", 9.0, [(2, 0)], "laser", then=lambda: hall.place(9.0, ("map", "laser", 0, 0, math.pi / 2)))
        until_watched(False, True, False)
