import numpy as np
import pytest

from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.multi_tracker import MultiTracker
from crowd_tour_core.tracking.velocity import VelocityEstimator


def walker(time, name=None):
    return DetectionFrame(time, [name], np.array([[time, 0.0]]))


@pytest.mark.parametrize("name", [None, 7])
@pytest.mark.parametrize("period_s", [2.5, 8.0])
def test_a_slow_tracker_yields_its_walker_under_one_id(period_s, name):
    fusion, ids = MultiTracker(), []
    for time in period_s * np.arange(8):
        fusion.update(0, walker(time, name))
        ids += fusion.people().ids.tolist()
    assert ids == [1] * 7
    assert fusion.people().xy[0] == pytest.approx([time, 0], abs=0.1)


def test_a_period_of_two_and_a_half_seconds_gives_a_speed():
    fusion, tracker = MultiTracker(), VelocityEstimator()
    for time in 2.5 * np.arange(8):
        fusion.update(0, walker(time))
        people = tracker.update(time, *fusion.people()[1:])
    assert people.speed == pytest.approx([1.0], abs=0.05)


def test_a_fast_tracker_beside_it_does_not_make_its_people_forgotten_until_it_dies():
    fusion, counts = MultiTracker(), {}
    for tenth in range(200):
        if tenth % 25 == 0 and tenth <= 125:
            fusion.update(0, walker(tenth / 10))
        fusion.update(1, DetectionFrame(tenth / 10, [], np.empty((0, 2))))
        counts[tenth] = len(fusion.people().ids)
    assert {counts[tenth] for tenth in range(50, 150)} == {1}
    assert counts[199] == 0


def test_one_dropout_does_not_make_a_tracker_slow():
    fusion = MultiTracker()
    for time in (0.0, 0.2, 0.4, 0.6, 5.0, 5.2, 5.4):
        fusion.update(0, walker(time, 7))
    assert fusion.people().ids.tolist() == [2]
