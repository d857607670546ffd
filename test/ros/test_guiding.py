"""A guided tour on the real nodes: the audience, the speed limit, tasks and events."""

import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from crowd_tour.action import RunTask, Tour
from crowd_tour.msg import TourEvent, TourStatus, Tracks
from crowd_tour.srv import ReleaseStop
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

import guided
from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.task_durations import read_task_durations
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.simulation.visitors import FIRST_ID
from touring_robot import robot
from venues import ROOT, recording_of


@contextmanager
def in_four_rooms(folder, **settings):
    write_tracks(recording_of(guided.guard(3000)), folder / "people.csv")
    write_graph(guided.GRAPH, folder / "graph.yaml")
    write_model(guided.model(), folder / "model")
    venue = {"tracks": folder / "people.csv", "graph": folder / "graph.yaml"}
    with robot(folder, folder / "model", **venue, start_time=20.0, lead_in_s=15, **settings) as operator:
        operator.events = operator.probe.listen(TourEvent, "tour_events", 50)
        operator.until(lambda: operator.probe.node.count_publishers("tour_events"))
        yield operator


def test_slow_visitors_are_led_under_a_limit_that_respects_nav2s_own_and_are_not_recorded(tmp_path):
    settings = {"audience": 6, "slow_audience": True, "speed": 20.0, "record_to": str(tmp_path / "tracks")}
    with in_four_rooms(tmp_path, **settings) as operator:
        probe = operator.probe
        limits, frames = probe.listen(SpeedLimit, "speed_limit", 100), probe.listen(Tracks, "tracks")
        zones = probe.node.create_publisher(SpeedLimit, "speed_limit", 1)
        operator.until(lambda: zones.get_subscription_count() == 3)
        zones.publish(SpeedLimit(speed_limit=0.6))
        operator.until(lambda: limits)
        result = operator.tour(stops=(Stop("b", 15.0), Stop("c", 5.0)), guided=True, in_order=True)
        operator.until(lambda: operator.events and operator.events[-1].kind == TourEvent.FINISHED)
        operator.until(lambda: len(limits) > 1 and (limits[-1].percentage, limits[-1].speed_limit) == (False, 0.6))
    assert result.completed
    assert [step.outcome for step in result.steps if step.kind == "dwell"] == ["done", "done"]
    assert max(status.audience for status in operator.statuses) == max(len(each.follower_x) for each in frames) == 6
    own = [limit.speed_limit for limit in limits if limit.percentage]
    assert own
    assert 0.0 < min(own) <= max(own) < 100 * 0.6 / guided.ROBOT.top_speed
    told = [(event.kind, event.stop_id) for event in operator.events if event.kind != TourEvent.STRAGGLERS]
    assert told == [("leaving", "b"), ("arrived", "b"), ("leaving", "c"), ("arrived", "c"), ("finished", "")]
    recorded = read_tracks(sorted((tmp_path / "tracks").glob("*.csv")))
    assert np.count_nonzero(recorded.xy[:, 0] < 19.0) < 6 * 15  # which is the time before the tour
    assert FIRST_ID not in frames[-1].ids


@pytest.fixture(scope="module")
def operator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tasks")
    with in_four_rooms(folder, navigator_timeout_s=3.0, wait_for_nodes_s=0.2) as operator:
        operator.folder = folder
        yield operator


def task_steps(result):
    return [(step.outcome, step.reason) for step in result.steps if step.kind == "task"]


def test_a_task_is_paused_called_again_and_may_fail(operator):
    goals, turns = [], []

    async def serve(goal):
        goals.append(goal)
        turns.append(turn := Future(executor=operator.probe.node.executor))
        await turn
        goal.canceled() if goal.is_cancel_requested else goal.abort()
        return RunTask.Result(message="the tray is stuck")

    options = {"cancel_callback": lambda _: CancelResponse.ACCEPT, "callback_group": ReentrantCallbackGroup()}
    server = ActionServer(operator.probe.node, RunTask, "tasks/open_tray", serve, **options)
    handle = operator.send(stops=(Stop("a", task="open_tray", task_input="upper"),))
    operator.until(lambda: goals)
    assert (goals[0].request.input, goals[0].request.stop_id) == ("upper", "a")
    operator.probe.call(Trigger, "tour/pause")
    operator.until(lambda: goals[0].is_cancel_requested)
    turns[0].set_result(None)
    operator.probe.call(Trigger, "tour/resume")
    operator.until(lambda: len(goals) == 2)
    turns[1].set_result(None)
    result = operator.result(handle)
    server.destroy()
    assert task_steps(result) == [("paused", ""), ("failed", "its task open_tray failed: the tray is stuck")]
    assert (result.error_code, list(result.missed)) == (Tour.Result.STOPS_MISSED, ["a"])


def test_a_task_that_nobody_serves_fails_and_is_done_on_resuming_once_the_example_runs(operator):
    result = operator.tour(stops=(Stop("a", task="say", task_input="Welcome. Mind the step."),))
    ((outcome, reason),) = task_steps(result)
    assert (outcome, "no node serves /" in reason, reason.endswith("/tasks/say")) == ("failed", True, True)

    command = [sys.executable, ROOT / "examples/speaker.py", "--ros-args", "-r"]
    namespace, log = operator.probe.node.get_namespace(), operator.folder / "speaker.log"
    silent = os.environ | {"PATH": ""}
    with log.open("w") as file, subprocess.Popen([*command, f"__ns:={namespace}"], stderr=file, env=silent) as speaker:
        try:
            operator.until(lambda: operator.probe.node.count_publishers("tasks/say/_action/status"))
            assert task_steps(operator.resume()) == [("done", "")]
            operator.until(lambda: "That is the end of the tour." in log.read_text())
        finally:
            speaker.terminate()
    assert "Mind the step." in log.read_text()
    assert "say" in read_task_durations(next(operator.folder.rglob("task_durations.yaml"))).seconds


def test_a_release_names_its_stop(operator, capfd):
    statuses = operator.probe.listen_latched(TourStatus, "tour_status")
    handle = operator.send(stops=(Stop("a", hold=True),))
    operator.until(lambda: statuses and statuses[-1].current.kind == "hold")
    refusal = operator.probe.call(ReleaseStop, "tour/release_stop", stop_id="b")
    assert (refusal.success, refusal.message) == (False, "the robot is held at 'a', and not at 'b'")
    assert main(["tour", "--release", "a", "--namespace", operator.probe.node.get_namespace(), "--timeout=90"]) == 0
    assert capfd.readouterr().out == "released a\n"
    assert [step.outcome for step in operator.result(handle).steps if step.kind == "hold"] == ["done"]
