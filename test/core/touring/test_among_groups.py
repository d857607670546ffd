"""Whole tours of `default` in the steering world, among groups who keep to a timetable."""

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.models.default import default_model
from crowd_tour_core.space.geometry import distance_to_segments
from crowd_tour_core.touring.steps import Outcome, StepKind
from saving import refused
from venues import graph_of, recording_of, standing, stops, walking_in


def tour(names, *tracks, start=60, first="a", rules=(), closed=(), how=None, **options):
    request = ct.TourRequest(first, stops(names, **(how or {"dwell_s": 20})), precedences=rules, closed=closed)
    result = ct.simulate(recording_of(guided.guard(2500), *tracks), guided.model(), start, request=request, **options)
    print(*(step.describe() for step in result.steps), sep="\n")
    return result


def served(result):
    return "".join(
        step.to_node for step in result.steps if step.kind == StepKind.DWELL and step.outcome == Outcome.DONE
    )


def test_a_stop_that_a_group_holds_is_left_for_later_and_the_step_says_why():
    result = tour("bcd", *guided.group(50, "b"))
    assert served(result) == "dcb"
    assert "'b' has no room for about" in result.steps[0].why
    assert result.closeness == 0


def test_a_shut_door_is_gone_round_before_the_robot_gets_there():
    result = tour("b", walking_in(10, 5, 2000), start=300)
    assert [step.to_node for step in result.steps if step.kind.moves][:2] == ["4", "d"]
    assert all(step.outcome == Outcome.DONE for step in result.steps)


def test_the_robot_waits_out_of_the_way_where_there_is_no_other_way():
    result = tour("b", standing(10, 5, 150), start=100, closed=(("a", "4"),))
    assert result.completed
    assert 150 < result.start_time + result.duration < 150 + 50
    assert not any(step.outcome == Outcome.BLOCKED for step in result.steps)
    (wait,) = (step for step in result.steps if step.kind == StepKind.WAIT)
    assert distance_to_segments(np.array([wait.trail[-1][1:]]), guided.GRAPH.segments) > 1


def test_the_robot_takes_another_way_when_people_shut_the_one_ahead():
    door = [standing(x, y, 2000, 61) for x in (14.4, 14.8, 15.2, 15.6) for y in (9.7, 10.3)]
    result = tour("c", *door, first="1")
    assert [step.outcome for step in result.steps] == [Outcome.DONE] * len(result.steps)
    assert result.duration < 90


def test_a_dwell_is_broken_off_for_a_group_and_made_again_in_full():
    tracks, long = guided.group(0, "bc"), {"dwell_s": 40}
    ours = tour("c", *tracks, start=85, first="c", how=long)
    stubborn = tour("cd", *tracks, start=85, first="c", how=long, give_way_to_groups=False)
    assert ours.completed
    assert [step.arrive - step.depart for step in ours.steps if step.kind == StepKind.DWELL][-1] == pytest.approx(40)
    assert ours.closeness < 10 < 100 < stubborn.closeness


def test_a_stop_that_is_left_for_a_group_still_comes_before_those_that_must_follow_it():
    how = {"how": {"dwell_s": 70}, "rules": (("c", "d"),), "closeness_weight": 10}
    result = tour("cd", *guided.group(0, "bc"), start=60, first="c", **how)
    assert Outcome.REPLANNED in [step.outcome for step in result.steps if step.kind == StepKind.DWELL]
    assert served(result) == "cd"


def test_with_a_fixed_order_the_robot_keeps_ahead_of_a_group_instead_of_trailing_it():
    result = tour("cd", *guided.group(0, "bcd"), start=80, first="3", how={"dwell_s": 15}, rules=(("c", "d"),))
    assert served(result) == "cd"
    assert result.duration < guided.STAY_S


def test_a_stop_with_a_wide_radius_is_served_from_beside_the_group():
    assert tour("b", *guided.group(50, "b"), how={"dwell_s": 5, "radius_m": 3.5}).duration < 40


def test_a_stop_that_a_group_never_leaves_is_missed_in_the_end():
    result = tour("bd", *(walking_in(*(xy + guided.ROOMS["b"]), 2400) for xy in guided.GROUP))
    assert (served(result), list(result.missed)) == ("d", ["b"])
    assert result.duration < 900


def test_a_weight_on_closeness_keeps_the_robot_from_walkers():
    walkers = [[(start + s, 14.0 - s, 5.2) for s in range(14)] for start in range(55, 90, 4)]
    heedless, heeding = (tour("1", *walkers, first="a", closeness_weight=weight) for weight in (0, 3))
    assert heeding.closeness < 0.7 * heedless.closeness


@pytest.mark.parametrize("weight", [-1, float("nan"), "2"])
def test_a_weight_that_is_no_weight_is_refused(weight):
    with refused("closeness weight"):
        ct.TourController(guided.model(), ct.TourRequest(), closeness_weight=weight)


def test_a_robot_among_people_takes_no_short_cut_against_a_one_way_edge():
    triangle = graph_of({"a": (0, 0), "b": (6, 0), "c": (3, 3)}, one_way=["acba"])
    recording, request = recording_of(standing(0, -2, 200)), ct.TourRequest("a", stops("b"))
    result = ct.simulate(recording, default_model(triangle), 20, request=request, world="steering")
    assert [step.to_node for step in result.steps] == ["c", "b"]


def test_a_stop_without_a_dwell_is_served_just_ahead_of_a_group():
    assert tour("c", *guided.group(0, "bc"), start=98, first="3", how={"dwell_s": 0}).duration < 15


def test_a_slow_robot_that_has_moved_aside_stays_there_until_the_stop_has_room():
    stay_s = 230  # after a wait of 240 s the robot would stop trusting the forecast, and go and look
    recording, slow = recording_of(guided.guard(900), *guided.group(0, "b", stay_s)), ct.Robot(0.3, 0.3, 0.5)
    result = ct.simulate(recording, guided.model().for_robot(slow), 20, request=ct.TourRequest("1", stops("b")))
    waiting_from = next(step.depart for step in result.steps if step.gives_way)
    drives = [step.depart for step in result.steps if step.kind in (StepKind.DRIVE, StepKind.APPROACH)]
    assert result.completed
    assert not [time for time in drives if waiting_from < time < stay_s - 5]
