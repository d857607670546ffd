import numpy as np
import pytest

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.pace import KEPT, Traversal, Traversals, fit_pace

FREE_S = np.array([5.0, 8.0, 3.0])


def paper_rule():
    counts = np.array([0] * 50 + [1] * 30 + [2] * 10 + [0] * 50)
    edges = np.array([0] * 90 + [1] * 50)
    return Durations.empty(FREE_S).plus(edges, counts, FREE_S[edges] + 10.0 * counts)


def test_a_band_has_the_mean_and_spread_of_its_traversals():
    mean, spread = paper_rule().by_band(Bands())
    assert mean[0, :2] == pytest.approx([5.0, 17.5])
    assert spread[0, :2] == pytest.approx([0.0, np.std([10] * 30 + [20] * 10)])


def test_a_band_never_seen_follows_the_trend_of_its_edge_or_of_the_others():
    mean, _ = paper_rule().by_band(Bands())
    assert mean[0, 2:] == pytest.approx([40, 60, 75])
    assert mean[1] == pytest.approx([8, 23, 43, 63, 78])
    assert mean[2] == pytest.approx([3, 18, 38, 58, 73])


def test_without_any_traversal_people_still_cost_time():
    mean, _ = Durations.unobserved(FREE_S).by_band(Bands())
    assert mean[:, 0] == pytest.approx(FREE_S, abs=1e-6)
    assert (np.diff(mean) > 0).all()


def test_no_driving_changes_nothing():
    assert fit_pace(paper_rule(), Traversals.of([])).durations.by_band(Bands())[0] == pytest.approx(
        paper_rule().by_band(Bands())[0]
    )


def test_a_slow_robot_is_learned_for_edges_that_it_has_not_driven():
    pace = fit_pace(paper_rule(), Traversals.of([Traversal(time, 0, 0, 10.0) for time in range(5)]))
    assert pace.durations.free_s == pytest.approx(2 * FREE_S, rel=0.03)


def test_driving_tells_the_empty_edge_from_the_crowd_and_one_edge_from_the_rest():
    rows = [
        Traversal(time, edge, time % 3, (5.0, 16.0)[edge] + 2.0 * (time % 3)) for time in range(300) for edge in (0, 1)
    ]
    mean, _ = fit_pace(paper_rule(), Traversals.of(rows)).durations.by_band(Bands())
    assert mean[:2, :2] == pytest.approx(np.array([[5, 7.5], [16, 19]]), rel=0.05)


def test_traversals_count_once_and_old_ones_are_forgotten():
    few = Traversals.of([Traversal(0.0, 0, 0, 5.0), Traversal(9.0, 1, 0, 8.0)])
    assert len(few.plus(few).edge) == 2
    assert few.plus(Traversals.of([Traversal(10.0 + time, 0, 0, 5.0) for time in range(KEPT)])).depart[0] == 10.0


def test_one_slow_edge_says_little_about_the_robot():
    pace = fit_pace(paper_rule(), Traversals.of([Traversal(0.0, 0, 0, 20.0)]))
    assert pace.durations.free_s == pytest.approx(FREE_S, rel=0.12)


def test_rare_long_delays_count_toward_the_mean_once_there_are_many_traversals():
    rows = [Traversal(time, 0, 0, 15.0 if time % 10 == 0 else 5.0) for time in range(1000)]
    assert fit_pace(paper_rule(), Traversals.of(rows)).durations.free_s[0] == pytest.approx(6.0, rel=0.02)


@pytest.mark.parametrize("rate", [0.0, 1.0, 5.0])
def test_the_price_of_turning_is_learned_apart_from_the_speed(rate):
    random = np.random.default_rng(0)
    edges, turns = random.integers(2, size=200), random.uniform(0, np.pi, 200)
    seconds = 1.5 * FREE_S[edges] + rate * turns + random.normal(0, 0.3, 200)
    driven = Traversals.of(map(Traversal, range(200), edges, np.zeros(200), seconds, turns))
    pace = fit_pace(paper_rule(), driven, turn_s_per_rad=3.0)
    assert pace.turn_s_per_rad == pytest.approx(rate, abs=0.3)
    assert pace.durations.free_s[:2] == pytest.approx(1.5 * FREE_S[:2], rel=0.05)
    assert fit_pace(paper_rule(), driven, turn_s_per_rad=0.0).turn_s_per_rad == 0.0
