from datetime import timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from crowd_tour_core import Robot
from crowd_tour_core.congestion.corridors import corridors_of, edge_axes
from crowd_tour_core.congestion.encounters import encounter_delays, sample_points_of
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.congestion.usual import learn_usual
from crowd_tour_core.congestion.zones import zone_for
from crowd_tour_core.simulation.simulator import forecast, make_player
from crowd_tour_core.simulation.worlds import World
from venues import LINE, recording_of, standing

HORIZONS = np.array([5, 20, 45])


def chances_and_truth(museum, tuesday, planner):
    player, world, legs = (
        make_player(tuesday, museum, planner, 0),
        World("paper", tuesday.truth),
        edge_axes(museum.graph),
    )
    times = np.arange(int(tuesday.start) + 60, int(tuesday.end) - 60, 7)
    chance = np.array([player.forecast_at(time).probabilities[:, HORIZONS, 0] for time in times])
    return chance, np.array([world.counts(legs, time + HORIZONS).T == 0 for time in times])


def test_on_another_day_the_forecast_is_calibrated_and_beats_the_paper_and_history(museum, tuesday):
    ours, empty = chances_and_truth(museum, tuesday, "default")
    paper, _ = chances_and_truth(museum, tuesday, "paper")
    seen = museum.durations.moments[..., 0]
    rate = (seen[:, 0] / seen.sum(axis=1))[:, None]
    ours_score, *others = (((chance - empty) ** 2).mean(axis=(0, 1)) for chance in (ours, paper, rate))
    assert (ours_score < np.min(others, axis=0)).all()
    for low in (0.0, 0.25, 0.5, 0.75):
        within = (ours >= low) & (ours < low + 0.25)
        assert ours[within].mean() == pytest.approx(empty[within].mean(), abs=0.07)


@pytest.mark.parametrize("planner", ["default", "paper", "static"])
def test_the_present_is_exact_and_chances_sum_to_one(museum, tuesday, planner):
    at = int(tuesday.start) + 500
    made = forecast(tuesday, museum, at, planner=planner)
    counts = World("paper", tuesday.truth).counts(edge_axes(museum.graph), np.array([at]))[0]
    assert counts.any()
    assert (made.present == counts).all()
    assert made.probabilities[np.arange(len(counts)), 0, museum.bands.of_counts(counts)] == pytest.approx(1.0)
    assert made.probabilities.sum(axis=2) == pytest.approx(1.0)
    assert (made.probabilities >= 0).all()


def test_an_empty_venue_is_not_forecast_to_stay_empty_except_by_the_paper(museum):
    far_away, edge = recording_of(standing(500, 500, 5)), museum.graph.edge("entrance", "cloakroom")
    assert forecast(far_away, museum, 4).probabilities[edge, 45, 0] < 0.95
    assert forecast(far_away, museum, 4, planner="paper").probabilities[edge, 45, 0] == 1.0
    assert historical_forecast(museum.feature_extractor, museum.bands, 0.0).probabilities[edge, 0, 0] < 0.95


@pytest.mark.parametrize(
    "track", [standing(3, 0.4, 51), standing(3, 1.8, 51), [(t, 9 - 0.8 * t, 0.7) for t in range(51)]]
)
def test_encounters_with_a_known_future_come_close_to_the_proximity_world(track):
    recording = recording_of(track)
    truth = World("proximity", recording.truth).durations(edge_axes(LINE), np.array([0]))[0]
    rollouts = recording.xy[None, None].astype(np.float32)
    delays = encounter_delays(
        sample_points_of(LINE, corridors_of(LINE), zone_for("proximity", Robot())), rollouts, LINE.length_m
    )
    assert LINE.length_m + delays[:, 0] == pytest.approx(truth, rel=0.12)


def mornings(midnights):
    """Somebody stands on an edge from 10:00 to 10:15, and the venue is watched until 10:30."""
    tracks = [standing(x, 0, s, midnight + 36_000) for midnight in midnights for x, s in ((3, 900), (99, 1800))]
    return recording_of(*tracks).truth


def usual_of(frames, zone):
    watched = np.ones((len(frames.observed_seconds()), 2), bool)
    return learn_usual(frames, corridors_of(LINE), zone, 51, np.zeros(2), watched)


def test_time_of_day_is_local_and_survives_daylight_saving():
    berlin, saturday = ZoneInfo("Europe/Berlin"), 1_774_652_400  # midnight before clocks go forward on Sunday
    monday = saturday + 2 * 86_400 - 3600
    usual = usual_of(mornings([saturday, monday]), berlin)
    assert usual.count_at(monday + 86_400 + 36_100, berlin)[0] == pytest.approx(1.0)
    assert usual.count_at(monday + 86_400 + 37_000, berlin)[0] == pytest.approx(0.0, abs=1e-6)
    assert usual.count_at(monday + 86_400 + 60_000, berlin)[0] == pytest.approx(0.5)


def test_one_day_teaches_nothing_about_the_time_of_day():
    assert usual_of(mornings([0]), timezone.utc).by_time_of_day[..., 0] == pytest.approx(0.5)
