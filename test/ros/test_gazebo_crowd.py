import json
from pathlib import Path

import numpy as np
import pytest
from crowd_tour.msg import Detections
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from crowd_tour_core.formats.sdf import PARKED_Z_M
from crowd_tour_core.support.share import shared_path
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.suite import suite
from crowd_tour_ros.messages.crowd import detections_message
from crowd_tour_ros.messages.geometry import to_stamp
from nodes import running

services = pytest.importorskip("ros_gz_interfaces.srv", reason="needs ros_gz_interfaces; `make setup` builds it")
JAZZY_HASH = "RIHS01_abe4bc11c7e7955ec1b4ea7f9456b4928b629b12071b911d48745c071483498f"


class Gazebo:
    """Serves set_pose as the bridge does, and answers only while `answers` is true."""

    def __init__(self, probe, world, answers=True):
        self.places, self.held, self.answers = {}, [], answers
        name, group = f"/world/{world}/set_pose", ReentrantCallbackGroup()
        probe.node.create_service(services.SetEntityPose, name, self._set_pose, callback_group=group)

    async def _set_pose(self, request, response):
        assert (request.entity.type, request.pose.orientation.w) == (2, 1.0)
        if not self.answers:
            self.held.append(request.pose.position.x)
            await Future()
        self.places[request.entity.name] = request.pose.position
        response.success = True
        return response

    def shown(self):
        return sorted(round(place.x, 3) for place in self.places.values() if place.z != PARKED_Z_M)


def keep_sending(probe, xs, robot_x=0.0):
    """Publish people along the x axis. The list may be changed."""
    people, tf = (
        probe.node.create_publisher(Detections, "detections", 1),
        probe.node.create_publisher(TFMessage, "tf", 1),
    )
    robot = TransformStamped(child_frame_id="base_link")
    robot.header.frame_id, robot.transform.translation.x = "map", robot_x

    def send():
        robot.header.stamp = probe.node.get_clock().now().to_msg()
        tf.publish(TFMessage(transforms=[robot]))
        people.publish(detections_message(1.0, np.arange(len(xs)), np.column_stack([xs, np.zeros(len(xs))]), "map"))

    probe.node.create_timer(0.05, send)


def crowd(**settings):
    return suite(["gazebo_crowd"], [], settings, use_sim_time=False)


def test_the_service_has_jazzys_type_hash():
    prefix = Path(services.__file__).parents[5]
    hashes = json.loads((prefix / "share/ros_gz_interfaces/srv/SetEntityPose.json").read_text())["type_hashes"]
    assert {"type_name": "ros_gz_interfaces/srv/SetEntityPose", "hash_string": JAZZY_HASH} in hashes


def test_bodies_follow_the_people_nearest_to_the_robot_once_gazebo_answers(tmp_path):
    with running(crowd(world_name="late", bodies=3, call_timeout_s=0.2), tmp_path) as probe:
        reports, xs = probe.listen(DiagnosticArray, "diagnostics"), [0.0, 18.0, np.nan, 21.0, 25.0]
        keep_sending(probe, xs, robot_x=20.0)
        probe.until(lambda: reports and "nothing serves /world/late/set_pose" in reports[-1].status[0].message)
        gazebo = Gazebo(probe, "late", answers=False)
        probe.until(lambda: len(gazebo.held) > 3)
        gazebo.answers = True
        probe.until(lambda: gazebo.shown() == [18, 21, 25])
        xs[:] = [1.0]
        probe.until(lambda: gazebo.shown() == [1])
        assert set(gazebo.places) == {"person_0", "person_1", "person_2"}


def test_a_body_that_the_world_lacks_is_reported_though_gazebo_answers_success(tmp_path):
    def set_pose_blocking(request, response):
        response.success = request.entity.name != "person_2"
        return response

    with running(crowd(world_name="small", bodies=3), tmp_path) as probe:
        reports, gazebo = probe.listen(DiagnosticArray, "diagnostics"), Gazebo(probe, "small")
        probe.node.create_service(services.SetEntityPose, "/world/small/set_pose/blocking", set_pose_blocking)
        probe.until(lambda: reports and "lacks 1 of the 3 bodies, from person_2" in reports[-1].status[0].message)
        keep_sending(probe, [1.0, 2.0, 3.0])
        probe.until(lambda: gazebo.shown() == [1, 2])


@pytest.mark.slow
def test_no_more_calls_are_in_flight_than_the_cap_and_they_are_for_the_nearest(tmp_path):
    with running(crowd(world_name="busy", bodies=20, calls_in_flight=3, call_timeout_s=600), tmp_path) as probe:
        reports = probe.listen(DiagnosticArray, "diagnostics")
        keep_sending(probe, [float(x) for x in range(30, 0, -1)])

        def has_frames(report):
            return any(pair.key == "detections rate (Hz)" and float(pair.value) for pair in report.status[0].values)

        probe.until(lambda: reports and has_frames(reports[-1]))
        gazebo = Gazebo(probe, "busy", answers=False)
        probe.until(lambda: gazebo.held)
        reports.clear()
        probe.until(lambda: len(reports) >= 2)
        assert sorted(gazebo.held) == [1, 2, 3]


@pytest.mark.slow
def test_a_recording_of_2012_moves_bodies_on_gazebos_clock(tmp_path):
    start = 1351062000
    (tmp_path / "walk.csv").write_text("time,id,x,y\n" + "".join(f"{start + s},7,{s},0\n" for s in range(600)))
    settings = {"tracks": [str(tmp_path / "walk.csv")], "world_name": "mall", "bodies": 2}
    specs = suite(["replay", "gazebo_crowd"], [shared_path("config/simulation.yaml")], settings, use_sim_time=True)
    with running(specs, tmp_path) as probe:
        gazebo, frames, now = Gazebo(probe, "mall"), probe.listen(Detections, "detections"), [3.0]
        clock = probe.node.create_publisher(Clock, "clock", 1)

        def tick():
            now[0] += 0.1
            clock.publish(Clock(clock=to_stamp(now[0])))

        probe.node.create_timer(0.05, tick)
        probe.until(lambda: len(frames) > 20 and gazebo.shown() > [8])
        stamps, xs = np.array([(stamp_seconds(frame.header.stamp), frame.x[0]) for frame in frames]).T
        assert 3 <= stamps.min() < stamps.max() <= now[0] + 1e-6
        assert np.ptp(xs - stamps) <= 0.11  # the person walks a metre in each of Gazebo's seconds
        assert probe.node.count_publishers("clock") == 1
        now[0] = 0.0  # the world is reset
        probe.until(lambda: gazebo.shown() < [4])
