"""Each activity alone, from its start to what it tells the tour's state."""

import math

import numpy as np
import pytest

from crowd_tour_core.planning.arrivals import Arrival
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.touring.activities.activity import Ending
from crowd_tour_core.touring.activities.stay import next_part_of_stay
from crowd_tour_core.touring.activities.travel import Drive, Travel
from crowd_tour_core.touring.activities.wait import Pause, Wait, WaitAside
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.steps import Outcome
from scenes import Scene, group_at
from venues import LINE, graph_of, ring, stops

B, AB = LINE.node("b"), LINE.edge("a", "b")
NOTHING_CLOSED = frozenset()


def started(scene, activity):
    activity.start(scene.situation)
    return activity


def drive_to_b(scene):
    return started(scene, Drive(scene.state, scene.graph.edge("a", "b"), scene.situation, may_stop=True))


def stay(scene):
    return started(scene, next_part_of_stay(scene.state, scene.situation))


def test_a_drive_that_arrives_serves_the_stop_and_is_learned_from():
    scene = Scene(stops("b"))
    drive = drive_to_b(scene)
    assert scene.carry_on(drive, 3.0, pose=(3.0, 0.0, 0.0)) is None
    assert scene.carry_on(drive, 9.0, "arrived", pose=(6.0, 0.0, 0.0)).outcome == Outcome.DONE
    assert scene.state.agenda.visited == ["b"]
    assert scene.state.take_events()[0].traversal.seconds == 9.0


@pytest.mark.parametrize(
    ("status", "outcome", "is_edge_blamed"),
    [
        ("failed", "blocked", True),
        ("fault", "fault", False),
        ("arrived", "fault", False),
        ("canceled", "interrupted", False),
    ],
)
def test_a_drive_that_ends_half_way_blames_the_edge_only_if_the_way_failed(status, outcome, is_edge_blamed):
    scene = Scene(stops("b", radius_m=0.0))
    assert scene.carry_on(drive_to_b(scene), 3.0, status, pose=(3.0, 0.0, 0.0)).outcome == outcome
    assert (scene.state.failures.edge_free_at(AB) > 3.0) == is_edge_blamed
    assert (scene.state.whereabouts.is_off_graph, scene.state.is_paused) == (True, status == "canceled")


@pytest.mark.parametrize(("stalls_at", "outcome"), [(0.0, "blocked"), (0.6, "done")])
def test_a_stall_by_a_node_counts_as_passing_it_only_if_the_robot_came_nearer(stalls_at, outcome):
    scene = Scene(stops("c"), graph_of({"a": (0, 0), "b": (2.4, 0), "c": (9, 0)}, "abc"))
    drive = drive_to_b(scene)
    assert scene.carry_on(drive, 1.0, pose=(stalls_at, 0.0, 0.0)) is None
    assert scene.carry_on(drive, 12.0).outcome == outcome


def test_a_move_that_needed_no_moving_arrives_but_is_not_done():
    scene = Scene(stops("c"), graph_of({"a": (0, 0), "b": (1, 0), "c": (9, 0)}, "abc"))
    ending = scene.carry_on(drive_to_b(scene), 1.0)
    assert (ending.outcome, ending.cause.reason, scene.state.node) == ("replanned", Reason.NEAR_ENOUGH, "b")


def test_a_drive_that_finds_its_stop_taken_ends_short_of_it_and_the_rules_agree():
    scene = Scene(stops("b"))
    ending = scene.carry_on(drive_to_b(scene), 3.0, pose=(3.0, 0.0, 0.0), standing=group_at((6, 0)))
    scene.state.take_stock(scene.at(standing=[]))
    assert (ending.cause.reason, scene.state.agenda.pending, scene.state.room.taken) == (
        Reason.STOP_IS_TAKEN,
        ["b"],
        {B},
    )


def test_travel_is_canceled_by_a_closure_of_its_edge_or_a_skip_of_its_stop():
    scene = Scene(stops("bc"))
    drive = drive_to_b(scene)
    assert [drive.is_canceled(frozenset([edge])) for edge in (AB, LINE.edge("b", "c"))] == [True, False]
    drive.finish(Ending(Outcome.INTERRUPTED), scene.situation)
    onward = started(scene, Travel(scene.state, B, (3.0, 0.0), 0.0, may_stop=True))
    assert [onward.is_canceled(closed) for closed in (frozenset([AB]), NOTHING_CLOSED)] == [True, False]
    scene.state.skip("b")
    assert onward.is_canceled(NOTHING_CLOSED)


def test_a_pose_that_cannot_be_reached_is_missed_after_its_attempts():
    scene = Scene([Stop("a", poses=((0.0, 3.0, 0.0),), radius_m=0.0)], policy=TourPolicy(attempts=2))
    for missed in ({}, {"a": "its pose could not be reached"}):
        assert scene.carry_on(stay(scene), status="failed").outcome == Outcome.BLOCKED
        assert scene.state.agenda.missed == missed
    assert not scene.state.agenda.stay


def test_a_dwell_lasts_its_time_even_through_a_pause():
    scene = Scene(stops("a", dwell_s=5))
    dwell = stay(scene)
    scene.state.pause()
    assert (scene.carry_on(dwell, 4.9), dwell.is_canceled(NOTHING_CLOSED)) == (None, False)
    assert scene.carry_on(dwell, 5.0).outcome == Outcome.DONE
    assert scene.state.is_lap_done


def surprised(scene, after_s=0.0, **news):
    """Begin a dwell with no group in sight, and return its ending once one turns out to be coming."""
    scene.forecast()
    dwell = started(scene, stay(scene))
    scene.at(scene.situation.time + after_s)
    scene.at(**news) if news else scene.forecast(coming="a")
    return scene.carry_on(dwell)


def test_a_dwell_gives_way_to_a_group_twice_at_most():
    scene = Scene(stops("ab", dwell_s=30))
    for _ in range(2):
        assert surprised(scene).outcome == Outcome.REPLANNED
        assert sorted(scene.state.agenda.pending) == ["a", "b"]
        scene.state.arrive(0, has_stopped=True)
    assert surprised(scene) is None


@pytest.mark.parametrize(
    ("names", "rules", "after_s"), [("a", (), 0), ("ab", [("a", "b")], 0), ("ab", (), 60)], ids=["last", "held", "late"]
)
def test_a_dwell_goes_on_where_leaving_would_cost_more_than_being_surrounded(names, rules, after_s):
    assert surprised(Scene(stops(names, dwell_s=90), precedences=rules), after_s) is None


def test_a_dwell_that_the_plan_chose_in_spite_of_a_group_is_not_broken_off_for_it():
    scene = Scene(stops("ab", dwell_s=30))
    scene.forecast(coming="a")
    assert scene.carry_on(started(scene, stay(scene)), 1.0) is None


@pytest.mark.parametrize(("newcomers", "leaves"), [(2, False), (7, True)])
def test_a_group_that_no_forecast_knew_of_is_noticed_as_it_gathers(newcomers, leaves):
    ending = surprised(Scene(stops("ab", dwell_s=30)), 5.0, standing=ring((0, 0), 1.5, 12)[:newcomers])
    assert (ending is not None) == leaves


@pytest.mark.parametrize("coming", ["", "b"])
def test_the_middle_of_a_stop_is_left_to_a_group_that_is_heading_there(coming):
    scene = Scene(stops("b", dwell_s=30))
    scene.forecast(coming=coming)
    assert (6.0 - drive_to_b(scene).goal[0] >= 0.8) == bool(coming)


def test_a_gap_that_the_navigator_will_not_enter_uses_no_attempt_and_must_be_wider_next_time():
    scene = Scene(stops("b"))
    scene.at(standing=[(6, 0), *ring((6, 0), 1.0, 8)[:3], *ring((6, 0), 1.0, 8)[-2:]])
    ending = scene.carry_on(drive_to_b(scene), 3.0, "failed")
    assert (ending.outcome, ending.cause.reason) == (Outcome.REPLANNED, Reason.GAP_IS_TOO_NARROW)
    assert scene.state.room.caution_m(B) > scene.state.room.caution_m(0) > 0
    assert scene.state.room.best_left_until_later(30.0) == {B}
    assert scene.state.failures.edge_free_at(AB) < 0
    scene.state.arrive(B, has_stopped=True)
    scene.state.take_stock(scene.situation)
    assert scene.state.room.caution_m(B) == 0


def test_a_failure_far_from_a_crowded_stop_counts_against_the_edge():
    scene = Scene(stops("b"), graph_of({"a": (0, 0), "b": (30, 0)}, "ab"))
    scene.at(standing=[(30, 0), *ring((30, 0), 1.0, 8)[:3], *ring((30, 0), 1.0, 8)[-2:]])
    assert scene.carry_on(drive_to_b(scene), 3.0, "failed").outcome == Outcome.BLOCKED
    assert scene.state.failures.edge_free_at(AB) > 3.0


@pytest.mark.parametrize("kind", ["hold", "pause"])
def test_a_hold_and_a_pause_end_on_somebodys_word_and_put_off_the_arrivals(kind):
    scene = Scene([Stop("a", hold=kind == "hold"), Stop("b")])
    scene.state.planned({"b": Arrival(6.0, 5.0, 7.0)})
    scene.state.pause(kind == "pause")
    activity = stay(scene) if kind == "hold" else Pause(scene.state, 0.0)
    assert not activity.is_canceled(NOTHING_CLOSED)
    scene.state.release() if kind == "hold" else scene.state.pause(False)
    assert activity.is_canceled(NOTHING_CLOSED)
    assert activity.finish(Ending(Outcome.INTERRUPTED), scene.at(20.0)).outcome == Outcome.DONE
    assert scene.state.arrivals["b"].expected == 26.0


def test_a_wait_goes_on_for_the_same_reason_and_not_for_another():
    scene = Scene(stops("b"))
    wait, same, other = (
        Wait(scene.state, now, Cause(reason))
        for now, reason in ((0, Reason.EDGES_ARE_CLOSED), (2, Reason.EDGES_ARE_CLOSED), (4, Reason.WAY_FAILED_LATELY))
    )
    assert (wait.goes_on_as(same, scene.at(2.0)), wait.review_at) == (True, 4.0)
    assert not wait.goes_on_as(other, scene.at(4.0))


def test_a_wait_aside_moves_once_and_again_only_when_somebody_comes_to_its_spot():
    scene = Scene(stops("b"), floor=Floor(np.zeros((200, 300), np.int8), 0.1, (-10.0, -10.0, 0.0)))
    wait = started(scene, WaitAside(scene.state, 0.0, Reason.STOP_IS_TAKEN, B))
    spot = wait.goal
    assert (math.hypot(*spot[:2]) > 1, wait.review_at) == (True, math.inf)
    assert (scene.carry_on(wait, 3.0, "arrived", pose=spot), wait.goal) == (None, None)
    for metres, moves in ((2.0, False), (0.8, True)):
        scene.at(standing=[(spot[0] + metres, spot[1])])
        assert wait.goes_on_as(WaitAside(scene.state, 5.0, Reason.GROUP_IS_COMING, B), scene.situation)
        assert (wait.goal is not None) == moves
