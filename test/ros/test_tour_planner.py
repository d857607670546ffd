"""One robot serves all these tests, and each begins by sending it back to the entrance."""

import json
import math
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from crowd_tour.action import Tour
from crowd_tour.msg import Closure, TourStatus
from crowd_tour.srv import LoadModel, SetEdge, SkipStop
from nav2_msgs.action import FollowWaypoints, NavigateToPose
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from crowd_tour_core.planning.request import Stop
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.geometry import from_pose, to_pose_stamped
from touring_robot import robot
from venues import stops

Codes = Tour.Result
NAVIGATOR = "kinematic_navigator"
HAS_ERROR_CODES = hasattr(NavigateToPose.Result(), "error_code")  # Humble has none


@pytest.fixture(scope="module")
def one_robot(tmp_path_factory, museum_file):
    folder = tmp_path_factory.mktemp("robot")
    with robot(
        folder,
        museum_file,
        speed=100.0,
        avoid_s=10.0,
        navigator_attempts=4,
        navigator_timeout_s=3.0,
        progress_timeout_s=0.0,
    ) as operator:
        yield operator


@pytest.fixture
def operator(one_robot):
    assert one_robot.probe.set(NAVIGATOR, fault="none", obstacles=[""], slowdown=1.0).successful
    assert one_robot.tour(stops=stops(["entrance"])).completed
    return one_robot


def under_way(operator, **request):
    """Send a tour, and return once the navigator is stuck on its first drive, where the test can act at leisure."""
    operator.probe.set(NAVIGATOR, fault="stuck")
    handle = operator.send(**request)
    operator.until_doing("drive")
    return handle


def drives(result):
    return [(step.from_node, step.to_node) for step in result.steps if (step.kind, step.outcome) == ("drive", "done")]


def send_other(operator, action, name, goal, on_feedback=None):
    client = ActionClient(operator.probe.node, action, name)
    operator.until(client.server_is_ready)
    response = client.send_goal_async(goal, on_feedback)
    operator.until(response.done)
    result = response.result().get_result_async()
    operator.until(result.done)
    client.destroy()
    return result.result()


def test_a_general_tour_is_driven_as_asked_with_feedback(operator):
    result = operator.tour(
        stops=(Stop("shop", 7.0), Stop("fossils"), Stop("atrium", facing=2.0)),
        precedences=(("fossils", "shop"),),
        closed=(("entrance", "fossils"),),
        end="atrium",
    )
    assert (result.completed, result.error_code, result.missed) == (True, Codes.NONE, [])
    assert ("entrance", "fossils") not in drives(result)
    assert [
        (s.to_node, round(stamp_seconds(s.arrive) - stamp_seconds(s.depart))) for s in result.steps if s.kind == "dwell"
    ] == [("shop", 7)]
    assert operator.position() == pytest.approx((15, 9))
    first, last = operator.statuses[0], operator.statuses[-1]
    assert len(operator.statuses) == len(result.steps)
    assert first.order.index("fossils") < first.order.index("shop")
    assert sorted(map(stamp_seconds, first.arrivals)) == list(map(stamp_seconds, first.arrivals))
    assert last.visited.index("fossils") < last.visited.index("shop")


def test_the_robot_ends_with_the_stops_facing(operator):
    assert operator.tour(stops=(Stop("shop", facing=2.0),)).completed
    operator.position()
    assert from_pose(operator.poses[-1].pose) == pytest.approx((5, 3, 2.0))


def test_an_impossible_goal_is_refused_with_the_reason(operator):
    result = operator.tour(stops=stops(["dinosaurs"]))
    assert (result.error_code, result.steps) == (Codes.REFUSED, [])
    assert "did you mean 'dinosaur'" in result.error_msg
    assert "no unfinished tour" in operator.resume().error_msg


def test_a_second_goal_is_told_to_wait_and_a_cancel_stops_the_robot_and_can_be_resumed(operator):
    operator.probe.set(NAVIGATOR, slowdown=100.0)
    handle = operator.send(stops=stops(["shop", "fossils"]))
    operator.until_doing("drive")
    assert operator.tour().error_code == Codes.BUSY
    operator.until(lambda: operator.poses[-1].pose.position.y != 9)
    handle.cancel_goal_async()
    result = operator.result(handle)
    assert (result.error_code, result.steps[-1].outcome, set(result.missed)) == (
        Codes.CANCELED,
        "interrupted",
        {"shop", "fossils"},
    )
    assert operator.position() == operator.position()
    operator.probe.set(NAVIGATOR, slowdown=1.0)
    assert operator.resume().completed
    assert {"shop", "fossils"} == {*operator.statuses[-1].visited, *operator.statuses[-1].pending}


def test_a_pause_is_reported_as_one_and_a_stop_can_be_skipped_meanwhile(operator):
    handle = under_way(operator, stops=stops(["shop", "café"]))
    assert operator.probe.call(Trigger, "tour/pause").success
    operator.until_doing("pause")
    operator.probe.set(NAVIGATOR, fault="none")
    assert operator.position() == pytest.approx((5, 9))
    assert operator.probe.call(SkipStop, "tour/skip", node="café").success
    assert "not a pending stop" in operator.probe.call(SkipStop, "tour/skip", node="atrium").message
    assert operator.probe.call(Trigger, "tour/resume").success
    result = operator.result(handle)
    assert (result.completed, result.skipped, drives(result)[-1][1]) == (True, ["café"], "shop")
    assert operator.probe.call(Trigger, "tour/pause").message == "no tour is under way"


def test_a_cancel_at_nav2_pauses_the_tour(operator):
    handle = under_way(operator, stops=stops(["shop"]))
    operator.until(lambda: operator.probe.call(CancelGoal, "navigate_to_pose/_action/cancel_goal").goals_canceling)
    assert "somebody else canceled" in operator.until_doing("pause").previous.reason
    operator.probe.set(NAVIGATOR, fault="none")
    operator.probe.call(Trigger, "tour/resume")
    assert operator.result(handle).completed


def test_the_robot_is_held_until_released_and_an_edge_closed_meanwhile_is_not_driven(operator):
    handle = operator.send(stops=(Stop("entrance", hold=True), Stop("shop")))
    operator.until_doing("hold")
    door = Closure(from_node="shop", to_node="entrance")
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=True).success
    assert operator.probe.call(Trigger, "tour/release").success
    assert drives(operator.result(handle))[-1] == ("sculptures", "shop")
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=False).success
    assert not operator.probe.call(SetEdge, "tour/set_edge", edge=Closure(from_node="shop", to_node="café")).success


def test_a_skip_and_a_closure_during_a_hold_show_at_once(operator):
    statuses = operator.probe.listen_latched(TourStatus, "tour_status")
    handle = operator.send(stops=(Stop("entrance", hold=True), Stop("shop")))
    operator.until_doing("hold")
    door = Closure(from_node="shop", to_node="entrance")
    assert operator.probe.call(SkipStop, "tour/skip", node="shop").success
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=True).success
    operator.until(lambda: statuses and statuses[-1].skipped == ["shop"] and len(statuses[-1].closures) == 2)
    assert statuses[-1].current.kind == "hold"
    assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=False).success
    assert operator.probe.call(Trigger, "tour/release").success
    assert operator.result(handle).skipped == ["shop"]


def test_a_blocked_edge_is_avoided_from_where_the_robot_stopped(operator):
    operator.probe.set(NAVIGATOR, obstacles=["5 12 0.5"])
    result = operator.tour(stops=stops(["fossils"]))
    failed = next(step for step in result.steps if step.outcome == "blocked")
    assert ("error 105" if HAS_ERROR_CODES else "gave up") in failed.reason
    assert ("approach", "entrance") in [(step.kind, step.to_node) for step in result.steps]
    assert (result.completed, drives(result)[-1]) == (True, ("dinosaur", "fossils"))


def test_an_occupied_stop_is_retried_and_reported_and_can_be_resumed(operator):
    operator.probe.set(NAVIGATOR, obstacles=["5 3 0.5"])
    result = operator.tour(stops=stops(["shop", "fossils"]))
    assert (result.error_code, result.missed) == (Codes.STOPS_MISSED, ["shop"])
    assert 3 <= sum(step.outcome == "blocked" for step in result.steps) <= 6
    assert "fossils" in operator.statuses[-1].visited
    operator.probe.set(NAVIGATOR, obstacles=[""])
    assert operator.resume().completed
    assert operator.position() == pytest.approx((5, 3))


@pytest.mark.parametrize(
    ("fault", "reason"), [("inactive", "not active"), ("abort", "error 0" if HAS_ERROR_CODES else "before Nav2 began")]
)
def test_a_navigator_that_does_not_work_ends_the_tour_after_bounded_retries(operator, fault, reason):
    operator.probe.set(NAVIGATOR, fault=fault)
    result = operator.tour(stops=stops(["shop"]))
    assert result.error_code == Codes.NAVIGATION_FAILED
    assert reason in result.error_msg
    assert [step.outcome for step in result.steps if step.kind == "drive"] == ["fault"] * 4


def test_a_silent_navigator_is_noticed_and_the_tour_goes_on_when_it_is_back(operator):
    operator.probe.set(NAVIGATOR, fault="silent")
    handle = operator.send(stops=stops(["shop"]))
    operator.until(lambda: sum(status.current.kind == "drive" for status in operator.statuses) > 1)
    operator.position()  # by now the second goal has fallen silent too
    operator.probe.set(NAVIGATOR, fault="none")
    result = operator.result(handle)
    assert result.completed
    assert any("silent" in step.reason for step in result.steps)


def test_somebody_elses_goal_is_left_alone_and_the_robot_goes_on_from_where_that_ends(operator):
    handle = under_way(operator, stops=stops(["shop"]))
    operator.position()
    operator.probe.set(NAVIGATOR, fault="none")
    theirs = send_other(
        operator,
        NavigateToPose,
        "navigate_to_pose",
        NavigateToPose.Goal(pose=to_pose_stamped(0.0, "map", (13.5, 9, 0))),
    )
    result = operator.result(handle)
    assert (theirs.status, result.completed) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert "blocked" not in [step.outcome for step in result.steps]
    assert ("approach", "atrium") in [(step.kind, step.to_node) for step in result.steps]


def test_waypoints_are_reordered_reached_exactly_and_reported_when_missed(operator):
    operator.probe.set(NAVIGATOR, obstacles=["3.5 3 0.3"])
    poses, feedback = [(16.0, 2.0, 1.0), (3.5, 3.0, 0.0), (5.0, 9.0, 0.5)], []
    goal = FollowWaypoints.Goal(poses=[to_pose_stamped(0.0, "map", pose) for pose in poses])
    answer = send_other(operator, FollowWaypoints, "follow_waypoints", goal, feedback.append)
    assert answer.status == GoalStatus.STATUS_SUCCEEDED
    (missed,) = answer.result.missed_waypoints  # Kilted's, Jazzy's or Humble's
    assert getattr(missed, "waypoint_index", getattr(missed, "index", missed)) == 1
    assert feedback[0].feedback.current_waypoint == 2
    assert any(math.dist(from_pose(pose.pose), poses[0]) < 1e-6 for pose in operator.poses)
    goal.poses[0].pose.position.x = 99.0
    refused = send_other(operator, FollowWaypoints, "follow_waypoints", goal)
    assert refused.status == GoalStatus.STATUS_ABORTED
    assert "m from the graph" in getattr(
        refused.result, "error_msg", operator.probe.processes.log("tour_planner").read_text()
    )


def waypoints_to(client, operator, *positions):
    goal = FollowWaypoints.Goal(poses=[to_pose_stamped(0.0, "map", (*position, 0.0)) for position in positions])
    response = client.send_goal_async(goal)
    operator.until(response.done)
    return response.result(), response.result().get_result_async()


@pytest.mark.parametrize("cancels", [False, True], ids=["replaced", "canceled"])
def test_new_waypoints_take_over_from_those_under_way_but_bad_ones_do_not(operator, cancels):
    statuses = operator.probe.listen_latched(TourStatus, "tour_status")
    client = ActionClient(operator.probe.node, FollowWaypoints, "follow_waypoints")
    operator.until(client.server_is_ready)
    operator.probe.set(NAVIGATOR, fault="stuck")
    handle, first = waypoints_to(client, operator, (5.0, 3.0))
    operator.until(lambda: statuses and statuses[-1].current.to_node == "shop")
    _, bad = waypoints_to(client, operator, (99.0, 3.0))
    operator.until(bad.done)
    assert (operator.tour().error_code, first.done()) == (Codes.BUSY, False)
    if cancels:
        operator.until(handle.cancel_goal_async().done)
    _, second = waypoints_to(client, operator, (5.0, 15.0))
    operator.until(first.done)
    operator.probe.set(NAVIGATOR, fault="none")
    operator.until(second.done)
    client.destroy()
    assert first.result().status == (GoalStatus.STATUS_CANCELED if cancels else GoalStatus.STATUS_ABORTED)
    assert second.result().status == GoalStatus.STATUS_SUCCEEDED
    assert operator.position() == pytest.approx((5, 15))
    assert "has not confirmed" not in operator.probe.processes.log("tour_planner").read_text()


@pytest.mark.parametrize("path", ["~venue/x", "/", "x" * 5000])
def test_no_path_of_a_model_ends_the_planner(operator, path):
    answer = operator.probe.call(LoadModel, "tour/load_model", path=path)
    assert (answer.success, "the old one stays" in answer.message) == (False, True)
    assert operator.tour(stops=stops(["shop"])).completed


def test_the_command_line_client_runs_a_tour(operator):
    namespace = operator.probe.node.get_namespace()
    words = "tour", "shop", "--dwell", "3", "--return", "--json", "--timeout", "60", "--namespace", namespace
    done = subprocess.run([sys.executable, "-m", "crowd_tour_cli", *words], capture_output=True, text=True, check=True)
    (tour,) = json.loads(done.stdout)["tours"]
    assert (tour["completed"], tour["steps"][-1]["to"]) == (True, "entrance")
    assert "plan: shop in" in done.stderr


def test_parameters_are_validated_and_every_node_reports(operator):
    assert "one of none" in operator.probe.set(NAVIGATOR, fault="sulk").reason
    assert not operator.probe.set("tour_planner", attempts=5).successful
    for name in operator.probe.processes.specs:
        keys = " ".join(value.key for value in operator.until_report(name, lambda text: True).values)
        assert all(word in keys for word in ("rate (Hz)", "age (s)", "time (ms)"))
