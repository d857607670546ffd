import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.tracking.recording import Recording, Rows, downsampled
from crowd_tour_core.tracking.velocity import VelocityEstimator
from venues import recording_of, standing


def follow(track):
    tracker = VelocityEstimator()
    return [tracker.update(time, np.array([7]), np.array([[x, y]], float)) for time, x, y in track][-1]


@pytest.mark.parametrize("rate", [0.5, 1, 2.5, 30])
def test_velocity_is_the_same_at_any_rate(rate):
    people = follow((t, -1.2 * t, 0.0) for t in np.arange(0, 8, 1 / rate))
    assert (abs(people.heading[0]), people.speed[0]) == pytest.approx((math.pi, 1.2))


def test_velocity_is_the_gaussian_weighted_mean_across_the_seam():
    steps = np.array([1.0, 1.4, 0.6, 1.1]) * np.exp(1j * np.array([3.0, -3.0, 2.9, -2.8]))
    places = np.append(0, np.cumsum(steps))
    weights = np.exp(-(np.arange(4, 0, -1) ** 2) / (2 * 1.5**2))
    people = follow((t, place.real, place.imag) for t, place in enumerate(places))
    assert people.speed[0] == pytest.approx(np.average(abs(steps), weights=weights))
    assert people.heading[0] == pytest.approx(np.angle(weights @ (steps / abs(steps))))


def test_standing_is_timed_across_a_missed_frame_and_starts_anew_after_a_clock_jump():
    assert follow([*standing(0, 0, 5), *standing(0.3, 0, 5, start=6)]).still_s[0] == 10
    assert follow([*standing(0, 0, 5), (5, 1.5, 0)]).still_s[0] == 0
    assert math.isnan(follow([*standing(0, 0, 5, start=50), (3, 9, 9)]).speed[0])


def test_a_frame_that_is_repeated_changes_nothing():
    track = [(time, time**2 / 4, 0) for time in range(5)]
    assert follow(track + track[-1:] * 6).speed == follow(track).speed


def test_bad_rows_are_left_out():
    people = VelocityEstimator().update(0.0, np.array([3, 1, 3, 2]), np.array([[0, 0], [np.nan, 0], [5, 5], [1, 1]]))
    assert people.ids.tolist() == [2, 3]


def test_a_planner_sees_no_row_after_the_second_while_the_world_takes_its_last():
    recording = recording_of([(0.2, 1, 0), (0.9, 2, 0), (1.0, 3, 0), (1.6, 4, 0)])
    assert recording.seen.at(1)[1].tolist() == [[3, 0]]
    assert recording.truth.at(1)[1].tolist() == [[4, 0]]


def test_a_slow_recording_is_filled_in_from_its_past():
    frames = recording_of([(0, 0, 0), (2, 2, 0), (4, 4, 0), (6, 4, 2)]).seen
    assert [frames.at(second)[1][0].tolist() for second in (3, 5)] == [[3, 0], [5, 0]]


def test_a_gap_of_over_a_minute_is_unobserved():
    frames = recording_of(standing(0, 0, 10), standing(0, 0, 10, start=60), standing(0, 0, 10, start=200)).truth
    assert frames.spans() == [range(70), range(200, 210)]
    assert [frames.watched(second) for second in (-1, 30, 150, 205)] == [False, True, False, True]


@given(st.integers(0, 10**6))
def test_thinning_changes_no_frame(seed):
    random = np.random.default_rng(seed)
    rows = Rows(random.integers(0, 50, 200) / 10, random.integers(0, 3, 200), random.random((200, 2)))
    whole, thin = Recording(*rows), Recording(*downsampled(rows))
    assert len(thin.time) < 50
    assert (thin.start, thin.end) == (whole.start, whole.end)
    assert np.array_equal(thin.truth.xy, whole.truth.xy)
    assert np.array_equal(thin.seen.xy, whole.seen.xy)
