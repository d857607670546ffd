import numpy as np
import pytest

from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.multi_tracker import MultiTracker, PassThroughTracker

TIMES = [tenths / 10 for tenths in range(40)]


def see(fusion, time, *people, source=0, ids=None):
    used = fusion.update(
        source, DetectionFrame(time, ids or [None] * len(people), np.array(people, float).reshape(-1, 2))
    )
    return fusion.people() if used else None


def test_people_without_ids_keep_theirs_as_they_cross():
    fusion, random, names = MultiTracker(), np.random.default_rng(0), set()
    for time in TIMES:
        truth = np.array([[time, 0.0], [4 - time, 0.3]])
        people = see(fusion, time, *random.permutation(truth + random.normal(0, 0.05, (2, 2))))
        if time > 0.5:
            names.add(
                tuple(people.ids[np.argsort(people.xy[:, 0] * (1 if time < 2 else -1))])
                if abs(time - 2) > 0.15
                else None
            )
    assert len(names - {None}) == 1
    assert np.sort(people.xy[:, 0]) == pytest.approx([0.1, 3.9], abs=0.15)


def test_two_trackers_count_a_person_once_and_neighbours_twice():
    fusion = MultiTracker()
    for time in TIMES:
        see(fusion, time, (time, 0), (time, 0.7), ids=["left", "right"])
        people = see(fusion, time - 0.13, (time - 0.05, 0.1), (time - 0.05, 0.8), (9, 9), source=1)
    assert len(people.ids) == 3


def test_twins_that_began_apart_are_merged():
    fusion = MultiTracker()
    for time in TIMES:
        see(fusion, time, (0, 0), ids=[1])
        people = see(fusion, time, (max(0.0, 2 - time), 0), source=1, ids=[1])
    assert len(people.ids) == 1


def test_a_new_id_on_the_same_spot_is_the_same_person_and_a_jump_is_another():
    fusion = MultiTracker()
    switched = [see(fusion, time, (time, 0), ids=["a" if time < 2 else "b"]).ids.tolist() for time in TIMES]
    assert switched[5:] == [switched[5]] * 35
    jumped = [see(fusion, 4 + time, (20, 20), ids=["b"]) for time in TIMES][-1]
    assert jumped.xy.tolist() == [[20, 20]]
    assert jumped.ids.tolist() != switched[5]


def test_a_ghost_is_not_reported_and_a_dropout_is_bridged():
    fusion = MultiTracker()
    counts = [len(see(fusion, t, *[(0, 0)] * (not 2 < t < 2.4), *[(5, 5)] * (1 < t < 1.2)).ids) for t in TIMES]
    assert counts[4:] == [1] * 36


def test_positions_that_are_not_finite_are_left_out():
    fusion = MultiTracker()
    assert [see(fusion, t, (np.nan, 0), (1, 1), (np.inf, 1e300)) for t in TIMES][-1].xy.tolist() == [[1, 1]]


def test_one_late_message_is_dropped_but_a_clock_that_went_back_is_followed():
    fusion = MultiTracker()
    before = [see(fusion, 100 + time, (0, 0)) for time in TIMES][-1]
    assert see(fusion, 50.0, (7, 7)) is None
    assert see(fusion, 104.0, (0, 0)).ids == before.ids
    after = [see(fusion, time, (3, 3)) for time in TIMES][-1]
    assert (after.time[0], after.xy.tolist()) == (TIMES[-1], [[3, 3]])


def test_the_robot_takes_one_detection_with_it_at_most():
    detections = DetectionFrame(0.0, [1, 2, 3], np.array([[0.3, 0], [0.1, 0], [np.nan, 0]]))
    assert detections.without((0, 0), 0.4).ids == [1, 3]
    assert detections.without((5, 0), 0.4).ids == [1, 2, 3]


def test_a_fast_tracker_that_lags_wipes_nobody_until_the_other_falls_silent():
    fusion = MultiTracker()
    for time in TIMES:
        people = see(fusion, 100 + time, (0, 0))
        assert [see(fusion, 95 + time + part / 50, (9, 9), source=1) for part in range(5)] == [None] * 5
    assert (people.ids.tolist(), fusion.dropped) == ([1], 200)
    assert [see(fusion, 99 + time, (9, 9), source=1) for time in TIMES][-1].xy.tolist() == [[9, 9]]


def test_one_stamp_from_the_future_is_got_over():
    fusion = MultiTracker()
    people = [see(fusion, 1e9 if time == 1.0 else time, (1, 1)) for time in TIMES][-1]
    assert (people.time.tolist(), people.xy.tolist()) == ([TIMES[-1]], [[1, 1]])


def test_without_fusion_a_late_message_is_dropped_too_and_ids_are_needed():
    unfused = PassThroughTracker()
    used = [see(unfused, time, (0, 0), ids=[5]) is not None for time in (50, 49.9, 50, 51, 1, 2, 3, 4)]
    assert used == [True, False, True, True, False, False, True, True]
    with pytest.raises(ValueError, match="whole number"):
        see(unfused, 5, (0, 0))


def test_a_ghost_that_flickers_never_becomes_a_person():
    fusion = MultiTracker()
    assert not any(len(see(fusion, time, *[(5, 5)] * (step % 5 == 0)).ids) for step, time in enumerate(TIMES))
