from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.default import DefaultPlanner, SearchBudget
from crowd_tour_core.planning.request import build_problem
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.simulator import run_tour, simulate, simulated_robot
from crowd_tour_core.simulation.synthetic import grid_venue
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.tracking.recording import Recording
from venues import LINE, SQUARE, random_request, recording_of, standing

NOBODY = recording_of(standing(900, 900, 1000))


def moves(tour):
    return [(step.to_node, step.depart, step.arrive) for step in tour.steps]


def test_the_worlds_by_hand():
    leg, now = edge_axes(LINE)[:1], np.array([0])
    crowd = recording_of(standing(1, 1, 9), standing(6, 0, 9), standing(3, 1.01, 9), standing(-0.01, 0, 9)).truth
    assert World("paper", crowd).durations(leg, now) == 26.0
    assert World("proximity", NOBODY.truth).durations(leg, now) == 6.0
    alongside = recording_of([(t, 0.5 * t, 1.75) for t in range(30)]).truth
    assert World("proximity", alongside).durations(leg, now) == pytest.approx(12.0)
    seconds, metres = World("proximity", alongside).drive(leg[0], 0.7)
    assert metres == pytest.approx(seconds / 2)


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_tour_repeats_exactly_and_does_not_see_the_future(museum, tuesday, planner):
    start = tuesday.start + 700
    tour = simulate(tuesday, museum, start, planner=planner)
    assert tour.completed
    assert moves(simulate(tuesday, museum, start, planner=planner)) == moves(tour)
    cut, later = start + 40, tuesday.time > start + 40
    changed = Recording(
        tuesday.time, tuesday.ids - 5000 * later, np.where(later[:, None], [30, 18] - tuesday.xy, tuesday.xy)
    )
    other = simulate(changed, museum, start, planner=planner)
    assert moves(other) != moves(tour)
    assert [m[:2] for m in moves(other) if m[1] <= cut] == [m[:2] for m in moves(tour) if m[1] <= cut]


def test_default_beats_static_and_blind_in_the_paper_world(museum, tuesday):
    starts = np.arange(tuesday.start + 100, tuesday.end - 300, 110)
    ours, *baselines = (
        np.mean([simulate(tuesday, museum, start, planner=planner).duration for start in starts])
        for planner in ("default", "static", "blind")
    )
    assert ours < 0.92 * min(baselines)


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("world", ["paper", "proximity"])
def test_a_tour_completes_beside_people_who_never_move(museum, planner, world):
    statues = recording_of(*(standing(x, y, 2000) for x, y in [(25, 6), (20, 3), (5, 12), (10, 15), (7, 9)]))
    tour = simulate(statues, museum, 300, world=world, planner=planner)
    assert tour.completed
    assert tour.duration < 400


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.sampled_from(PLANNERS))
def test_any_tour_that_is_accepted_is_completed_as_asked(seed, planner):
    graph, request = random_request(seed, most_nodes=8)
    crowd = recording_of(standing(2, 2, 9), [(t, 0.6 * t % 6, 4) for t in range(60)])
    try:
        build_problem(graph, request)
    except TourRefusedError:
        return
    tour = simulate(crowd, default_model(graph), 1, request=request, world="paper", planner=planner)
    drives = [(step.from_node, step.to_node) for step in tour.steps if step.kind == "drive"]
    path, served = ["n0", *(head for _, head in drives)], []
    for node in path:
        if node not in served and all(a in served for a, b in request.precedences if b == node):
            served.append(node)
    assert tour.completed
    assert set(drives) <= set(graph.edge_names) - set(request.closed)
    assert [tail for tail, _ in drives] == path[:-1]
    assert {stop.node for stop in request.stops} <= set(served)
    assert request.end in (None, path[-1])
    dwells = {step.to_node: step.arrive - step.depart for step in tour.steps if step.kind == "dwell"}
    assert dwells == pytest.approx({stop.node: stop.dwell_s for stop in request.stops if stop.dwell_s})


def test_an_empty_venue_of_more_than_64_nodes_is_toured_by_a_near_shortest_way():
    model = default_model(grid_venue(10, 7))
    ours, blind = (simulate(NOBODY, model, 0, world="paper", planner=name) for name in ("default", "blind"))
    assert ours.completed
    assert ours.duration <= 1.01 * blind.duration


def test_a_search_that_is_cut_short_says_so_and_bounds_what_it_may_have_lost():
    model = default_model(grid_venue(7, 5))
    hasty = DefaultPlanner(model.bands, patience=1.0, effort=SearchBudget(work=2000, kicks_per_stop=0))
    first = run_tour(NOBODY, model, 0, "default", hasty, 0, Conditions(), world="paper").steps[0]
    best = simulate(NOBODY, model, 0, world="paper").steps[0]
    assert (first.converged, best.converged, best.bound_gap_s) == (False, True, 0.0)
    assert first.expected_s - first.bound_gap_s - 1e-3 <= best.expected_s <= first.expected_s + 1e-3


def test_a_tour_past_the_end_is_flagged_and_one_far_from_the_recording_refused(museum, tuesday):
    assert simulate(tuesday, museum, tuesday.end - 5).outlasted_recording
    assert not simulate(tuesday, museum, tuesday.start).outlasted_recording
    with pytest.raises(InputError, match="outside the recording"):
        simulate(tuesday, museum, 17.0)


def test_a_model_without_tracks_needs_a_world(museum):
    with pytest.raises(InputError, match="world to simulate"):
        simulate(NOBODY, replace(museum, world="none"), 0)


@pytest.mark.parametrize("world", ["paper", "proximity"])
def test_edges_are_driven_at_the_robots_top_speed_and_turns_are_free(world):
    model = default_model(SQUARE).for_robot(Robot(top_speed=0.5))
    tour = simulate(NOBODY, model, 0, world=world)
    assert (tour.duration, tour.steps[0].expected_s) == (pytest.approx(36.0), pytest.approx(36.0, abs=0.5))


def test_the_steering_robot_takes_time_to_turn_and_goes_round_a_person():
    model = default_model(SQUARE).for_robot(Robot(top_speed=0.5))
    alone = simulate(NOBODY, model, 0, world="steering")
    assert alone.duration == pytest.approx(36.0 + 3.0 * np.pi, abs=3.0)
    crowd = recording_of(standing(3, 0, 1000))
    robot = simulated_robot("steering", crowd, model)
    robot.go((6.0, 0.0, 0.0))
    motions = [robot.advance((0.0, 0.0, 0.0), 0.0)]
    while motions[-1].status == "driving":
        motions.append(robot.advance(motions[-1].pose_at(np.inf), motions[-1].end))
    assert motions[-1].status == "arrived"
    assert 13.0 < motions[-1].end < 22.0
    assert min(np.hypot(*(motion.poses[:, :2] - (3, 0)).T).min() for motion in motions) > 0.55
