"""Who counts as following the robot, which drives along the x axis at 0.7 m/s."""

import numpy as np
import pytest

from crowd_tour_core.space.geometry import NO_POSITIONS
from crowd_tour_core.tracking.followers import FollowerFinder
from crowd_tour_core.tracking.velocity import VelocityEstimator
from crowd_tour_core.tracking.wake import Wake

SPEED = 0.7


class Walk:
    def __init__(self, is_guided):
        self._finder, self._velocities, self._is_guided, self.time = FollowerFinder(), VelocityEstimator(), is_guided, 0

    def see(self, robot_x, people, fixtures=NO_POSITIONS):
        """`people` maps ids to positions. Return the frame."""
        self.time += 1
        self._finder.robot_is_at((robot_x, 0.0), self._is_guided)
        frame = self._velocities.update(self.time, np.array(list(people)), np.reshape(list(people.values()), (-1, 2)))
        return self._finder.sift(frame, fixtures)


def test_the_wake_tells_how_far_back_and_aside_a_position_is_round_a_corner():
    wake = Wake()
    for position in [(0, 0), (4, 0), (4, 3)]:
        wake.extend(position)
    back_m, aside_m = wake.locate(np.array([(4.0, 1.0), (1.0, 0.2)]))
    assert back_m == pytest.approx([2.0, 6.0], abs=0.3)
    assert aside_m == pytest.approx([0.0, 0.2], abs=0.15)
    wake.extend((40, 3))
    assert (wake.xy.tolist(), wake.driven_m) == ([[40, 3]], 7.0)


@pytest.mark.parametrize(("is_guided", "seconds"), [(True, 12), (False, 21)])
def test_only_somebody_who_keeps_up_behind_the_robot_follows_it(is_guided, seconds):
    walk = Walk(is_guided)
    for second in range(seconds):
        x = SPEED * second
        people = {
            1: (x - 2.0, 0.3),
            2: (x + 2.0, 0.0),  # ahead
            3: (x - 2.0, 4.0),  # on a way of their own
            4: (1.4 * second - 14.0, 0.8),  # overtaking
            5: (5.0, 1.0),  # standing by
        }
        frame = walk.see(x, people)
    assert frame.ids.tolist() == [2, 3, 4, 5]
    assert frame.followers.tolist() == [list(people[1])]


def test_those_who_stand_round_a_guide_at_the_start_are_its_audience_until_they_stay_behind():
    walk, chair = Walk(is_guided=True), np.array([(0.0, -2.0)])
    gathered = {1: (-1.5, 0.0), 2: (0.0, 1.5), 3: (6.0, 6.0), 4: chair[0]}
    for _ in range(3):
        frame = walk.see(0.0, gathered, chair)
    assert frame.ids.tolist() == [3, 4]
    for second in range(14):
        frame = walk.see(SPEED * second, gathered | {1: (SPEED * second - 1.5, 0.0)}, chair)
    assert frame.ids.tolist() == [2, 3, 4]


def test_an_audience_outlasts_misses_and_new_ids_and_a_stranger_stays_one():
    walk, random, wrong = Walk(is_guided=True), np.random.default_rng(0), 0
    for second in range(60):
        x = SPEED * min(max(second - 3, 0), 40)
        people = {100 * (second // 4) + rank: (x - 1.5 - 0.7 * (rank // 2), 0.3 * (-1) ** rank) for rank in range(6)}
        seen = {each: xy for each, xy in people.items() if second < 3 or random.random() > 0.2}
        frame = walk.see(x, seen | {10_000 + second // 4: (27.0, 1.6)})
        assert (27.0, 1.6) in map(tuple, frame.xy.tolist())
        wrong += (len(frame.ids) - 1) * (second >= 3)
    assert wrong <= 5  # of about 270 sightings


def test_nobody_is_set_apart_from_a_robot_whose_place_is_unknown():
    frame = VelocityEstimator().update(0.0, np.array([1]), np.zeros((1, 2)))
    assert FollowerFinder().sift(frame, NO_POSITIONS) is frame
