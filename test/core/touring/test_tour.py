import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowd_tour_core.planning.problem import Decision
from crowd_tour_core.planning.request import Stop, TourRequest
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import Outcome, StepKind
from crowd_tour_core.touring.whereabouts import request_for_resume
from scenes import Scene
from step_robot import STATUS_FOR, Robot
from venues import LINE, SQUARE, graph_of, random_request, stops


def way(result):
    return "".join(step.to_node for step in result.steps if step.kind.moves and step.outcome == Outcome.DONE)


def blocked_if(condition):
    return lambda step: Outcome.BLOCKED if condition(step) else Outcome.DONE


def test_goals_face_the_stop_or_the_direction_of_travel_and_mark_nodes_that_are_passed():
    request = TourRequest(stops=(Stop("a", facing=1.0), Stop("c", 4.0, facing=2.0)), return_to_start=True)
    assert [(s.kind, s.to_node, s.pose[2], s.passes) for s in Robot(LINE, request).finish().steps] == [
        ("place", "a", 1.0, False),
        ("drive", "b", 0.0, True),
        ("drive", "c", 2.0, False),
        ("dwell", "c", 0.0, False),
        ("drive", "b", math.pi, True),
        ("drive", "a", math.pi, False),
    ]


@pytest.mark.parametrize("waits", [True, False], ids=["waiting", "shuttling"])
def test_a_planner_that_never_gets_on_is_overruled(waits):
    class Ditherer:
        def decide(self, problem, durations, forecast, now):
            edge = LINE.edge(*("ab" if problem.node == 0 else "ba"))
            return Decision(None if waits else edge, 1, problem.stops, (0.0,) * len(problem.stops))

    result = Robot(LINE, TourRequest(stops=stops("c")), Ditherer()).finish()
    assert result.completed
    assert result.duration < 60


def test_a_tour_starts_from_wherever_the_robot_is():
    assert way(Robot(LINE, position=(12.2, 0.1)).finish()) == "ba"
    result = Robot(LINE, position=(11.0, 4.0)).finish()
    assert (result.steps[0].kind, way(result)) == (StepKind.APPROACH, "cba")
    assert way(Robot(LINE, TourRequest(start="a"), position=(12.0, 0.0)).finish()) == "abc"


def test_a_failed_edge_is_avoided_and_the_robot_goes_back_from_where_it_is():
    result = Robot(SQUARE, TourRequest(stops=stops("b"))).finish(blocked_if(lambda s: s.from_node + s.to_node == "ab"))
    assert result.completed
    assert way(result) == "adcb"


def test_a_stop_that_is_blocked_for_a_while_is_put_off_and_then_visited():
    graph = graph_of({"a": (0, 0), "b": (2, 0), "c": (-9, 0)}, "cab")
    robot = Robot(graph)
    result = robot.finish(blocked_if(lambda step: step.to_node == "b" and robot.now < 30))
    assert result.completed
    assert robot.tour.agenda.visited == ["a", "c", "b"]


def test_a_stop_that_stays_blocked_is_retried_later_and_reported_and_the_rest_is_done():
    request = TourRequest(precedences=(("c", "d"),), return_to_start=True)
    robot = Robot(SQUARE, request)
    result = robot.finish(blocked_if(lambda step: step.to_node == "c"))
    tries = [step.depart for step in result.steps if step.to_node == "c"]
    assert not result.completed
    assert list(result.missed) == ["c"]
    assert 3 <= len(tries) <= 6
    assert tries[-1] - tries[0] > TourPolicy.avoid_s
    assert (set(robot.tour.agenda.visited), robot.tour.node) == (set("abd"), "a")


def test_a_fault_of_the_navigator_does_not_blame_the_edge():
    faults = iter([Outcome.FAULT] * 5)
    result = Robot(SQUARE, TourRequest(stops=stops("b"))).finish(lambda step: next(faults, Outcome.DONE))
    assert result.completed
    assert {step.to_node for step in result.steps if step.kind.moves} == {"b"}


def test_a_navigator_that_never_works_ends_the_tour_which_can_be_resumed():
    robot = Robot(LINE, TourRequest(stops=stops("ac", dwell_s=2.0), end="b"), policy=TourPolicy(navigator_attempts=1))
    result = robot.finish(lambda step: Outcome.FAULT)
    assert list(result.missed) == ["c"]
    assert "navigator failed 1 times" in result.reason
    assert robot.tour.remainder() == TourRequest("a", stops("c", dwell_s=2.0), "b")


def test_a_pause_breaks_off_a_drive_and_the_robot_goes_on_from_there():
    robot = Robot(LINE)
    drive = robot.next()
    robot.tour.pause(True)
    assert robot.is_interrupted()
    robot.do(drive, Outcome.INTERRUPTED)
    pause = robot.next()
    assert (pause.kind, robot.is_interrupted()) == (StepKind.PAUSE, False)
    robot.tour.pause(False)
    assert robot.is_interrupted()
    robot.do(pause, Outcome.INTERRUPTED)
    assert way(robot.finish()) == "bc"


def test_a_robot_that_was_pushed_away_during_a_pause_goes_on_from_there():
    robot = Robot(LINE)
    robot.tour.pause(True)
    robot.do(robot.next(), Outcome.INTERRUPTED)
    robot.tour.pause(False)
    robot.position = (12.0, 2.0)
    assert way(robot.finish()) == "cb"


def test_an_edge_that_is_closed_during_a_pause_is_not_finished():
    robot = Robot(SQUARE, TourRequest(stops=stops("b")))
    robot.do(robot.next(), Outcome.INTERRUPTED)
    onward = robot.next()
    robot.closed = {SQUARE.edge("a", "b")}
    assert (onward.to_node, robot.is_interrupted()) == ("b", True)
    assert way(robot.finish()) == "adcb"


def test_the_far_end_of_a_closed_edge_is_not_approached_from_beside_it():
    graph = graph_of({"a": (0, 0), "b": (8, 0), "x": (4, 3)}, "baxb")
    scene = Scene(stops("b"), graph)
    executive = Executive(scene.state)
    executive.tick_at_once(scene.forecast())
    for second in range(1, 4):
        executive.tick_at_once(scene.at(second, pose=(5.0, 2.2, 0.0), closed=frozenset([graph.edge("a", "b")])))
    assert [step.outcome for step in scene.state.history.steps] == ["interrupted"]
    assert (executive.step.from_node, executive.step.to_node) == ("x", "b")


def test_a_robot_that_is_hemmed_in_for_a_while_waits_and_goes_on():
    robot = Robot(SQUARE)
    result = robot.finish(blocked_if(lambda step: robot.now < 40))
    assert result.completed
    assert sum(step.outcome == Outcome.BLOCKED for step in result.steps) == 2


def test_a_node_that_becomes_due_on_the_way_still_gets_its_facing():
    robot = Robot(LINE, TourRequest(stops=(Stop("b", facing=2.0), Stop("c")), precedences=(("c", "b"),)))
    drive = robot.next()
    robot.tour.skip("c")
    robot.do(drive)
    assert robot.finish().steps[-1].pose == (6, 0, 2.0)


def test_a_hold_lasts_until_it_is_released_even_early():
    robot = Robot(LINE, TourRequest(stops=(Stop("a", hold=True), Stop("b", 5.0, hold=True))))
    hold = robot.next()
    assert (hold.kind, robot.is_interrupted()) == (StepKind.HOLD, False)
    robot.tour.release()
    assert robot.is_interrupted()
    robot.do(hold, Outcome.INTERRUPTED)
    with pytest.raises(InputError, match="not being held"):
        robot.tour.release()
    robot.do(robot.next())
    robot.tour.release()
    assert [step.kind for step in robot.finish().steps] == ["hold", "drive", "dwell"]


def test_skipping_a_stop_frees_those_that_waited_for_it():
    robot = Robot(LINE, TourRequest(precedences=(("c", "a"),)))
    robot.tour.skip("c")
    with pytest.raises(InputError, match="not a pending stop"):
        robot.tour.skip("c")
    result = robot.finish()
    assert (result.completed, result.skipped, robot.tour.agenda.visited) == (True, ("c",), ["a", "b"])


def test_closing_the_edge_under_the_robot_turns_it_back():
    robot = Robot(SQUARE, TourRequest(stops=stops("b")))
    drive = robot.next()
    robot.closed = {SQUARE.edge("a", "b")}
    assert robot.is_interrupted()
    robot.do(drive, Outcome.INTERRUPTED)
    assert way(robot.finish()) == "adcb"


@pytest.mark.parametrize("opens", [True, False])
def test_a_stop_that_is_cut_off_is_waited_for_but_not_for_ever(opens):
    robot = Robot(LINE)
    robot.closed = {LINE.edge("b", "c")}
    while robot.now < 50:
        robot.do(robot.next())
    if opens:
        robot.closed = set()
    assert robot.finish().missed == ({} if opens else {"c": "closed edges cut it off"})
    with pytest.raises(TourRefusedError, match="'c' cannot be reached"):
        Robot(LINE, closed={LINE.edge("b", "c")})


def test_a_jump_of_the_clock_changes_no_duration():
    robot = Robot(LINE)
    robot.do(robot.next())
    robot.executive.shift_clock(-1000.0)
    robot.now -= 1000.0
    assert robot.finish().duration == 12.0


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.floats(0, 1))
def test_whatever_fails_a_tour_ends_and_accounts_for_every_stop(seed, trouble):
    graph, request = random_request(seed, most_nodes=7)
    random = np.random.default_rng(seed)
    try:
        robot = Robot(graph, replace(request, start="n0"), policy=TourPolicy(avoid_s=10, closure_wait_s=10))
    except TourRefusedError:
        return

    def verdict(step):
        if random.random() < trouble / 3:
            robot.closed ^= {int(random.integers(len(graph.tail)))}
        return [*STATUS_FOR][random.integers(1, 4)] if random.random() < trouble else Outcome.DONE

    result = robot.finish(verdict)
    assert {stop.node for stop in request.stops} <= {*robot.tour.agenda.visited, *result.missed}
    assert result.completed == (not result.missed and not robot.tour.failure)


@pytest.mark.parametrize(("closed", "expected"), [(True, "adc"), (False, "bc")])
def test_a_tour_is_resumed_from_the_nearest_node_but_not_along_an_edge_that_is_closed_now(closed, expected):
    edges = {SQUARE.edge("a", "b")} if closed else set()
    request = request_for_resume(SQUARE, TourRequest("a", stops("c")), (4.0, 0.0), edges)
    assert way(Robot(SQUARE, request, position=(4.0, 0.0), closed=edges).finish()) == expected
