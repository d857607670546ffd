import pickle
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.touring import history
from crowd_tour_core.touring.controller import TourController
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import Outcome, StepKind
from step_robot import Robot, served
from venues import LINE, SQUARE, graph_of, random_request, stops

PATROL = TourRequest(stops=stops("abcd", dwell_s=1), laps=3)


def assert_laps(order, names, count):
    assert [sorted(order[first : first + len(names)]) for first in range(0, len(order), len(names))] == [
        sorted(names)
    ] * count
    assert all(a != b for a, b in pairwise(order))


def run(robot, steps):
    for _ in range(steps):
        robot.do(robot.next())


@pytest.mark.parametrize("planner", ["default", "paper", "static", "blind"])
@pytest.mark.parametrize("graph", [SQUARE, LINE])
def test_each_lap_serves_every_stop_and_none_twice_in_a_row(graph, planner):
    request = TourRequest(stops=stops(graph.names, dwell_s=1), laps=3, end="b")
    result = Robot(graph, request, make_planner(default_model(graph), planner)).finish()
    assert_laps(served(result), graph.names, 3)
    assert (result.completed, result.laps, result.steps[-1].to_node) == (True, 3, "b")


@given(st.integers(0, 10_000))
@settings(max_examples=40)
def test_laps_keep_the_rules_on_any_graph(seed):
    graph, request = random_request(seed)
    request = replace(request, stops=tuple(replace(stop, dwell_s=1) for stop in request.stops), laps=3)
    try:
        robot = Robot(graph, request)
    except TourRefusedError:
        return
    order = [step.to_node for step in robot.finish().steps if step.kind == StepKind.DWELL]
    names = [stop.node for stop in request.stops]
    assert_laps(order, names, 3)
    for lap in (order[first : first + len(names)] for first in range(0, len(order), len(names))):
        assert all(lap.index(before) < lap.index(after) for before, after in request.precedences)


@pytest.mark.parametrize(
    ("graph", "request_", "reason"),
    [
        (LINE, TourRequest(stops=stops("b"), laps=2), "two stops"),
        (graph_of({"a": (0, 0), "b": (6, 0)}, one_way=["ab"]), TourRequest(laps=None), "no second lap"),
        (LINE, TourRequest(laps=0), "whole number from 1"),
        (LINE, TourRequest(laps=1.5), "whole number from 1"),
    ],
)
def test_laps_that_cannot_be_driven_are_refused(graph, request_, reason):
    with pytest.raises(TourRefusedError, match=reason):
        build_problem(graph, request_)


def test_a_long_patrol_needs_no_more_memory_than_a_short_one(monkeypatch):
    monkeypatch.setattr(history, "KEPT_STEPS", 20)
    robot, sizes = Robot(SQUARE, replace(PATROL, laps=None), make_planner(default_model(SQUARE), "blind")), []
    for lap in (10, 60):
        while robot.tour.agenda.lap < lap:
            run(robot, 1)
        sizes.append(len(pickle.dumps(robot.tour)))
    result = robot.tour.result()
    assert sizes[1] <= sizes[0] + 200
    assert (len(result.steps), result.laps, result.duration) == (21, 59, robot.now)
    assert result.steps_omitted > 400


def test_a_stop_that_is_missed_or_skipped_in_one_lap_is_served_in_the_next():
    robot = Robot(SQUARE, PATROL, policy=TourPolicy(attempts=1))
    robot.tour.skip("b")
    result = robot.finish(
        lambda step: Outcome.BLOCKED if (step.to_node, robot.tour.agenda.lap) == ("c", 2) else Outcome.DONE
    )
    assert [served(result).count(name) for name in "abcd"] == [3, 2, 2, 3]
    assert (result.skipped, list(result.missed), result.completed) == (("b",), ["c"], False)
    assert result.missed["c"].startswith("in lap 2")


def test_a_patrol_that_can_reach_no_stop_ends_and_can_be_resumed():
    robot = Robot(LINE, TourRequest(stops=stops("ab", dwell_s=1), laps=None), policy=TourPolicy(closure_wait_s=4))
    run(robot, 3)
    robot.closed = set(range(4))
    result = robot.finish()
    assert (served(result), result.reason) == ("ab", "no stop could be served in lap 2")
    assert robot.tour.remainder().laps is None


@pytest.mark.parametrize("cut", range(1, 22))
def test_laps_survive_a_restart_at_any_step(cut, tmp_path):
    before = Robot(SQUARE, replace(PATROL, return_to_start=True))
    run(before, cut)
    write_request(before.tour.remainder(), tmp_path / "left.yaml")
    after = Robot(SQUARE, read_request(tmp_path / "left.yaml")).finish()
    assert_laps(served(before.tour.result()) + served(after), "abcd", 3)
    assert (after.laps, after.steps[-1].to_node) == (3, "a")


def test_a_stop_that_was_missed_before_a_restart_is_still_reported(tmp_path):
    before = Robot(SQUARE, replace(PATROL, laps=2), policy=TourPolicy(attempts=1))
    while before.tour.agenda.lap == 1:
        step = before.next()
        before.do(step, Outcome.BLOCKED if step.kind.moves and step.to_node == "c" else Outcome.DONE)
    write_request(before.tour.remainder(), tmp_path / "left.yaml")
    after = Robot(SQUARE, read_request(tmp_path / "left.yaml")).finish()
    assert (after.completed, after.missed) == (False, {"c": "in lap 1, navigation failed on every way there"})


@pytest.mark.parametrize("dwell_s", [10, 0])
def test_a_required_stop_that_a_budget_leaves_alone_in_its_laps_is_served_in_each(dwell_s):
    request = TourRequest("a", (Stop("b", dwell_s), Stop("c", 500, optional=True)), laps=3, time_budget_s=200)
    result = Robot(LINE, request).finish()
    assert (served(result), result.laps, result.completed) == ("bbb" if dwell_s else "", 3, True)


def test_endless_laps_that_need_no_moving_let_time_pass():
    model = default_model(graph_of({"a": (0, 0), "b": (0.4, 0)}, "ab"))
    controller = TourController(model, TourRequest(laps=None))
    for second in range(10):
        controller.observe(second, [1], [(0.2, 2.0)])
    assert not controller.update(9, (0.2, 0.0, 0.0), "idle").done
    controller.cancel()
    assert controller.update(10, (0.2, 0.0, 0.0), "idle").done
    assert controller.result().steps[-1].reason == "the last lap took no time"


def test_a_stop_that_was_cut_off_can_be_added_again():
    robot = Robot(LINE, TourRequest(stops=stops("c"), end="b"), policy=TourPolicy(closure_wait_s=1))
    robot.closed = {LINE.edge("b", "c")}
    while (step := robot.next()).kind == StepKind.WAIT:
        robot.do(step)
    assert list(robot.tour.agenda.missed) == ["c"]
    robot.closed = set()
    robot.tour.add_stops(stops("c"), (), robot.now)
    assert robot.finish().completed


def test_a_stop_that_is_added_behind_a_one_way_drive_is_reported():
    graph = graph_of({"a": (0, 0), "b": (6, 0), "d": (0, 6)}, "ad", one_way=["ab"])
    robot = Robot(graph, TourRequest(stops=stops("b")))
    drive = robot.next()
    robot.tour.add_stops(stops("d"), (), robot.now)
    robot.do(drive)
    assert robot.finish().missed == {"d": "no open way led there"}


def test_an_added_stop_is_served_once_and_after_what_it_must_follow():
    robot = Robot(SQUARE, TourRequest(stops=stops("ac", dwell_s=1), laps=2))
    run(robot, 1)
    robot.tour.add_stops(stops("bd", dwell_s=1), (("a", "d"), ("c", "d"), ("d", "b")), robot.now)
    assert served(Robot(SQUARE, robot.tour.remainder()).finish()) in ("cdbac", "cdbca")
    assert served(robot.finish()) in ("acdbac", "acdbca")


def test_a_stop_that_has_been_served_can_be_added_again():
    robot = Robot(LINE, TourRequest(stops=stops("abc", dwell_s=1)))
    run(robot, 3)
    robot.tour.add_stops([Stop("a", 7, facing=1.0)], (), robot.now)
    result = robot.finish()
    again = [step for step in result.steps if step.to_node == "a"][1:]
    assert (again[0].pose[2], again[1].arrive - again[1].depart, result.completed) == (1.0, 7, True)


@pytest.mark.parametrize(
    ("added", "rules", "reason"),
    [
        (stops("x"), (), "no node 'x'"),
        (stops("c"), (), "pending stop already"),
        (stops("bb"), (), "listed 2 times"),
        (stops("b"), (("b", "a"),), "has been served"),
        (stops("b"), (("b", "c"), ("c", "b")), "circle"),
        (stops("b", dwell_s=500), (), "time budget"),
        ((), (), "name a stop"),
    ],
)
def test_a_stop_that_cannot_be_added_changes_nothing(added, rules, reason):
    robot = Robot(SQUARE, TourRequest(stops=stops("ac", dwell_s=1), time_budget_s=100))
    left = robot.tour.remainder()
    with pytest.raises(InputError, match=reason):
        robot.tour.add_stops(added, rules, 0.0)
    assert (robot.tour.remainder(), served(robot.finish())) == (left, "ac")
