"""Learns what a recording says about one graph: how crowded its edges are, and how long they take."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.calibration import KNOTS, Calibration, CalibrationData, fit_calibration
from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.history import CrowdHistory
from crowd_tour_core.congestion.usual import learn_usual
from crowd_tour_core.learning.merging import merge_durations, merge_usual
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_predictor
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.edge_trials import delay_factor
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.progress import Progress
from crowd_tour_core.tracking.recording import Frames, Recording
from crowd_tour_core.tracking.velocity import People, VelocityEstimator

MAX_TRAVERSALS = 2_000_000  # simulated drives, over all edges
WATCHED_SHARE = 0.75  # of a corridor's length, for its count to be learned from
MAX_TRIALS = 1000  # forecasts made for the calibration
MAX_EDGE_TRIALS = 120_000  # forecasts times edges: a larger graph needs fewer forecasts for as much evidence


class ReplayedRecording(NamedTuple):
    """What the live velocity estimator and crowd history would have computed from a recording."""

    motion: Floats  # (rows, 3) heading, speed and still_s
    drag_s: Floats  # (corridors,) the mean
    watched: Bools  # (observed seconds, corridors)


def simulated_world(model: Model, recording: Recording) -> World:
    """Return the world in which edges are timed.

    The steering robot is too slow to simulate on every edge at every second. So its edges are timed with a narrow
    slowdown zone, whose delays are scaled to match a sample of its real drives.
    """
    frames = recording.truth
    world = World(model.world, frames, model.robot)
    if model.world == "steering":
        world.delay_factor = delay_factor(world, frames, model.graph, model.free_space, frames.observed_seconds())
    return world


def replay(model: Model, recording: Recording, progress: Progress) -> ReplayedRecording:
    """Run the recording through the velocity estimator and the crowd history, a frame a second."""
    frames, seconds = recording.truth, recording.truth.observed_seconds().tolist()
    velocity_estimator = VelocityEstimator()
    history = CrowdHistory(model.feature_extractor.corridors, model.feature_extractor.sample_points)
    motion, drag_s = np.empty((len(frames.ids), 3)), np.zeros_like(history.drag_s)
    heading, speed, still_s = motion.T  # views, through which `motion` is filled
    watched = np.empty((len(seconds), len(drag_s)), np.bool_)
    for index, second in enumerate(progress(seconds, "Following people")):
        rows = frames.rows(second)
        people = velocity_estimator.update(second, frames.ids[rows], frames.xy[rows])
        heading[rows], speed[rows], still_s[rows] = people.heading, people.speed, people.still_s
        # Shadows are left out here, or a corridor would only count as watched while it is empty.
        history.observe(second, people.xy, recording.coverage.at(second))
        watched[index] = history.watched >= WATCHED_SHARE
        drag_s += history.drag_s * watched[index]
    if not watched.any():
        raise InputError(
            "by the recording's coverage, no edge of the graph was ever watched; is it in the map's frame?"
        )
    return ReplayedRecording(motion, drag_s / np.maximum(watched.sum(axis=0), 1), watched)


def learn_edges(
    model: Model, recording: Recording, replayed: ReplayedRecording, world: World, fade: float, progress: Progress
) -> Model:
    """Return the model with the recording's counts and durations merged in. Its own are weighted by `fade`."""
    frames, feature_extractor, is_first = recording.truth, model.feature_extractor, not model.watched_s.any()
    before = None if is_first else model.usual
    usual = learn_usual(
        frames,
        feature_extractor.corridors,
        feature_extractor.zone,
        HORIZON_S + 1,
        replayed.drag_s,
        replayed.watched,
        before,
    )
    durations = _simulate_traversals(frames, model.graph, world, replayed.watched, progress)
    old_s, new_s = fade * model.watched_s, replayed.watched.sum(axis=0, dtype=np.float64)
    corridor = model.graph.corridor_of_edge
    if not is_first:
        usual = merge_usual(model.usual, usual, old_s, new_s, fade)
        durations = merge_durations(model.durations, durations, old_s[corridor], new_s[corridor])
    return replace(model, usual=usual, durations=durations, watched_s=old_s + new_s)


def learn_calibration(
    model: Model, recording: Recording, replayed: ReplayedRecording, world: World, progress: Progress
) -> Calibration:
    """Forecast from times spread over the recording, look up what came of each, and fit the forecast's weights."""
    frames, seconds = recording.truth, recording.truth.observed_seconds().tolist()
    usable = np.concatenate([np.arange(span.start, span.stop - HORIZON_S) for span in frames.spans()])
    if len(usable) < 10:
        raise InputError(f"learning needs at least {HORIZON_S + 10} s of tracks without a gap")
    axes, feature_extractor = edge_axes(model.graph), model.feature_extractor
    predictor = make_predictor(model, "default")
    times = set(_thinned(usable[::5], min(MAX_TRIALS, MAX_EDGE_TRIALS // len(axes))).tolist())
    history = CrowdHistory(feature_extractor.corridors, feature_extractor.sample_points)
    trials = []
    for index, second in enumerate(progress(seconds, "Calibrating the forecast")):
        rows = frames.rows(second)
        history.observe(second, frames.xy[rows], recording.sight.at(second))
        if second in times:
            people = People(second, frames.ids[rows], frames.xy[rows], *replayed.motion[rows].T)
            features = feature_extractor.extract(predictor.predict(people), history, top=1, encounters=True)
            # One entry for each field of CalibrationData, in its order.
            trials.append(
                (
                    features.seen.expected[:, KNOTS],
                    features.seen.empty[:, KNOTS],
                    features.background[:, KNOTS],
                    features.delays[:, KNOTS],
                    world.counts(feature_extractor.corridors.axes, second + KNOTS).T,
                    (world.durations(axes, second + KNOTS) - feature_extractor.durations.free_s).T,
                    (replayed.watched[index] & replayed.watched[index + KNOTS]).T,
                )
            )
    return fit_calibration(
        CalibrationData(*(np.array(part, dtype=np.float64) for part in zip(*trials, strict=True))), feature_extractor
    )


def _simulate_traversals(frames: Frames, graph: Graph, world: World, watched: Bools, progress: Progress) -> Durations:
    """Time every watched edge in the world, for departures spread over the recording."""
    axes, durations = edge_axes(graph), Durations.empty(graph.length_m / world.robot.top_speed)
    seconds = frames.observed_seconds()
    indices = _thinned(np.arange(len(seconds)), MAX_TRAVERSALS // len(axes))
    for batch in progress(np.array_split(indices, 20), "Timing the edges"):
        counts, is_known = world.counts(axes, seconds[batch]), watched[batch][:, graph.corridor_of_edge]
        edges = np.broadcast_to(np.arange(len(axes)), counts.shape)
        durations = durations.plus(edges[is_known], counts[is_known], world.durations(axes, seconds[batch])[is_known])
    return durations.with_unseen_like_the_rest()


def _thinned(seconds: Ints, most: int) -> Ints:
    """Return at most `most` of the seconds, evenly spaced."""
    return seconds[:: math.ceil(len(seconds) / max(most, 1))]
