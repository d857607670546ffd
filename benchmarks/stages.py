"""Times each stage: on ATC where it is at hand, and else on the sample museum. `make bench` runs this."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from cost import measure
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.models.stages import PLANNERS, make_estimator, make_planner, make_predictor
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.simulator import make_player
from crowd_tour_core.tracking.velocity import People
from crowd_tour_core.warm_up import warm_up
from data import ATC, atc_files, atc_graph, machine

PEOPLE = 20


def learn_apart(tracks, graph, world, out):
    """Learn in a process of its own, so that the time includes start-up and the memory is its alone."""
    status, said, cpu_s, peak_mb = measure("learn", *tracks, "--graph", graph, "--world", world, "--out", out)
    assert status == 0, said
    print(f"{'learn':52} {cpu_s:8.1f} s of CPU, {peak_mb:.0f} MB at most")
    return read_model(out)


def report(label, work, inputs):
    results, times = [], []
    for each in inputs:
        began = time.perf_counter()
        results.append(work(each))
        times.append(1e3 * (time.perf_counter() - began))
    print(f"{label:52} {np.median(times):8.2f} ms  {np.quantile(times, 0.95):.2f} ms at the 95th percentile")
    return results


def time_stages(model, recording, planners):
    for planner in planners:
        warm_up(model, planner)
    player = make_player(recording, model, "static", 0)
    crowds = [player.crowd_at(second).people for second in range(int(recording.start) + 10, int(recording.end), 11)]
    crowds = [crowd for crowd in crowds if len(crowd.ids) >= PEOPLE][:40]
    crowds = [People(crowd.time, *(a[:PEOPLE] for a in list(vars(crowd).values())[1:])) for crowd in crowds]
    problem = build_problem(model.graph, TourRequest()).arrived_at(0)
    for planner in planners:
        predictor = make_predictor(model, planner)
        if predictor.horizon_s:
            report(
                f"{planner}: predict {PEOPLE} people x 20 rollouts x 50 s",
                replace(predictor, rollouts=20).predict,
                crowds,
            )
        forecasts = report(
            f"{planner}: estimate congestion", make_estimator(model, planner).estimate, map(predictor.predict, crowds)
        )
        report(
            f"{planner}: plan a tour's first step",
            lambda forecast, name=planner: make_planner(model, name).decide(
                problem, model.durations, forecast, forecast.time
            ),
            forecasts,
        )


if __name__ == "__main__":
    train, test, graph = [MUSEUM.to_learn], [MUSEUM.to_tour], MUSEUM.graph
    if ATC.is_dir():
        train, test, graph = atc_files("train"), atc_files("test"), atc_graph(26)
    print(f"{machine()}\n{graph.name}, learned from {len(train)} files; medians")
    with tempfile.TemporaryDirectory() as scratch:
        for world, planners in (("paper", PLANNERS), ("proximity", PLANNERS[:1])):
            print(f"\nThe {world} world")
            time_stages(learn_apart(train, graph, world, Path(scratch, "model")), read_tracks(test), planners)
