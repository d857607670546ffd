"""Tours through a recording. Planning takes no simulated time."""

import math
import time
from dataclasses import replace

import numpy as np

from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.errors import InputError
from crowd_tour_core.model import Model
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.simulation.watcher import Watcher
from crowd_tour_core.simulation.worlds import WORLDS, World
from crowd_tour_core.stages import make_estimator, make_planner, make_predictor
from crowd_tour_core.touring.steps import Kind, TourResult
from crowd_tour_core.touring.tour import Tour
from crowd_tour_core.tracking.recording import Recording


def simulate(
    recording: Recording,
    model: Model,
    start_time: float,
    *,
    request: TourRequest | None = None,
    world: str | None = None,
    planner: str = "default",
    seed: int = 0,
) -> TourResult:
    """Run one tour, by default of every stop and in the world that the model was learned for."""
    watcher = watch(recording, model, planner, seed)
    return run_tour(recording, model, start_time, watcher, make_planner(model, planner, seed), request, world)


def forecast(recording: Recording, model: Model, at: float, *, planner: str = "default", seed: int = 0) -> Forecast:
    """Return the forecast that a tour starting at that time would begin with."""
    recording.require_time(at)
    return watch(recording, model, planner, seed).forecast_at(at)


def world_for(model: Model, world: str | None) -> str:
    if not world and model.world not in WORLDS:
        raise InputError(
            "this model was learned without tracks, so give the world to simulate: --world paper or proximity"
        )
    return world or model.world


def outlasts(recording: Recording, time: float) -> bool:
    """Say whether the time is past the recording's end, or in one of its gaps."""
    return time > recording.end + 1 or not recording.seen.watched(math.floor(time))


def watch(recording: Recording, model: Model, planner: str, seed: int) -> Watcher:
    return Watcher(recording, make_predictor(model, planner, seed), make_estimator(model, planner))


def run_tour(
    recording: Recording,
    model: Model,
    start_time: float,
    watcher: Watcher,
    planner: Planner,
    request: TourRequest | None = None,
    world: str | None = None,
) -> TourResult:
    """Run one tour with stages of the caller's choosing."""
    recording.require_time(start_time)
    graph, legs, now = model.graph, edge_axes(model.graph), start_time
    simulated = World(world_for(model, world), recording.truth)
    tour = Tour(graph, request or TourRequest(), planner, model.pace, start_time)
    while True:
        watcher.people_at(now)  # on a robot, this has happened by the time that a decision is due
        began = time.perf_counter()
        step = tour.next_step(now, watcher.forecast_at(now))
        if step is None:
            return replace(tour.result(), outlasted_recording=outlasts(recording, now))
        step = replace(step, decision_seconds=time.perf_counter() - began)
        if step.kind == Kind.DRIVE:
            leg = legs[[graph.edge(step.from_node, step.to_node)]]
            now += float(simulated.durations(leg, np.array([math.floor(now)]))[0, 0])
        elif step.kind in (Kind.WAIT, Kind.DWELL):
            now = step.arrive
        tour.end_step(step, now)
