"""People who react, and trackers with flaws."""

import math

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.simulation.people import ROOM_M, ReactingPeople
from crowd_tour_core.simulation.sensors import simulated_sensor
from crowd_tour_core.tracking.coverage import EVERYWHERE
from saving import refused
from venues import recording_of, ring, standing, stops


def reacting(*tracks):
    return ReactingPeople(recording_of(*tracks).truth, guided.model().free_space)


def test_a_walker_bends_round_a_robot_in_their_way_and_drifts_back():
    people, metres = reacting([(second, 1.0 + 0.5 * second, 5.05) for second in range(37)]), []
    for second in range(36):
        people.notice(second, (5.0, 5.0), is_driving=False)
        metres += [math.dist(people.at(second + share)[1][0], (5, 5)) for share in (0.0, 0.5)]
    assert min(metres) > 0.9 * ROOM_M
    assert people.at(35)[1][0] == pytest.approx((18.5, 5.05), abs=0.02)


@pytest.mark.parametrize(("is_driving", "share"), [(False, 0.0), (True, 0.7)])
def test_most_who_stand_make_way_for_a_robot_that_is_held_up_beside_them(is_driving, share):
    people = reacting(*(standing(x, y, 20) for x, y in ring((5, 5), 1.0, 40)))
    for second in range(10):
        people.notice(second, (5.0, 5.0), is_driving)
    assert np.mean(np.hypot(*(people.at(10)[1] - 5).T) > 1.4) == pytest.approx(share, abs=0.05)


def reports(name, xy, seconds=300):
    sensor, xy = simulated_sensor(name, guided.model()), np.array(xy, float).reshape(-1, 2)
    return [sensor.report(second, np.arange(len(xy)), xy, EVERYWHERE, (2.0, 5.0, 0.0)) for second in range(seconds)]


def share_seen(frames, place):
    return np.mean([(np.hypot(*(xy - place).T) < 0.5).any() for _, xy, _ in frames])


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("perfect", [1, 1, 1, 1]),
        ("ceiling", [0.9, 0.9, 0.9, 0.9]),
        ("lidar", [0.85, 0, 0.85, 0]),
        ("camera", [0.9, 0, 0, 0]),
    ],
)
def test_each_sensor_sees_what_it_should(name, shares):
    ahead_hidden_beside_and_next_door = [(4, 5), (6, 5), (2, 7), (2, 12)]
    frames = reports(name, ahead_hidden_beside_and_next_door)
    assert [share_seen(frames, xy) for xy in ahead_hidden_beside_and_next_door] == pytest.approx(shares, abs=0.06)


def test_only_the_lidar_sees_furniture_and_its_ids_change():
    ids = np.concatenate([ids for ids, _, _ in reports("lidar", [])])
    assert len(set(ids)) > 5
    assert not sum(len(ids) for name in ("ceiling", "camera") for ids, _, _ in reports(name, [], 20))


def tour(**options):
    recording = recording_of(guided.guard(900), *guided.group(50, "b"))
    return ct.simulate(recording, guided.model(), 60, request=ct.TourRequest("a", stops("bcd", dwell_s=5)), **options)


@pytest.mark.parametrize("sensor", ["ceiling", "lidar", "camera"])
def test_a_tour_among_people_who_react_is_completed_with_each_sensor_and_repeats(sensor):
    first, second = (tour(people="reacting", sensor=sensor) for _ in range(2))
    assert first.completed
    assert (first.trail(), first.closeness) == (second.trail(), second.closeness)
    assert first.trail() != tour(people="reacting").trail()


def test_people_react_to_the_follower_too():
    walkers = [[(start + s, 14.0 - s, 5.05) for s in range(14)] for start in range(55, 90, 4)]
    recording, request = recording_of(guided.guard(200), *walkers), ct.TourRequest("a", stops("1"))
    replayed, reacting = (
        ct.simulate(recording, guided.model(), 60, request=request, planner="follower", people=people).closeness
        for people in ("replayed", "reacting")
    )
    assert reacting != replayed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sensor": "sonar"}, "one of perfect, ceiling"),
        ({"people": "shy"}, "one of replayed, reacting"),
        ({"sensor": "lidar", "world": "paper"}, "need the steering world"),
    ],
)
def test_conditions_that_cannot_be_simulated_are_refused(options, cause):
    with refused(cause):
        tour(**options)
