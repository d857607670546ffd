import math
from functools import partial

import numpy as np
import pytest

import crowd_tour_core as ct
from closed_loop import ATRIUM, DOOR_TO_FOSSILS, ENTRANCE, FOSSILS, SHOP, Loop, museum_model
from crowd_tour_core.models.default import default_model
from crowd_tour_core.space.geometry import distance_to_segments
from crowd_tour_core.touring.policy import TourPolicy
from venues import graph_of, recording_of, ring, standing, stops, walking_in

GROUP_AT_SHOP = [SHOP, *ring(SHOP, 1.1, 9)]


@pytest.fixture(params=["default", "blind"])
def new_loop(request):
    return partial(Loop, planner=request.param)


def test_an_empty_museum_is_toured_in_the_time_first_estimated(new_loop):
    loop = new_loop()
    result = loop.finish()
    assert result.completed
    assert result.steps[0].expected_s == pytest.approx(result.duration, rel=0.15)
    assert all(loop.nearest_m([xy]) < 0.4 for xy in loop.model.graph.xy)


def test_a_taken_stop_is_served_from_beside_it_facing_what_it_faces(new_loop):
    request = {"stops": (ct.Stop("fossils", 5.0, facing=math.pi / 2),)}
    alone, loop = new_loop(**request).finish(), new_loop([FOSSILS], **request)
    result = loop.finish()
    x, y, yaw = loop.trail[-1]
    assert result.completed
    assert result.duration <= alone.duration + 5
    assert 0.6 < math.dist((x, y), FOSSILS) <= 1.5
    assert yaw == pytest.approx(math.atan2(17 - y, 5 - x), abs=0.3)


def test_a_stop_with_no_radius_waits_for_its_own_pose(new_loop):
    loop = new_loop([FOSSILS], seconds=80, stops=stops(["fossils"], radius_m=0.0))
    assert loop.finish().completed
    assert loop.now > 80
    assert math.dist(loop.trail[-1][:2], FOSSILS) < 0.3


def test_without_a_floor_map_the_robot_keeps_to_the_edges(new_loop):
    loop = new_loop([FOSSILS], model=museum_model().with_venue(floor=None), stops=stops(["fossils"]))
    assert loop.finish().completed
    assert distance_to_segments(np.array([loop.goals[1][:2]]), loop.model.graph.segments) <= 0.5


def test_a_stop_that_a_group_fills_is_put_off_and_then_waited_for_aside(new_loop):
    loop = new_loop(GROUP_AT_SHOP, seconds=200, stops=stops(["shop", "fossils"]))
    result = loop.finish()
    waiting = np.array([loop.trail[180][:2]])
    assert result.completed
    assert loop.tour.agenda.visited == ["fossils", "shop"]
    assert 200 < loop.now < 235
    assert loop.nearest_m(GROUP_AT_SHOP, until=200) > 1.2
    assert distance_to_segments(waiting, loop.model.graph.segments) > 1.0
    assert loop.trail[120] == loop.trail[190]


def test_a_group_that_arrives_first_turns_the_robot_to_another_stop(new_loop):
    loop = new_loop(GROUP_AT_SHOP, since=9, seconds=100, stops=stops(["shop", "café"]), end="entrance")
    assert loop.finish().completed
    assert loop.tour.agenda.visited == ["café", "shop"]
    assert loop.nearest_m(GROUP_AT_SHOP, until=105) > 0.6


def test_a_stop_that_never_has_room_is_missed_in_the_end_and_can_be_resumed(new_loop):
    loop = new_loop(GROUP_AT_SHOP, stops=stops(["shop", "fossils"]), return_to_start=True)
    result = loop.finish()
    assert list(result.missed) == ["shop"]
    assert TourPolicy.crowd_wait_s < result.duration < TourPolicy.crowd_wait_s + 150
    assert loop.tour.remainder() == ct.TourRequest("entrance", stops(["shop"]), "entrance")


def test_a_stop_is_served_from_the_edge_of_a_group_that_leaves_a_notch(new_loop):
    people = [SHOP, *ring(SHOP, 1.0, 6)]
    loop = new_loop(people, stops=stops(["shop"], dwell_s=10))
    assert loop.finish().duration < 40
    assert math.dist(loop.trail[-1][:2], SHOP) <= 1.5
    assert loop.nearest_m(people) > 0.6


def test_a_free_pose_behind_a_group_is_not_pushed_through_to(new_loop):
    people = [*ring(SHOP, 1.6, 9), *ring(SHOP, 2.4, 13)]  # gaps that the robot's body would just fit through
    loop = new_loop(people, seconds=120, stops=stops(["shop"]))
    assert loop.finish().completed
    assert loop.nearest_m(people, until=120) > 1.0


def chairs_round(place):
    return [standing(x, y, 3000) for x, y in ring(place, 0.9, 8)]


def test_chair_legs_round_a_stop_that_have_been_watched_for_minutes_cost_no_time(new_loop):
    alone, loop = new_loop(stops=stops(["shop"])).finish(), new_loop(stops=stops(["shop"]))
    loop.frames = recording_of(*chairs_round(SHOP))  # only the tracker sees them
    for loop.now in np.arange(5.0, 400.0):
        loop.controller.observe(loop.now, *loop.frames.seen.at(loop.now))
    result = loop.finish()
    assert result.completed
    assert result.duration <= alone.duration + 2


def test_a_stop_that_only_seems_to_be_taken_is_tried_before_it_is_given_up(new_loop):
    loop = new_loop(stops=stops(["shop"]))
    loop.frames = recording_of(*(walking_in(x, y, 3000, 5) for x, y in GROUP_AT_SHOP))  # ghosts, to the robot
    assert loop.finish().completed
    assert loop.now > TourPolicy.crowd_wait_s


@pytest.mark.parametrize("comes", [standing, walking_in])
def test_somebody_who_has_stood_on_a_stop_for_long_still_gets_their_room(new_loop, comes):
    loop = new_loop([SHOP], stops=stops(["shop"], dwell_s=5))
    loop.frames = recording_of(comes(*SHOP, 3000, 5))
    for loop.now in np.arange(5.0, 900.0):
        loop.controller.observe(loop.now, *loop.frames.seen.at(loop.now))
    assert loop.finish().completed
    assert loop.nearest_m([SHOP]) > 0.72


def test_a_node_that_is_only_passed_is_not_gone_to_if_somebody_stands_on_it(new_loop):
    alone, loop = new_loop(stops=stops(["atrium"])).finish(), new_loop([(10, 10.4), (10, 7.6)], stops=stops(["atrium"]))
    assert loop.finish().duration <= alone.duration + 2


@pytest.mark.parametrize("people", [ring(ENTRANCE, 0.75, 9), ring(ENTRANCE, 1.2, 12)], ids=["tight", "wide"])
def test_a_robot_that_is_hemmed_in_for_minutes_loses_no_stop(new_loop, people):
    loop = new_loop(people, seconds=250)
    result = loop.finish()
    assert result.completed
    assert next(step.depart for step in result.steps if step.kind == "drive" and step.outcome == "done") < 285


@pytest.mark.parametrize("radius_m", [0.95, 2.2])
def test_circling_something_unseen_is_ended_within_15_s(new_loop, radius_m):
    loop = new_loop(discs=[(*FOSSILS, radius_m)], when_blocked="circle", stops=stops(["fossils"]))
    result = loop.finish()
    at_rim = 5 + next(second for second, pose in enumerate(loop.trail) if math.dist(pose[:2], FOSSILS) < radius_m + 0.1)
    assert result.steps[0].arrive - at_rim <= 15
    assert result.completed == (radius_m < 1.5)


def test_a_door_that_people_block_is_given_up_for_another_way(new_loop):
    loop = new_loop(DOOR_TO_FOSSILS, stops=stops(["fossils"]))
    result = loop.finish()
    assert result.completed
    assert result.duration < 130
    assert [step.outcome for step in result.steps].count("blocked") == {"blind": 1, "default": 0}[loop.planner]


def test_an_open_detour_is_reported_and_not_learned_from(new_loop):
    loop = new_loop(discs=[(5, 12, 1.5)], when_blocked="detour", stops=stops(["fossils"]))
    result = loop.finish()
    assert [(step.outcome, step.reason) for step in result.steps] == [("done", "the navigator made a detour")]
    assert len(loop.tour.pace.traversals.edge) == 0


@pytest.mark.parametrize("when_blocked", ["detour", None])
@pytest.mark.parametrize("both_ways", [True, False])
def test_a_detour_into_a_closed_edge_is_broken_off_before_the_door(new_loop, when_blocked, both_ways):
    closed = [("atrium", "dinosaur"), ("dinosaur", "atrium")][: 1 + both_ways]
    loop = new_loop(discs=[(5, 12, 1.6)], when_blocked=when_blocked, stops=stops(["fossils"]), closed=closed)
    result = loop.finish()
    assert any("into the closed edge from 'atrium' to 'dinosaur'" in step.reason for step in result.steps)
    assert loop.nearest_m([(x, 12.2) for x in np.arange(13.6, 16.5, 0.1)]) > 0.2
    assert result.completed


def test_a_closed_edge_that_leads_to_the_goal_is_not_driven_either(new_loop):
    closed = [("dinosaur", "fossils"), ("fossils", "dinosaur")]
    loop = new_loop(discs=[(5, 12, 1.6)], when_blocked="detour", stops=stops(["fossils"]), closed=closed)
    assert list(loop.finish().missed) == ["fossils"]
    assert loop.nearest_m([(10, 15)]) > 2.0


def test_a_pose_beside_a_closed_edge_is_no_detour(new_loop):
    loop = new_loop(stops=(ct.Stop("entrance", poses=((5.3, 11.0, 0.0),)),), closed=[("entrance", "fossils")])
    assert [(step.kind, step.outcome) for step in loop.finish().steps] == [("place", "done")]


@pytest.mark.parametrize("is_a_stop", [True, False])
@pytest.mark.parametrize("stays_s", [100, 2000])
def test_an_end_with_no_room_is_waited_for_and_else_reported(new_loop, is_a_stop, stays_s):
    loop = new_loop(GROUP_AT_SHOP, seconds=stays_s, stops=stops(["shop" if is_a_stop else "entrance"]), end="shop")
    result = loop.finish()
    assert list(result.missed) == ([] if stays_s == 100 else ["shop"])
    assert (math.dist(loop.trail[-1][:2], SHOP) < 0.5) == result.completed
    assert loop.metres() < 15


def test_success_from_a_robot_that_never_moves_serves_no_stop():
    controller = ct.TourController(museum_model(), ct.TourRequest("entrance", stops(["shop"])))
    status = "idle"
    for second in range(300):
        command = controller.update(second, (*ENTRANCE, 0.0), status)
        status = "arrived" if command.goal else "idle"
    assert command.done
    assert "reported success 6.0 m from its goal" in controller.result().missed["shop"]


@pytest.mark.parametrize("planner", ["default", "blind"])
@pytest.mark.parametrize("stuck_as", ["driving", "failed"])
def test_a_robot_that_cannot_move_ends_its_tour_even_where_it_stands_by_a_node_to_be_passed(stuck_as, planner):
    close = default_model(graph_of({"a": (0, 0), "b": (2, 0), "c": (9, 0)}, "abc"))
    controller, status = ct.TourController(close, ct.TourRequest("a", stops("c")), planner=planner), "idle"
    for second in range(600):
        controller.observe(second, [], [])
        status = stuck_as if controller.update(second, (0.0, 0.0, 0.0), status).goal else "idle"
    result = controller.result()
    assert list(result.missed) == ["c"]
    assert "done" not in [step.outcome for step in result.steps if step.kind.moves]


def test_a_long_wait_among_people_who_sway_is_one_step_at_one_spot(new_loop):
    loop, random = new_loop(stops=stops(["shop"])), np.random.default_rng(0)
    swaying = [[(second, *(xy + random.normal(0, 0.05, 2))) for second in range(200)] for xy in GROUP_AT_SHOP]
    loop.frames = recording_of(standing(29, 17, 400), *swaying)
    result = loop.finish()
    (wait,) = (step for step in result.steps if step.kind == "wait")
    assert wait.arrive - wait.depart > 170
    assert len(loop.goals) <= 7  # toward the stop, aside and to the stop, each with a halt
    assert result.completed


def test_skipping_the_stop_that_is_driven_to_ends_that_drive(new_loop):
    loop = new_loop(stops=stops(["shop", "fossils"]), precedences=[("shop", "fossils")])
    while loop.trail[-1][1] > 7.5:
        loop.tick()
    loop.tour.skip("shop")
    assert loop.finish().completed
    assert loop.nearest_m([SHOP]) > 3.5


def test_a_hold_lasts_until_it_is_released(new_loop):
    loop = new_loop(stops=(ct.Stop("entrance", hold=True), ct.Stop("atrium")))
    with pytest.raises(ct.InputError, match="not started"):
        loop.controller.release()
    assert all(loop.tick() for _ in range(20))
    assert (loop.goals, loop.controller.result().completed) == ([None], False)
    loop.controller.release()
    assert loop.finish().completed
    assert math.dist(loop.trail[-1][:2], ATRIUM) < 0.3


def test_people_who_stood_where_nothing_is_watched_now_are_remembered_for_a_while():
    def first_goal(unseen_s, coverage):
        controller = ct.TourController(museum_model(), ct.TourRequest("entrance", stops(["fossils"])))
        for second in range(5):
            controller.observe(second, [1], [FOSSILS])
        for second in range(5, 5 + unseen_s):
            controller.observe(second, [], [], coverage)
        return controller.update(4 + unseen_s, (*ENTRANCE, 0.0), "idle").goal[:2]

    south = [[(0, 0), (30, 0), (30, 12), (0, 12)]]
    assert first_goal(10, south) != FOSSILS
    assert first_goal(100, south) == first_goal(10, None) == FOSSILS


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda controller: controller.update(0, (5, 9, 0), "lost"), "one of idle, driving"),
        (lambda controller: controller.update(0, (5, math.nan, 0), "idle"), "three finite numbers"),
        (lambda controller: controller.update(math.inf, (5, 9, 0), "idle"), "finite number of seconds"),
        (lambda controller: controller.observe(0, [1, 2], [(0, 0)]), "2 ids for 1 positions"),
        (lambda controller: controller.observe(0, [], [], [[(0, 0), (1, 1)]]), "three or more"),
        (lambda _: ct.Robot(top_speed=0), "top_speed must be a number from 0.05"),
        (lambda _: ct.TourController(museum_model(), ct.TourRequest(stops=stops(["shop"], radius_m=-1))), "radius"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ct.InputError, match=cause):
        call(ct.TourController(museum_model(), ct.TourRequest()))
