"""What a model loses by being updated day by day, what a new edge gets, and when a model counts as stale.

python benchmarks/updates.py week      a museum's week, and ATC's five hours, learned piece by piece and at once
python benchmarks/updates.py cost      half a year of updates
python benchmarks/updates.py edges     a model carried over to another graph, against one that was learned for it
python benchmarks/updates.py stale     the running score, in venues whose flows stay and whose flows change
"""

import os
import runpy
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import crowd_tour_core as ct
from crowd_tour_core.benchmarking.accuracy import brier_scores, forecast_tally
from crowd_tour_core.benchmarking.sampling import scoring_times
from crowd_tour_core.congestion.forecast_monitor import EVERY_S, ForecastMonitor
from crowd_tour_core.learning.transfer import same_edges
from crowd_tour_core.samples.venues import GALLERY, MUSEUM
from crowd_tour_core.simulation.simulator import make_player
from crowd_tour_core.tracking.coverage import EVERYWHERE
from crowd_tour_core.tracking.joining import join_files
from crowd_tour_core.tracking.recording import Rows
from data import ATC, atc_files, machine

GENERATOR = runpy.run_path(str(MUSEUM.file("generate.py")))
STREAMS = GENERATOR["STREAMS"]


def museum_day(number, hours=2.0, streams=STREAMS):
    """It begins at 9:00."""
    start = GENERATOR["MONDAY_NOON"] + 86_400 * number - 3 * 3600
    return GENERATOR["visitors"](start, int(hours * 3600), 10 + number, streams)


def together(days):
    return ct.Recording(*join_files([Rows(day.time, day.ids, day.xy) for day in days]))


def piece_by_piece(days, graph, **options):
    model = ct.learn(days[0], graph, **options)
    for day in days[1:]:
        model = ct.update_model(model, day)
    return model


def brier(model, test):
    """Return the scores at 5, 20 and 45 s."""
    tallies = forecast_tally(test, model, max(scoring_times(test, 600), key=len), 0)
    scores = brier_scores(tallies.assign(graph=""))
    return scores[scores["method"] == "default"]["brier"].to_numpy()


def compare(name, ours, reference, test):
    scores, best = brier(ours, test), brier(reference, test)
    print(f"{name}: {scores.round(4)} against {best.round(4)}: {(100 * (scores / best - 1)).round(1)}%", flush=True)


def week():
    hours, graph = [ct.read_tracks(path) for path in atc_files("train")], ct.read_graph(ATC / "graphs/corridor_21.yaml")
    cases = [
        ("museum", [museum_day(number) for number in range(7)], ct.read_graph(MUSEUM.graph), museum_day(7)),
        ("ATC", hours, graph, ct.read_tracks(atc_files("test"))),
    ]
    for name, days, graph, test in cases:
        compare(name, piece_by_piece(days, graph), ct.learn(together(days), graph), test)


def cost():
    model = ct.learn(museum_day(0, 0.25), ct.read_graph(MUSEUM.graph))
    with tempfile.TemporaryDirectory() as scratch:
        path, spent_s = Path(scratch, "model"), []
        for number in range(1, 181):
            day, began = museum_day(number, 0.25), time.process_time()
            ct.write_model(model := ct.update_model(model, day), path)
            spent_s.append(time.process_time() - began)
            if number in (10, 90, 180):
                print(f"day {number}: {np.median(spent_s[-9:]):.2f} s, {path.stat().st_size / 1e3:.0f} kB", flush=True)


def edges():
    train, test = ct.read_tracks(atc_files("train")[-2:]), ct.read_tracks(atc_files("test"))
    small, large = (ct.read_graph(ATC / f"graphs/corridor_{nodes}.yaml") for nodes in (11, 26))
    carried, learned = ct.update_model(ct.learn(train, small), graph=large), ct.learn(train, large)
    is_new = same_edges(small, large) < 0
    compare(f"ATC, {is_new.sum()} of {len(is_new)} edges new", carried, learned, test)
    for name, guess, truth in (
        ("people", *(model.usual.count[large.corridor_of_edge] for model in (carried, learned))),
        ("seconds", *(model.durations.free_s + model.durations.usual_delay_s for model in (carried, learned))),
    ):
        error = np.abs(guess - truth)[is_new] / (truth[is_new] + 1e-9)
        print(f"  {name} on a new edge: off by {np.median(error):.0%} (median)")


def watch_score(name, model, recording):
    monitor = ForecastMonitor(model.graph.corridor_edges, model.feature_extractor.sample_points)
    player, verdict = make_player(recording, model, "default", 0), "never stale"
    for now in np.arange(recording.start, recording.end, EVERY_S):
        monitor.note(player.forecast_at(now), EVERYWHERE)
        if monitor.is_stale():
            verdict = f"stale after {(now - recording.start) / 60:.0f} minutes"
            break
    print(f"{name}: {verdict}; Brier score {monitor.brier_score:.3f}, bias {monitor.bias:.4f}", flush=True)


def stale():
    museum = ct.learn(museum_day(0), ct.read_graph(MUSEUM.graph), world="paper")
    other_sights = {"counter": 3, "desk": 3, "postcards": 3, "landscape": 1}
    for name, streams in {
        "museum, the next day": STREAMS,
        "museum, other sights": [replace(s, sights=s.sights and other_sights) for s in STREAMS],
        "museum, one door shut": [replace(s, entrances=["east door"], exits=["east door"]) for s in STREAMS],
        "museum, three times as busy": [replace(s, groups_per_minute=3 * s.groups_per_minute) for s in STREAMS],
        "museum, a third as busy": [replace(s, groups_per_minute=s.groups_per_minute / 3) for s in STREAMS],
    }.items():
        watch_score(name, museum, museum_day(1, 1.0, streams))
    gallery = ct.learn(ct.read_tracks(GALLERY.to_learn), ct.read_graph(GALLERY.graph), world="paper")
    watch_score("gallery, another day", gallery, ct.read_tracks(GALLERY.to_tour))
    graph, test = ct.read_graph(ATC / "graphs/corridor_21.yaml"), ct.read_tracks(atc_files("test"))
    watch_score("ATC, later hours", ct.learn(ct.read_tracks(atc_files("train")), graph, world="paper"), test)


if __name__ == "__main__":
    print(machine())
    for case in sys.argv[1:]:
        {"week": week, "cost": cost, "edges": edges, "stale": stale}[case]()
