import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from closed_loop import ATRIUM, ENTRANCE, museum_model
from crowd_tour_core.blockage.passage import SQUEEZE_M
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.space.clearance import Clearance
from venues import ring

FINDER = PoseFinder(museum_model(), personal_space_m=0.5)
CLEARANCE = Clearance(museum_model().floor)


def near(stop, radius_m, standing, robot, fixtures=()):
    people = NearbyPeople(np.reshape(standing, (-1, 2)), np.empty((0, 2)), np.reshape(fixtures, (-1, 2)))
    return FINDER.near(stop, radius_m, people, robot)


@given(st.integers(0, 10**6))
def test_a_pose_is_within_the_radius_clear_of_people_and_on_the_stops_side_of_the_wall(seed):
    random, stop = np.random.default_rng(seed), (9.0, 11.4)
    people = stop + random.normal(0, 0.8, (random.integers(1, 9), 2))
    if (found := near(stop, 1.8, people, ENTRANCE)) is not None:
        assert math.dist(found, stop) <= 1.5 + 1e-9
        assert np.hypot(*(people - found).T).min() >= 0.72 - SQUEEZE_M * (math.dist(found, stop) > 0.75) - 1e-9
        assert CLEARANCE.at(np.array([found]))[0] >= 0.22
        assert found[1] < 12


def test_the_middle_of_a_ring_is_no_pose_unless_the_robot_is_in_it():
    people = np.array(ring(ATRIUM, 1.0, 9))
    assert near(ATRIUM, 1.5, people, ENTRANCE) is None
    assert near(ATRIUM, 1.5, people, (15.1, 9.0)) == ATRIUM
    assert near(ATRIUM, 1.5, people[2:], ENTRANCE) == ATRIUM


def test_the_robots_own_side_of_a_person_is_preferred():
    x, y = near(ATRIUM, 1.5, np.array([ATRIUM], dtype=float), ENTRANCE)
    assert x < 14.4
    assert abs(y - 9) < 0.4


def test_a_pose_with_its_whole_personal_space_is_preferred_to_a_nearer_one_without():
    people = np.array([(14.4, 9.0), (15.6, 9.0), (15.0, 9.6)])
    assert np.hypot(*(people - near(ATRIUM, 1.5, people, ENTRANCE)).T).min() >= 0.72


def test_a_fixture_gets_its_room_but_takes_no_stop():
    assert math.dist(near(ATRIUM, 1.5, [], ENTRANCE, fixtures=[ATRIUM]), ATRIUM) >= 0.72
    assert near(ATRIUM, 0.0, [], ENTRANCE, fixtures=[ATRIUM]) == ATRIUM
