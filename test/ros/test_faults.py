"""Processes that are killed, and a robot that is not as assumed."""

import functools
import signal
import subprocess

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from crowd_tour.action import Tour
from crowd_tour.msg import Closure, Congestion
from crowd_tour.srv import SetEdge
from std_srvs.srv import Trigger

from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.traversals import read_traversals
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.client import NoPlannerError
from crowd_tour_ros.tour_planner import RESULT_TIMEOUT_S
from nodes import running
from touring_robot import Operator, robot
from venues import stops

NAVIGATOR = "kinematic_navigator"


@pytest.mark.parametrize(
    "victim",
    [
        "motion_predictor",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("people_tracker", "congestion_estimator")),
    ],
)
def test_a_tour_outlives_a_stage_and_uses_it_again_once_it_is_back(tmp_path, museum_file, victim):
    with robot(tmp_path, museum_file) as operator:
        forecasts = operator.probe.listen_latched(Congestion, "congestion")
        handle = operator.send(stops=(Stop("entrance", hold=True), Stop("café")))
        operator.until_doing("hold")
        operator.probe.kill(victim)
        operator.probe.call(Trigger, "tour/release")
        assert operator.result(handle).completed
        operator.until_report("tour_planner", lambda text: "historical forecast" in text)
        if victim != "congestion_estimator":
            operator.until(lambda: forecasts and forecasts[-1].historical)
            assert min(forecasts[-1].probabilities[::5]) < 0.9
        operator.probe.processes.start(victim)
        operator.until_report("tour_planner", lambda text: text == "OK")


@pytest.mark.slow
def test_a_decision_waits_for_an_overdue_forecast_as_long_as_it_is_told_to(tmp_path, museum_file):
    with robot(tmp_path, museum_file, wait_for_nodes_s=600.0, wait_for_forecast_s=600.0) as operator:
        forecasts = operator.probe.listen_latched(Congestion, "congestion")
        operator.until(lambda: forecasts and forecasts[-1].header.stamp == operator.poses[-1].header.stamp)
        predictor = operator.probe.processes.running["motion_predictor"]
        predictor.send_signal(signal.SIGSTOP)
        try:
            handle = operator.send(stops=(Stop("entrance", dwell_s=1.0), Stop("shop")))
            operator.until_doing("dwell")
            assert not operator.probe.client.until(lambda: len(operator.statuses) > 1, wall_s=3.0)
        finally:
            predictor.send_signal(signal.SIGCONT)
        assert operator.result(handle).completed


def test_a_killed_planner_keeps_its_log_closures_and_tour_and_a_stopped_one_stops_the_robot(tmp_path, museum_file):
    with robot(tmp_path, museum_file, ("tour_planner", "replay", NAVIGATOR), clock="free", speed=20.0) as operator:
        operator.send(
            stops=(Stop("atrium", hold=True), Stop("café"), Stop("entrance")), precedences=(("atrium", "café"),)
        )
        operator.until_doing("hold")
        driven = sum(status.previous.kind == "drive" for status in operator.statuses)
        door = Closure(from_node="atrium", to_node="sculptures", one_way=True)
        assert operator.probe.call(SetEdge, "tour/set_edge", edge=door, closed=True).success
        operator.probe.kill("tour_planner")
        (log,) = (tmp_path / "state").rglob("traversals.jsonl")
        assert len(read_traversals(log, read_graph(MUSEUM.graph))[0].edge) == driven >= 2
        log.write_bytes(bytes(100) + log.read_bytes() + bytes(4000))

        operator.probe.processes.start("tour_planner")
        # DDS still lists the dead planner, so only a new report shows that this one is up
        operator.until_report("tour_planner", lambda text: "navigate_to_pose" not in text and "TF" not in text)
        result = operator.send(Tour.Goal(resume=True)).get_result_async()
        status = operator.until_doing("hold")
        assert (status.pending, status.closures) == (["café"], [door])
        operator.probe.set(NAVIGATOR, fault="stuck")
        goals = operator.probe.listen_latched(GoalStatusArray, "navigate_to_pose/_action/status")
        operator.probe.call(Trigger, "tour/release")
        operator.until(lambda: goals and GoalStatus.STATUS_EXECUTING in [each.status for each in goals[-1].status_list])
        planner = operator.probe.processes.running.pop("tour_planner")
        planner.send_signal(signal.SIGTERM)
        assert planner.wait() == 0
        operator.until(lambda: result.done() and goals[-1].status_list)
        operator.until(lambda: GoalStatus.STATUS_EXECUTING not in [each.status for each in goals[-1].status_list])
        assert GoalStatus.STATUS_CANCELED in [each.status for each in goals[-1].status_list]
        assert "shut down" in result.result().result.error_msg


@pytest.mark.slow
def test_a_tour_goes_on_when_the_navigator_is_restarted(tmp_path, museum_file):
    with robot(tmp_path, museum_file, navigator_timeout_s=2.0) as operator:
        operator.probe.set(NAVIGATOR, fault="stuck")
        handle = operator.send(stops=stops(["shop"]))
        operator.until_doing("drive")
        operator.probe.kill(NAVIGATOR)
        operator.until(lambda: any(status.previous.outcome == "fault" for status in operator.statuses))
        operator.probe.processes.start(NAVIGATOR)
        assert operator.result(handle).completed


@pytest.mark.slow
def test_a_cancel_that_the_navigator_does_not_confirm_is_not_reported_as_a_stop(tmp_path, museum_file):
    with robot(tmp_path, museum_file, navigator_timeout_s=600.0) as operator:
        operator.probe.set(NAVIGATOR, fault="stuck")
        goals = operator.probe.listen_latched(GoalStatusArray, "navigate_to_pose/_action/status")
        handle = operator.send(stops=stops(["shop"]))
        operator.until(lambda: goals and GoalStatus.STATUS_EXECUTING in [each.status for each in goals[-1].status_list])
        operator.probe.kill(NAVIGATOR)
        handle.cancel_goal_async()
        result = operator.result(handle)
    assert result.error_code == result.CANCELED
    assert "has not confirmed that it has stopped the robot" in result.error_msg


@pytest.mark.slow
def test_a_client_does_not_wait_for_a_result_from_a_planner_that_was_restarted(tmp_path, museum_file):
    with robot(tmp_path, museum_file) as operator:
        handle = operator.send(stops=(Stop("entrance", hold=True),))
        operator.until_doing("hold")

        @functools.cache
        def restart():
            operator.probe.kill("tour_planner")
            operator.probe.processes.start("tour_planner")

        with pytest.raises(NoPlannerError, match="tour_planner has gone"):
            operator.probe.client.result(handle, should_cancel=restart)


@pytest.mark.slow
def test_a_tour_that_lasts_longer_than_results_are_kept_still_gives_its_result(tmp_path, museum_file):
    nodes = "tour_planner", "replay", NAVIGATOR
    with robot(tmp_path, museum_file, nodes, clock="free", speed=200.0) as operator:
        result = operator.tour(stops=stops(["shop"], dwell_s=RESULT_TIMEOUT_S + 30.0))
    assert result.completed
    assert result.duration_s > RESULT_TIMEOUT_S


@pytest.mark.slow
def test_with_no_model_a_robot_twice_as_slow_as_assumed_learns_its_arrival_times(tmp_path, museum_file):
    with robot(tmp_path, museum_file, world="proximity", slowdown=2.0, speed=500.0) as operator:
        processes = operator.probe.processes
        for name in ("motion_predictor", "congestion_estimator", "tour_planner"):
            processes.running[name].terminate()
            processes.running.pop(name).wait()
            processes.specs[name] = NodeSpec(name, processes.specs[name].parameters | {"model": ""})
            processes.start(name)
        operator.until_report("tour_planner", lambda text: text == "OK")
        ratios = []
        for _ in range(5):
            result = operator.tour()
            ratios.append(
                (stamp_seconds(operator.statuses[0].arrivals[-1]) - stamp_seconds(result.start_time))
                / result.duration_s
            )
        print("estimate / actual:", ratios)
        assert ratios[0] < 0.6
        assert sum(ratios[2:]) / 3 == pytest.approx(1.0, abs=0.15)


def test_with_no_navigator_and_no_pose_a_tour_of_the_first_node_fails(tmp_path):
    settings = {"graph": str(MUSEUM.graph), "state_dir": "", "navigator_attempts": 1, "navigator_timeout_s": 0.1}
    with running([NodeSpec("tour_planner", settings)], tmp_path) as probe:
        result = Operator(probe).tour(stops=stops(["entrance"]))
    assert (result.error_code, result.missed) == (Tour.Result.NAVIGATION_FAILED, ["entrance"])
    assert "no navigate_to_pose server" in result.error_msg


def test_the_next_goal_is_sent_before_the_robot_reaches_a_node_that_it_only_passes(tmp_path, museum_file):
    with robot(tmp_path, museum_file, pass_radius_m=2.5, speed=5.0, planner="blind") as operator:
        goals = operator.probe.listen_latched(GoalStatusArray, "navigate_to_pose/_action/status")
        result = operator.tour(stops=stops(["atrium"]))
        assert [step.outcome for step in result.steps] == ["done", "done"]
        assert operator.position() == pytest.approx((15, 9))
        assert sorted(goal.status for goal in goals[-1].status_list) == [
            GoalStatus.STATUS_SUCCEEDED,
            GoalStatus.STATUS_ABORTED,
        ]


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("planner:=fast", "planner must be one of default"),
        ("seed:=1.5", "seed must be a whole number"),
        ("seed:=1", "set the parameter graph"),
    ],
)
def test_a_node_with_a_bad_parameter_says_so_and_ends(parameter, cause):
    done = subprocess.run(
        [*NodeSpec("tour_planner", {}).command, "--ros-args", "-p", parameter], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
