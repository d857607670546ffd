"""Shadows, misses, changing ids and furniture."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import guided
from crowd_tour_core.space.free_space import free_space
from crowd_tour_core.space.geometry import distance_to_points, distance_to_segments
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.tracking.coverage import EVERYWHERE, NOWHERE, SensorCoverage
from crowd_tour_core.tracking.fixtures import FIXED_AFTER_S, GONE_AFTER_S, FixtureFinder
from crowd_tour_core.tracking.shadows import viewpoint
from crowd_tour_core.tracking.standing import StandingMemory
from crowd_tour_core.tracking.velocity import VelocityEstimator, with_missed
from crowd_tour_core.tracking.views import sector
from venues import SQUARE, ring

seeds = st.integers(0, 10**6)
LIDAR = SensorCoverage.of([sector((0.0, 0.0, 0.0), 8.0, math.tau, None)])


@given(seeds, st.sampled_from([math.tau, math.pi / 2, 4.5, 0.3]), st.booleans())
def test_the_outline_of_a_sensor_between_walls_tells_where_it_is(seed, field_of_view, is_mirrored):
    x, y, yaw = np.random.default_rng(seed).uniform((1, 1, -4), (9, 9, 4))
    mirror = (1, -1) if is_mirrored else (1, 1)
    outline = sector((x, y, yaw), 8.0, field_of_view, guided.floor()) * mirror
    assert viewpoint(outline) == pytest.approx(np.multiply((x, y), mirror), abs=0.02)


@given(seeds)
def test_a_polygon_that_was_drawn_has_no_viewpoint(seed):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, math.tau, random.integers(3, 40)))
    assert viewpoint(random.uniform(3, 9, (len(angles), 1)) * np.column_stack([np.cos(angles), np.sin(angles)])) is None


@given(seeds)
def test_a_point_is_hidden_if_the_line_to_it_runs_through_a_body(seed):
    random = np.random.default_rng(seed)
    people, points = random.uniform(-5, 5, (8, 2)), random.uniform(-5, 5, (60, 2))
    people = people[np.hypot(*people.T) > 0.5]
    points = points[distance_to_points(points, people) > 2 * BODY_RADIUS_M]
    nearest_m = np.array([distance_to_segments(people, np.array([[(0, 0), point]])).min() for point in points])
    is_clear_case = np.abs(nearest_m - BODY_RADIUS_M) > 0.02
    assert (LIDAR.shaded_by(people).hides(points) == (nearest_m < BODY_RADIUS_M))[is_clear_case].all()


def test_a_ceiling_or_a_second_sensor_sees_behind_people():
    person, behind = np.array([(2.0, 0.0)]), np.array([(4.0, 0.0)])
    ceiling = SensorCoverage.of([[(-9, -9), (9, -9), (9, 9), (-9, 9)]])
    second = SensorCoverage.of([sector((4.0, 3.0, 0.0), 8.0, math.tau, None)])
    assert not LIDAR.shaded_by(person).covers(behind)
    assert all(each.shaded_by(person).covers(behind) for each in (EVERYWHERE, ceiling, LIDAR.joined(second)))


class Watcher:
    def __init__(self, known=()):
        self.now, self._velocities = 0.0, VelocityEstimator()
        self.memory, self.finder = StandingMemory(free_space(SQUARE, None)), FixtureFinder(np.reshape(known, (-1, 2)))

    def see(self, xy, seconds=1, coverage=EVERYWHERE, first_id=0, only=slice(None)):
        xy = np.array(xy, float).reshape(-1, 2)
        ids, xy = first_id + np.arange(len(xy))[only], xy[only]
        for _ in range(int(seconds)):
            self.now += 1
            frame, shaded = self._velocities.update(self.now, ids, xy), coverage.shaded_by(xy)
            self.people = self.finder.sift(frame, shaded)
            self.memory.observe(self.people, shaded)
        return self.memory.people


def test_somebody_who_stands_outlasts_misses_and_a_new_id_but_not_a_good_look():
    watcher = Watcher()
    watcher.see([(3, 0)], 10)
    assert len(watcher.see([], 2).xy) == 1
    assert watcher.see([(3.1, 0)], first_id=7).since.tolist() == [1.0]
    assert len(watcher.see([], 3).xy) == 0


def test_somebody_who_walks_off_is_forgotten_at_once_and_somebody_who_is_hidden_is_not():
    walks, hidden = Watcher(), Watcher()
    walks.see([(4, 0)], 10, LIDAR)
    hidden.see([(4, 0)], 10, LIDAR)
    assert len(walks.see([(4, 1.2)], 1, LIDAR).xy) == 0
    assert sorted(hidden.see([(2, 0)], 30, LIDAR, first_id=5).xy[:, 0]) == [2, 4]


def test_a_group_is_inferred_behind_its_front_row_until_the_place_is_seen_empty():
    row, watcher = [(3.0, y) for y in np.arange(-1.2, 1.3, 0.6)], Watcher()
    standing = watcher.see(row, 3, LIDAR)
    assert standing.is_inferred.sum() >= 3
    assert (standing.xy[standing.is_inferred, 0] > 3.5).all()
    assert not watcher.see(row, 1, EVERYWHERE).is_inferred.any()
    assert not Watcher().see(row[:3], 3, LIDAR).is_inferred.any()


def test_what_never_moves_is_set_apart_despite_noise_and_misses_and_is_forgotten_once_it_has_gone():
    watcher, random, chairs = Watcher(), np.random.default_rng(0), np.array(ring((3, 3), 0.9, 8))
    for second in range(int(FIXED_AFTER_S) + 20):
        watcher.see(chairs + random.normal(0, 0.07, (8, 2)), first_id=8 * (second // 9), only=random.random(8) < 0.7)
        assert second > FIXED_AFTER_S - 1 or not len(watcher.people.fixtures)
    assert not len(watcher.people.xy)
    assert len(watcher.people.fixtures) == 8
    assert distance_to_points(chairs, watcher.people.fixtures).max() < 0.1
    watcher.see([], 3600, NOWHERE)
    assert len(watcher.finder.fixtures) == 8
    watcher.see([], GONE_AFTER_S)
    assert not len(watcher.finder.fixtures)


def test_somebody_who_walked_in_stays_a_person_and_so_does_somebody_who_walks_past_a_fixture():
    watcher = Watcher(known=[(0, 3)])
    for x in (-2, -1, 0):
        watcher.see([(x, 3)])
        assert len(watcher.people.xy) == 1
    watcher.see([(1, 3)], 3 * FIXED_AFTER_S)
    assert len(watcher.people.xy) == 1


@pytest.mark.parametrize(
    ("places", "visits", "fixtures"), [([(3, 3)], 3, 1), ([(3, 3)], 2, 0), (ring((3, 3), 0.7, 7), 3, 0)]
)
def test_three_glimpses_make_a_fixture_of_a_lone_thing_but_not_of_a_crowd(places, visits, fixtures):
    watcher = Watcher()
    for visit in range(visits):
        watcher.see(places, 30, first_id=50 * visit)
        watcher.see([], 300, NOWHERE)
    assert len(watcher.finder.fixtures) == fixtures


@pytest.mark.parametrize(("after_s", "places"), [(1.0, [[3.0, 0.0]]), (2.0, [])])
def test_a_walker_whom_one_frame_misses_is_carried_on(after_s, places):
    velocities = VelocityEstimator()
    *_, before = (velocities.update(second, np.array([1]), np.array([(second, 0.0)])) for second in (0.0, 1.0, 2.0))
    missing = velocities.update(2.0 + after_s, np.arange(0), np.empty((0, 2)))
    assert with_missed(missing, before).xy.round(6).tolist() == places
