from dataclasses import replace
from datetime import timezone
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.benchmarking.accuracy import brier_scores, forecast_tally
from crowd_tour_core.congestion.forecast_monitor import EVERY_S, ForecastMonitor
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.flow.mixture import MAX_COMPONENTS, Mixture, merge_mixtures
from crowd_tour_core.formats.tracks.recorder import TrackRecorder
from crowd_tour_core.simulation.simulator import make_player
from crowd_tour_core.simulation.synthetic import Stream, grid_venue, synthetic_crowd
from crowd_tour_core.tracking.coverage import EVERYWHERE
from crowd_tour_core.tracking.joining import join_files
from crowd_tour_core.tracking.recording import Rows
from crowd_tour_core.tracking.velocity import VelocityEstimator

STORED = Path(__file__).parents[1] / "formats/stored"
HALL, MONDAY, DAY_S = grid_venue(4, 3), 1_772_452_800, 86_400
SOUTH = (Stream(5.0, ["0_0"], ["3_0"]), Stream(1.5, ["0_1"], ["3_1"], {"1_1": 1, "2_1": 1}, visits=1, linger_s=20))
NORTH = (Stream(5.0, ["0_2"], ["3_2"]), Stream(1.5, ["1_0"], ["1_2"], {"2_2": 1}, visits=1, linger_s=20))


@cache
def day(number, streams=0, seconds=900):
    return synthetic_crowd(HALL, (SOUTH, NORTH)[streams], MONDAY + number * DAY_S, seconds, seed=number)


@cache
def model():
    return ct.learn(day(0, seconds=2700), HALL, world="paper")


def count_on(model, tail, head):
    return model.usual.count[model.graph.corridor_of_edge[model.graph.edge(tail, head)]]


def brier(model, test):
    scores = brier_scores(
        forecast_tally(test, model, np.arange(test.start + 100, test.end - 60, 8), 0).assign(graph="")
    )
    return scores[scores["method"] == "default"]["brier"].to_numpy()


def edited(graph, moved=(), renamed=(), without=()):
    name = {old: dict(renamed).get(old, old) for old in graph.names}
    nodes = {name[old]: tuple(xy + dict(moved).get(old, (0, 0))) for old, xy in zip(graph.names, graph.xy, strict=True)}
    return ct.Graph(nodes, [(name[a], name[b]) for a, b in graph.edge_names if {a, b} not in without])


def test_a_week_learned_day_by_day_forecasts_as_well_as_one_learned_at_once(tmp_path):
    days = [day(number) for number in range(7)]
    at_once = ct.learn(ct.Recording(*join_files([Rows(d.time, d.ids, d.xy) for d in days])), HALL, world="paper")
    ct.write_model(reduce(ct.update_model, days[1:], ct.learn(days[0], HALL, world="paper")), tmp_path / "model")
    by_day = ct.read_model(tmp_path / "model")
    assert (brier(by_day, day(7, seconds=1800)) < 1.03 * brier(at_once, day(7, seconds=1800))).all()
    assert by_day.usual.count == pytest.approx(at_once.usual.count, rel=0.1, abs=0.01)
    assert by_day.venue.days() == at_once.venue.days()
    assert not by_day.usual.tells_weekends
    assert np.diff(by_day.venue.cliff.offsets).max() <= MAX_COMPONENTS


def test_older_days_fade_by_their_half_life():
    old = ct.learn(day(0), HALL, world="paper")
    new = ct.update_model(old, day(1, streams=1), half_life_days=1)
    assert count_on(new, "1_0", "2_0") == pytest.approx(
        (0.5 * count_on(old, "1_0", "2_0") + count_on(ct.learn(day(1, streams=1), HALL), "1_0", "2_0")) / 1.5, rel=0.02
    )
    assert (new.venue.weight_s, new.venue.observed_s) == pytest.approx((1350, 1800), abs=30)


def test_time_that_is_known_is_not_learned_again():
    old = ct.learn(day(0), HALL, world="paper")
    with pytest.raises(ct.InputError, match="already"):
        ct.update_model(old, day(0))
    both = ct.Recording(*join_files([Rows(d.time, d.ids, d.xy) for d in (day(0), day(1))]))
    assert ct.update_model(old, both).usual.count == pytest.approx(ct.update_model(old, day(1)).usual.count)


def test_a_nudged_and_renamed_node_loses_nothing():
    old = replace(model(), traversals=Traversals.of([(5.0, HALL.edge("0_0", "1_0"), 1, 9.5, 0.5)]))
    graph = edited(HALL, moved={"1_0": (0.002, 0)}, renamed={"0_0": "zone"})
    new = ct.update_model(old, graph=graph)
    assert count_on(new, "zone", "1_0") == count_on(old, "0_0", "1_0")
    assert new.traversals.edge.tolist() == [graph.edge("zone", "1_0")]
    before, after = (ct.forecast(day(1), each, day(1).start + 300) for each in (old, new))
    assert after.duration_s[graph.edge("zone", "1_0")] == pytest.approx(
        before.duration_s[HALL.edge("0_0", "1_0")], abs=0.05
    )


def test_new_edges_are_estimated_from_the_flow_map(tmp_path):
    left_out = [{"1_0", "2_0"}, {"1_1", "2_1"}, {"1_2", "2_2"}]
    small = ct.learn(day(0, seconds=2700), edited(HALL, without=left_out), world="paper")
    ct.write_model(ct.update_model(small, graph=HALL), tmp_path / "model")
    carried = ct.read_model(tmp_path / "model", HALL)
    for ends in left_out:
        assert count_on(carried, *ends) == pytest.approx(count_on(model(), *ends), rel=0.3, abs=0.02)
        ours, truth = (each.durations.usual_delay_s[HALL.edge(*ends)] for each in (carried, model()))
        assert ours == pytest.approx(truth, rel=0.3, abs=0.2)
    assert (brier(carried, day(1)) < 1.03 * brier(model(), day(1))).all()


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_model_of_any_version_can_be_updated(version, tmp_path):
    old = ct.read_model(STORED / f"version-{version}.model")
    first, last = old.graph.names[0], old.graph.names[-1]
    graph = edited(old.graph, moved={last: (0.0, -1.0)})
    crowd = synthetic_crowd(graph, [Stream(8.0, [first], [last])], MONDAY + 9 * DAY_S, 200, 0)
    for recording in (None, crowd):
        ct.write_model(ct.update_model(old, recording, graph), tmp_path / "model")
        new = ct.read_model(tmp_path / "model", graph)
        assert len(new.venue.cliff.xy) >= len(old.venue.cliff.xy)
        assert ct.simulate(crowd, new, crowd.start + 20, world="paper").completed


def test_the_places_of_groups_are_merged():
    old = guided.model()
    new = ct.update_model(
        old, guided.recording_of(guided.guard(900), *guided.group(30, "ab"), *guided.group(430, "ab"))
    )
    places = {
        min(guided.ROOMS, key=lambda room: np.hypot(*(xy - guided.ROOMS[room]))): n
        for n, xy in enumerate(new.venue.groups.xy)
    }
    onward = new.venue.groups.onward
    assert (len(new.venue.groups.xy), sorted(places)) == (4, list("abcd"))
    assert onward[places["a"]].argmax() == places["b"]
    before = old.venue.groups.onward[places["b"], places["c"]]  # of six groups; the two new ones go no farther than b
    assert onward[places["b"], places["c"]] == pytest.approx(before * 6 / 8, rel=0.1)
    assert new.venue.groups.usual_size == pytest.approx(14, abs=1)


def test_merged_mixtures_keep_their_moments_across_the_wrap():
    west = [Mixture(np.ones(1), np.array([[heading, 1.0]]), 0.3 * np.eye(2)[None]) for heading in (3.1, -3.1)]
    east = Mixture(np.ones(1), np.array([[0.0, 1.4]]), 0.01 * np.eye(2)[None])
    merged = merge_mixtures([(west[0], 3), (west[1], 3), (east, 2)])
    assert merged.weight == pytest.approx([0.75, 0.25])
    assert np.abs(merged.mean) == pytest.approx(np.array([[np.pi, 1.0], [0.0, 1.4]]))
    assert merged.covariance[0, 0, 0] == pytest.approx(0.3 + (np.pi - 3.1) ** 2)


@pytest.mark.parametrize(("weekend", "days", "is_told"), [(3.0, 7, True), (1.0, 28, False), (3.0, 6, False)])
def test_weekends_are_told_apart_where_the_days_support_it(weekend, days, is_told):
    times = [MONDAY + number * DAY_S + 900 * slot for number in range(days) for slot in range(8)]
    level = np.repeat([weekend if number % 7 >= 5 else 1.0 for number in range(days)], 8)
    means = level[:, None] + np.random.default_rng(0).normal(0, 0.2, (len(times), 5))
    weekdays, weekends = DailyCounts.of(times, means, timezone.utc).profiles(means.mean(axis=0))[:, 50]
    assert (weekdays != weekends).any() == is_told
    if is_told:
        assert (weekdays.mean(), weekends.mean()) == pytest.approx((1.0, 3.0), abs=0.2)


def test_a_hall_that_is_watched_and_empty_counts_as_empty(tmp_path):
    recorder, tracker, crowd = TrackRecorder(tmp_path), VelocityEstimator(), day(1)
    for second in range(int(crowd.start) - 900, int(crowd.start) + 1800):  # the first file has nobody in it
        recorder.record(tracker.update(second, *crowd.seen.at(second)))
    files, busy = sorted(tmp_path.iterdir()), ct.learn(crowd, HALL, world="paper")
    learned = ct.learn(ct.read_tracks(files), HALL, world="paper")
    assert learned.usual.count == pytest.approx(busy.usual.count / 3, rel=0.03)
    night = ct.update_model(busy, ct.read_tracks(files[:2]), half_life_days=1e9)
    assert night.usual.count == pytest.approx(busy.usual.count / 2, rel=0.03)
    assert night.venue.habits.set_off == pytest.approx(busy.venue.habits.set_off)
    assert not ct.learn(ct.read_tracks(files[:2]), HALL).usual.count.any()


def is_ever_stale(model, recording):
    monitor, player = (
        ForecastMonitor(model.graph.corridor_edges, model.feature_extractor.sample_points),
        make_player(recording, model, "default", 0),
    )
    for now in np.arange(recording.start, recording.end, EVERY_S):
        monitor.note(player.forecast_at(now), EVERYWHERE)
        if monitor.is_stale():
            return True
    return False


def test_a_model_goes_stale_when_the_flows_change_and_is_mended_by_updates():
    assert not is_ever_stale(model(), day(1, seconds=1800))
    assert is_ever_stale(model(), day(3, streams=1, seconds=1800))
    mended = ct.update_model(
        ct.update_model(model(), day(1, 1, 2700), half_life_days=1), day(2, 1, 2700), half_life_days=1
    )
    assert not is_ever_stale(mended, day(3, streams=1, seconds=1800))
