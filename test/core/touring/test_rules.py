"""Each rule alone: when it applies, and when it passes."""

import math
from itertools import pairwise

import numpy as np
import pytest

from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.planning.problem import Decision
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.touring import rules
from crowd_tour_core.touring.activities.activity import Activity, Ending
from crowd_tour_core.touring.activities.edging import EdgeOut
from crowd_tour_core.touring.activities.stay import Dwell
from crowd_tour_core.touring.activities.wait import Pause, WaitAside
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.steps import Outcome
from scenes import Scene, group_at
from venues import LINE, SQUARE, graph_of, ring, stops

A, B, C = range(3)


def move_of(activity):
    return activity.step.kind, activity.step.to_node, "passes" if activity.step.passes else "stops"


def test_a_tour_that_is_given_up_ends_and_reports_the_stay_that_it_cut_short():
    scene = Scene(stops("ac", dwell_s=5))
    assert scene.ask(rules.end_a_tour_that_is_given_up) is None
    scene.state.give_up(Cause(Reason.CANCELED))
    scene.ask(rules.end_a_tour_that_is_given_up)()
    assert scene.state.result().missed == dict.fromkeys("ac", "the tour was canceled")


def test_a_robot_that_keeps_coming_back_is_stopped_but_not_while_it_has_patience():
    scene = Scene(stops("c"))
    for _ in range(50):
        scene.state.patience.reached(B, 10.0)
    assert scene.ask(rules.end_a_tour_that_is_given_up) is None
    for _ in range(30):
        scene.state.patience.reached(B, 10.0)
    scene.ask(rules.end_a_tour_that_is_given_up)()
    assert scene.state.failure.reason is Reason.IN_CIRCLES


def test_a_lap_ends_when_nothing_is_left_and_the_last_one_ends_the_tour():
    scene = Scene(stops("ab"), laps=2)
    for lap, nodes in ((1, [B]), (2, [A, B])):
        assert (scene.ask(rules.end_the_lap), scene.state.agenda.lap) == (None, lap)
        for node in nodes:
            scene.state.arrive(node, has_stopped=True)
        scene.ask(rules.end_the_lap)()
    assert scene.state.result().completed


def test_a_pause_is_made_only_on_the_operators_word():
    scene = Scene(stops("b"))
    assert scene.ask(rules.pause) is None
    scene.state.pause()
    assert isinstance(scene.ask(rules.pause), Pause)


def test_the_back_off_doubles_with_each_fault():
    scene = Scene(stops("b"))
    for seconds in (1, 2, 4):
        scene.state.navigator_failed(0.0, Cause(Reason.NAVIGATOR_SAYS, "no"))
        assert scene.ask(rules.back_off_after_a_failure).review_at == seconds
    scene.at(4.0)
    assert scene.ask(rules.back_off_after_a_failure) is None


@pytest.mark.parametrize(("heading", "turns"), [(1.05, False), (2.0, True)])
def test_a_stay_begins_with_a_turn_unless_the_robot_faces_the_right_way(heading, turns):
    scene = Scene([Stop("a", 5, facing=1.0)], pose=(0.0, 0.0, heading))
    choice = scene.ask(rules.stay_at_the_stop)
    if turns:
        assert choice.goal == (0, 0, 1.0)
    else:
        choice()
        assert isinstance(scene.ask(rules.stay_at_the_stop), Dwell)


def test_a_robot_that_was_carried_off_plans_from_the_nearest_node_until_none_is_left_to_try():
    scene = Scene(stops("b"), policy=TourPolicy(attempts=2))
    assert scene.ask(rules.find_the_graph) is None
    scene.at(pose=(13.0, 3.0, 0.0))
    scene.ask(rules.find_the_graph)()
    assert (scene.state.node, scene.ask(rules.find_the_graph)) == ("c", None)
    for node in (B, C):
        scene.state.failures.failed(None, node, 0.0)
    assert scene.ask(rules.find_the_graph).cause.reason is Reason.WAY_BACK_FAILED_LATELY
    for node in (B, C):
        scene.state.failures.failed(None, node, 0.0)
    scene.ask(rules.find_the_graph)()
    assert scene.state.failure.reason is Reason.STRANDED


def test_a_drive_that_never_got_going_is_made_again_as_a_drive():
    scene = Scene(stops("b"))
    drive = scene.ask(rules.follow_the_plan)
    drive.start(scene.situation)
    scene.carry_on(drive, status="fault")
    scene.ask(rules.find_the_graph)()
    assert move_of(rules.choose(scene.state, scene.at(5.0))) == ("drive", "b", "stops")


def test_a_failed_way_is_waited_for_until_its_attempts_are_used_up():
    scene = Scene(stops("b"), policy=TourPolicy(attempts=2))
    assert scene.ask(rules.wait_for_a_way) is None
    scene.state.failures.failed(A, B, 0.0)
    assert scene.ask(rules.give_up_ways_that_keep_failing) is None
    assert scene.ask(rules.wait_for_a_way).cause.reason is Reason.WAY_FAILED_LATELY
    scene.state.failures.failed(A, B, 0.0)
    scene.ask(rules.give_up_ways_that_keep_failing)()
    assert scene.state.agenda.missed == {"b": "navigation failed on every way there"}


def test_closed_edges_are_waited_for_as_long_as_the_policy_says():
    scene = Scene(stops("b"))
    scene.at(closed=frozenset([LINE.edge("a", "b")]))
    scene.carry_on(scene.ask(rules.wait_for_a_way), TourPolicy.closure_wait_s)
    scene.ask(rules.wait_for_a_way)()
    assert scene.state.agenda.missed == {"b": "closed edges cut it off"}


@pytest.mark.parametrize("is_forecast", [False, True])
def test_a_taken_stop_is_put_off_then_waited_for_and_at_last_missed(is_forecast):
    scene = Scene(stops("bd"), SQUARE)
    scene.at(standing=group_at(SQUARE.position(B)))
    if is_forecast:
        scene.forecast(taken="b")
    assert scene.ask(rules.wait_for_room_at_the_next_stop) is None
    assert move_of(rules.choose(scene.state, scene.situation)) == ("drive", "d", "stops")
    scene.state.skip("d")
    wait = scene.ask(rules.wait_for_room_at_the_next_stop)
    assert (type(wait), wait.cause.reason) == (WaitAside, Reason.STOP_IS_TAKEN)
    scene.carry_on(wait, TourPolicy.crowd_wait_s)
    last_try = scene.ask(rules.wait_for_room_at_the_next_stop)
    last_try.start(scene.situation)
    assert last_try.goal[:2] == SQUARE.position(B)
    last_try.finish(Ending(Outcome.BLOCKED), scene.situation)
    scene.ask(rules.wait_for_room_at_the_next_stop)()
    assert scene.state.agenda.missed == {"b": "people left no room there, and had held the robot up for 600 s"}


def test_a_stop_that_is_taken_but_far_off_is_driven_toward():
    scene = Scene(stops("c"), graph_of({"a": (0, 0), "b": (30, 0), "c": (60, 0)}, "abc"))
    scene.at(standing=group_at((60, 0)))
    assert move_of(rules.choose(scene.state, scene.situation)) == ("drive", "b", "passes")


def test_a_stop_whose_last_gap_opens_and_closes_stays_taken_until_the_gap_lasts():
    scene, is_taken = Scene([Stop("b", radius_m=0.0)]), []
    for second, metres in ((0, 0.7), (2, 0.82), (4, 0.7), (6, 0.82), (15, 0.82)):
        scene.at(second, standing=[(6, metres)])
        is_taken.append(scene.ask(rules.wait_for_room_at_the_next_stop) is not None)
    assert is_taken == [True, True, True, True, False]


@pytest.mark.parametrize(
    ("policy", "later_stops", "waits"),
    [
        (TourPolicy(), "", False),
        (TourPolicy(closeness_weight=3), "", True),
        (TourPolicy(closeness_weight=3), "cd", False),
        (TourPolicy(closeness_weight=3, give_way_to_groups=False), "", False),
    ],
)
def test_a_coming_group_is_waited_for_only_if_the_whole_wait_costs_less_than_staying(policy, later_stops, waits):
    rules_of_order = tuple(pairwise("b" + later_stops))
    scene = Scene(stops("b" + later_stops, dwell_s=30), SQUARE, policy=policy, precedences=rules_of_order)
    scene.forecast(coming="b")
    assert isinstance(scene.ask(rules.leave_the_next_stop_to_a_group), WaitAside) == waits


def test_an_end_that_was_only_passed_is_gone_to():
    scene = Scene(stops("a"), end="b")
    assert scene.ask(rules.stop_here) is None
    scene.state.whereabouts.parked((5.0, 0.0))
    scene.state.arrive(B, has_stopped=False)
    scene.at(pose=(5.0, 0.0, 0.0))
    assert move_of(scene.ask(rules.stop_here)) == ("approach", "b", "stops")


@pytest.mark.parametrize(("shut", "waits"), [((), False), (["ab"], True)])
def test_the_robot_moves_aside_for_a_coming_group_only_if_it_cannot_go_on(shut, waits):
    scene = Scene(stops("c"))
    scene.forecast(coming="a", shut=shut)
    assert isinstance(scene.ask(rules.make_way_for_a_group), WaitAside) == waits


def across(x):
    return [(x, y) for y in np.arange(-2.0, 2.1, 0.5)]


@pytest.mark.parametrize(("walkers", "waits"), [(across(3.0), True), (across(3.0)[:4], False), (across(-3.0), False)])
def test_the_robot_stands_while_walkers_shut_the_way(walkers, waits):
    scene = Scene(stops("c"))
    scene.forecast()
    scene.at(people=NearbyPeople(np.empty((0, 2)), np.array(walkers)))
    assert (scene.ask(rules.let_walkers_pass) is not None) == waits


@pytest.mark.parametrize(("standing", "goes"), [([(6.0, 0.0)], True), (across(3.0), False)])
def test_a_stop_whose_edge_is_shut_is_gone_to_if_a_pose_there_has_a_free_way(standing, goes):
    scene = Scene(stops("b"))
    scene.forecast(shut=["ab"])
    scene.at(standing=standing)
    choice = scene.ask(rules.serve_from_a_groups_edge)
    assert (choice and move_of(choice)) == (("approach", "b", "stops") if goes else None)


TRIANGLE = {"a": (0, 0), "b": (6, 0), "c": (3, 5)}


@pytest.mark.parametrize("is_one_way", [False, True])
def test_no_short_cut_to_a_crowded_stop_goes_along_a_closed_edge_or_against_a_one_way_edge(is_one_way):
    graph = graph_of(TRIANGLE, "acb", one_way=["ba"]) if is_one_way else graph_of(TRIANGLE, "abca")
    scene = Scene([Stop("b", radius_m=1.5)], graph, closed=() if is_one_way else (("a", "b"),))
    scene.forecast(shut=["cb"])
    scene.at(standing=[(7.0, -0.8)])
    assert scene.ask(rules.serve_from_a_groups_edge) is None
    scene.at(standing=group_at((6, 0)) + ring((6, 0), 1.6, 14))
    scene.state.patience.held_up(TourPolicy.crowd_wait_s)
    assert move_of(rules.choose(scene.state, scene.situation)) == ("drive", "c", "passes")


def test_a_robot_that_a_group_has_gathered_round_edges_out_a_few_times_at_most():
    scene, kinds = Scene(stops("ac")), []
    scene.at(standing=ring((0, 0), 1.5, 12))
    for second in range(0, 200, 20):
        move = rules.choose(scene.state, scene.at(second))
        while not isinstance(move, Activity):
            move()
            move = rules.choose(scene.state, scene.situation)
        move.start(scene.situation)
        kinds.append(type(move).__name__)
        if isinstance(move, EdgeOut):
            assert 0.5 < math.hypot(*move.goal[:2]) < 1.0
            assert move.goal[0] > 0
        if move.goal:
            assert scene.carry_on(move, second + 1, "failed")
    assert kinds[:2] == ["Drive", "EdgeOut"]
    assert kinds.count("EdgeOut") == 3


@pytest.mark.parametrize(("shut", "waits"), [((), False), (["ab"], True)])
def test_the_robot_waits_while_the_only_way_is_shut(shut, waits):
    scene = Scene(stops("c"))
    scene.forecast(shut=shut)
    assert isinstance(scene.ask(rules.wait_for_people_to_clear_the_way), WaitAside) == waits


def test_a_planner_that_would_kill_time_by_driving_away_is_made_to_wait():
    class TimeKiller:
        def decide(self, problem, durations, forecast, now):
            route = tuple(LINE.edge(*ends) for ends in ("ba", "ab", "bc"))
            return Decision(route[0], 1, (C,), (20.0,), 20.0, route=route)

    scene = Scene(stops("c"), pose=(6.0, 0.0, 0.0))
    scene.state.arrive(B, has_stopped=True)
    scene.state.planner = TimeKiller()
    scene.forecast()
    assert isinstance(scene.ask(rules.wait_for_people_to_clear_the_way), WaitAside)


@pytest.mark.parametrize(("pose", "approaches"), [((0.0, 4.0, 0.0), True), ((0.0, 2.0, 0.0), False), (None, True)])
def test_the_start_is_approached_unless_the_robot_is_known_to_be_near_it(pose, approaches):
    choice = Scene(stops("c"), pose=pose).ask(rules.join_the_graph)
    assert (choice and move_of(choice)) == (("approach", "a", "passes") if approaches else None)


@pytest.mark.parametrize(("standing", "there"), [([], "stops"), (group_at((6, 0)), "passes")])
def test_a_stop_on_the_way_is_served_unless_it_is_taken(standing, there):
    scene = Scene(stops("bc"))
    scene.at(standing=standing)
    drive = scene.ask(rules.follow_the_plan)
    assert move_of(drive) == ("drive", "b", there)
    assert 0 < drive.step.arrive < math.inf
