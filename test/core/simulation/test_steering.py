import math

import numpy as np
import pandas as pd
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.edge_trials import drive_seconds
from crowd_tour_core.simulation.people import ReplayedPeople
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.space.free_space import free_space
from crowd_tour_core.space.geometry import bearing
from crowd_tour_core.touring.steps import Outcome, StepKind
from venues import recording_of, shared, standing, stops


def test_the_steering_robot_takes_about_as_long_as_real_nav2_did_on_the_same_edges(tuesday):
    drives, graph = pd.read_csv(shared("arena/nav2_edges.csv")), ct.read_graph(MUSEUM.graph)
    robot, seconds = (
        SteeringRobot(
            ReplayedPeople(tuesday.truth), free_space(graph, ct.read_floor(MUSEUM.floor)), ct.Robot(0.46, 0.22)
        ),
        [],
    )
    for (start_s, _), edges in drives.groupby(["start_s", "planner"], sort=False):
        departures = tuesday.start + start_s + edges["seconds"].cumsum() - edges["seconds"]
        for depart, tail, head, turn in zip(departures, edges["from"], edges["to"], edges["turn_rad"], strict=True):
            a, b = (graph.position(graph.node(name)) for name in (tail, head))
            robot.forget()
            seconds.append(drive_seconds(robot, (*a, bearing(a, b) + turn), (*b, bearing(a, b)), depart, 40)[0])
    ours, real = np.array(seconds), drives["seconds"].to_numpy()
    is_clear, arrived = drives["nearest_person_m"].to_numpy() > 1.0, np.isfinite(ours)
    print(f"{arrived.sum()} of {len(ours)} arrived; means {ours[arrived].mean():.1f} and {real[arrived].mean():.1f} s")
    error_s = np.abs(ours - real)
    print(f"median errors {np.median(error_s[is_clear]):.1f} s if clear, else {np.median(error_s[~is_clear]):.1f} s")
    assert arrived.mean() > 0.85
    assert ours[arrived].mean() == pytest.approx(real[arrived].mean(), rel=0.15)
    assert np.median(error_s[is_clear]) < 2.0


def follower(names, *tracks):
    recording, request = recording_of(guided.guard(1500), *tracks), ct.TourRequest("a", stops(names, dwell_s=10))
    return ct.simulate(recording, guided.model(), 0, request=request, planner="follower")


def test_the_follower_takes_the_shortest_order_straight_from_stop_to_stop():
    result = follower("cb")
    assert [(step.kind, step.to_node) for step in result.steps[::2]] == [
        (StepKind.APPROACH, "b"),
        (StepKind.APPROACH, "c"),
    ]
    assert result.duration == pytest.approx(20 / guided.ROBOT.top_speed + 20, abs=3)


def test_the_follower_tries_a_failed_stop_again_last():
    result = follower("bc", *guided.group(0, "b", stay_s=60))
    assert [step.to_node for step in result.steps if step.kind == StepKind.DWELL] == ["c", "b"]
    assert result.steps[0].outcome == Outcome.BLOCKED


def test_closeness_counts_drives_and_leaves_dwells_out():
    chord_m = 2 * math.sqrt(1 - 0.9**2)  # of the metre round somebody who stands 0.9 m beside a door's middle line
    assert follower("b", standing(10.0, 5.9, 200)).closeness == pytest.approx(chord_m / 0.7, abs=1.3)
    assert follower("b", standing(15.0, 5.5, 6, start=16)).closeness == 0
