"""Learning groups' habits from a patrol's glimpses, and while the suite runs."""

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.groups.glimpses import LONGEST_GAP_S, Glimpses, exposure_s, fit_stay
from crowd_tour_core.groups.stays import LOOK_EVERY_S
from crowd_tour_core.models.stages import make_blockage_forecaster
from crowd_tour_core.tracking.coverage import EVERYWHERE, CoverageLog, SensorCoverage
from crowd_tour_core.tracking.velocity import VelocityEstimator
from venues import recording_of, standing

MEDIAN_S, SPREAD, EVERY_S = 90.0, 0.4, 700.0


def glimpsed(seed, watch_s, lap_s, stays=1500):
    """Draw stays at one place, and return what is seen of them by a patrol that watches it once in each lap."""
    random = np.random.default_rng(seed)
    starts = EVERY_S * (np.arange(stays) + random.uniform(0, 0.5, stays))
    ends = starts + random.lognormal(np.log(MEDIAN_S), SPREAD, stays)
    looks = np.arange(0.0, EVERY_S * (stays + 1), LOOK_EVERY_S)
    looks = looks[looks % lap_s < watch_s]
    first, last = looks.searchsorted(starts), looks.searchsorted(ends) - 1
    first, last = (each[(first <= last) & (first > 0) & (last < len(looks) - 1)] for each in (first, last))
    seen = Glimpses(looks[last] - looks[first], looks[first] - looks[first - 1], looks[last + 1] - looks[last])
    return seen, np.minimum(np.diff(looks), LONGEST_GAP_S)


@pytest.mark.parametrize(("watch_s", "lap_s"), [(530, 530), (60, 530), (30, 170)], ids=["always", "seldom", "briefly"])
def test_the_length_and_the_rate_of_stays_are_recovered_from_glimpses(watch_s, lap_s):
    seen, gaps_s = glimpsed(0, watch_s, lap_s)
    mean, spread = fit_stay(seen, [gaps_s], [0] * len(seen.seen_s))
    assert np.exp(mean + spread**2 / 2) == pytest.approx(MEDIAN_S * np.exp(SPREAD**2 / 2), rel=0.1)
    assert spread == pytest.approx(SPREAD, abs=0.15)
    assert exposure_s(gaps_s, np.array([[mean]]), np.array([[spread]])) / len(seen.seen_s) == pytest.approx(
        EVERY_S, rel=0.1
    )


def test_a_patrol_that_sees_one_room_at_a_time_learns_how_often_groups_hold_each():
    day, rooms = guided.day(12), np.array(list(guided.ROOMS.values()))
    room_at = lambda time: rooms[(np.asarray(time) // 47 % 4).astype(int)]  # noqa: E731
    seen = day.only(np.abs(day.xy - room_at(day.time)).max(axis=1) < 5)
    square = np.array([(-5, -5), (5, -5), (5, 5), (-5, 5)])
    log = CoverageLog((time, SensorCoverage.of([room_at(time) + square])) for time in range(4800))
    patrol = ct.Recording(seen.time, seen.ids + 1000 * (seen.time // 47).astype(int), seen.xy, log)
    groups = ct.learn(patrol, guided.GRAPH, world="steering", floor=guided.floor()).venue.groups
    stays_per_s = np.linalg.solve(np.eye(len(groups.xy)) - groups.onward[:-1, :-1].T, groups.entering)
    assert len(groups.xy) == 3
    assert stays_per_s * 5.0 * groups.survival.sum() == pytest.approx(guided.STAY_S / 400, rel=0.35)


def test_a_blank_model_comes_to_expect_groups_where_it_has_seen_them():
    forecaster = make_blockage_forecaster(ct.blank_model(guided.GRAPH, guided.floor(), guided.ROBOT), "default")
    frames, velocities, c, chances = guided.day(4).truth, VelocityEstimator(), guided.GRAPH.node("c"), {}
    for second in range(1300):
        forecaster.observe(velocities.update(second, *frames.at(second)), EVERYWHERE)
        if second in (60, 1260):  # a group has stood in b for half a minute
            forecast = forecaster.forecast()
            chances[second] = forecast.at(forecast.nodes.chance, c, second + 130)
    assert chances[60] == 0
    assert chances[1260] > 0.4


def test_fixtures_are_learned_and_stored_and_nothing_else_is_learned_from_them(tmp_path):
    chairs = [(2.0 + 0.6 * (n % 4), 8.0 + 0.6 * (n // 4)) for n in range(8)]
    groups = [track for n in range(2) for track in guided.group(30 + 400 * n, "bcd")]
    day = recording_of(*(standing(x, y, 800) for x, y in chairs), *groups)
    ct.write_model(ct.learn(day, guided.GRAPH, world="steering", floor=guided.floor()), tmp_path / "model")
    model = ct.read_model(tmp_path / "model")
    np.testing.assert_allclose(model.venue.fixtures, chairs)
    assert len(model.venue.groups.xy) == 3
    assert model.venue.observed_s == 800

    half_gone = recording_of(*(standing(x, y, 100, 1000) for x, y in chairs[:4]), *guided.group(1000, "bc", 30))
    np.testing.assert_allclose(ct.update_model(model, half_gone).venue.fixtures, chairs[:4])


def test_a_trackers_misses_are_not_learned_as_people_who_leave():
    day = guided.day(2)
    missed = day.only(np.random.default_rng(0).random(len(day.time)) > 0.15)
    assert ct.learn(missed, guided.GRAPH).venue.habits.vanish.max() < 0.03
