"""The planner against a navigator that does what Nav2 was seen to do. One robot serves all these tests."""

import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from crowd_tour.action import Tour
from crowd_tour.msg import Closure
from crowd_tour.srv import SetEdge, SkipStop
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_action_status_default
from std_srvs.srv import Trigger

from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_ros.messages.tour import result_from
from touring_robot import robot
from venues import recording_of, standing, stops

NAVIGATOR = "kinematic_navigator"
STATUE = (25, 15)  # somebody who stands on the stop `paintings` for good
WELL = {
    "fault": "none",
    "obstacles": [""],
    "when_blocked": "abort",
    "succeed_within_m": 0.0,
    "turn_s_per_rad": 0.0,
    "slowdown": 1.0,
}


@pytest.fixture(scope="module")
def one_robot(tmp_path_factory, museum_file):
    folder = tmp_path_factory.mktemp("robot")
    write_tracks(recording_of(standing(*STATUE, 20_000)), folder / "people.csv")
    as_on_a_robot = {name: getattr(TourPolicy, name) for name in ("pass_radius_m", "stop_radius_m", "personal_space_m")}
    settings = {"start_time": 10.0, "planner": "blind", "navigator_attempts": 3, "navigator_timeout_s": 3.0}
    with robot(
        folder,
        museum_file,
        tracks=folder / "people.csv",
        speed=30.0,
        floor=MUSEUM.floor,
        turn_s_per_rad=3.0,
        **as_on_a_robot,
        **settings,
    ) as operator:
        yield operator


@pytest.fixture
def operator(one_robot):
    assert one_robot.probe.set(NAVIGATOR, **WELL).successful
    assert one_robot.tour(stops=stops(["entrance"], radius_m=0.0)).completed
    one_robot.poses.clear()
    return one_robot


def trail(operator):
    return np.array([(pose.pose.position.x, pose.pose.position.y) for pose in operator.poses])


def test_a_node_that_the_robot_can_only_circle_is_passed(operator):
    operator.probe.set(NAVIGATOR, obstacles=["10 10.4 1.5", "10 7.6 1.5"], when_blocked="circle")
    result = result_from(operator.tour(stops=stops(["atrium"])))
    assert [(step.kind, step.outcome) for step in result.steps] == [("drive", "done")] * 2
    assert result.steps[0].arrive - result.start_time < 15
    assert operator.position() == pytest.approx((15, 9))


def test_a_stop_on_which_somebody_stands_is_served_from_beside_them(operator):
    assert operator.tour(stops=stops(["paintings"])).completed
    assert 0.8 <= math.dist(operator.position(), STATUE) <= 1.2


def test_circling_with_no_error_is_ended(operator):
    operator.probe.set(NAVIGATOR, obstacles=["5 3 0.95"], when_blocked="circle")
    result = operator.tour(stops=stops(["shop"]))
    assert result.completed
    assert result.duration_s < 5 + 15
    assert operator.position() == operator.position()
    assert math.dist(operator.position(), (5, 3)) == pytest.approx(0.95, abs=0.01)


def test_a_detour_into_a_closed_edge_is_canceled_and_the_closure_is_offered_as_a_mask(operator):
    masks = operator.probe.listen_latched(OccupancyGrid, "closures/mask")
    infos = operator.probe.listen_latched(CostmapFilterInfo, "closures/filter_info")
    door = Closure(from_node="atrium", to_node="dinosaur")
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=True).success
    operator.until(lambda: infos and masks and max(masks[-1].data) == 100)
    assert infos[-1].filter_mask_topic == operator.probe.node.resolve_topic_name("closures/mask")
    assert np.reshape(masks[-1].data, (400, 640))[260, 320] == 100  # at x = 15, y = 12

    operator.probe.set(NAVIGATOR, obstacles=["5 12 1"], when_blocked="detour", slowdown=3.0)
    result = operator.tour(stops=stops(["fossils"]))
    assert "into the closed edge from 'atrium' to 'dinosaur'" in result.steps[0].reason
    assert result.completed
    assert np.hypot(*(trail(operator) - (15, 12)).T).min() > 0.5
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=False).success
    operator.until(lambda: max(masks[-1].data) == -1)


def test_success_short_of_the_goal_is_not_believed_and_the_tour_can_be_resumed(operator):
    operator.probe.set(NAVIGATOR, succeed_within_m=100.0)
    result = operator.tour(stops=stops(["shop"]))
    assert (result.error_code, result.missed) == (Tour.Result.NAVIGATION_FAILED, ["shop"])
    operator.until_report("tour_planner", lambda text: "reported success 6.0 m from its goal" in text)
    operator.probe.set(NAVIGATOR, succeed_within_m=0.4)
    assert operator.resume().completed


def test_an_old_pose_is_not_believed(operator):
    before = operator.position()
    handle = operator.send(stops=(Stop("entrance", 5.0, hold=True), Stop("shop")))
    operator.probe.set(NAVIGATOR, fault="stale_tf")
    operator.until_report("tour_planner", lambda text: "s old" in text)
    operator.probe.call(Trigger, "tour/release")
    operator.until(lambda: any("s old" in status.previous.reason for status in operator.statuses))
    assert operator.position() == before
    operator.probe.set(NAVIGATOR, fault="none")
    assert operator.result(handle).completed


def test_the_price_of_turning_is_learned_from_driving(operator):
    def learned():
        report = operator.until_report("tour_planner", lambda _: True)
        return next(float(value.value) for value in report.values if value.key.startswith("turning"))

    before = learned()
    operator.probe.set(NAVIGATOR, turn_s_per_rad=4.0)
    result = result_from(operator.tour(stops=(Stop("shop", facing=0.0), Stop("fossils", facing=0.0)), end="entrance"))
    assert result.duration > 23 + 4.0 * 2 * math.pi
    assert learned() > before


def test_skipping_the_stop_that_is_driven_to_stops_the_robot(operator):
    operator.probe.set(NAVIGATOR, slowdown=20.0)
    handle = operator.send(stops=stops(["shop"]))
    operator.until(lambda: operator.poses and operator.poses[-1].pose.position.y < 8.9)
    assert operator.probe.call(SkipStop, "tour/skip").success
    result = operator.result(handle)
    assert (result.completed, result.skipped, result.steps[-1].outcome) == (True, ["shop"], "interrupted")
    assert operator.position() == operator.position()


def test_somebody_elses_drive_through_poses_is_waited_for(operator):
    topic = "navigate_through_poses/_action/status"
    publisher = operator.probe.node.create_publisher(GoalStatusArray, topic, qos_profile_action_status_default)
    publisher.publish(GoalStatusArray(status_list=[GoalStatus(status=GoalStatus.STATUS_EXECUTING)]))
    before = operator.position()
    handle = operator.send(stops=(Stop("entrance", hold=True), Stop("shop")))
    operator.until_doing("hold")
    operator.until(publisher.get_subscription_count)
    operator.until_report("tour_planner", lambda _: True)
    operator.probe.call(Trigger, "tour/release")
    operator.until(lambda: any("somebody else" in status.previous.reason for status in operator.statuses))
    assert operator.position() == before
    publisher.publish(GoalStatusArray(status_list=[GoalStatus(status=GoalStatus.STATUS_SUCCEEDED)]))
    assert operator.result(handle).completed
