"""Learns a model from a recording."""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.arrays import Bools, Floats, Ints
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import KNOTS, Trials, fit_calibration
from crowd_tour_core.congestion.corridors import corridors_of, edge_axes
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.encounters import scenarios_for, stations_of
from crowd_tour_core.congestion.evidence import Surveyor
from crowd_tour_core.congestion.history import CrowdHistory
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.congestion.usual import learn_usual
from crowd_tour_core.dates import zone_named
from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import Floor
from crowd_tour_core.flow.cliff import CliffMap, learn_cliff_map
from crowd_tour_core.flow.field import flow_field, nearest_locations
from crowd_tour_core.free_space import free_space
from crowd_tour_core.graph import Graph
from crowd_tour_core.groups.fitting import fit_group_habits
from crowd_tour_core.groups.stays import find_stays, walking_seconds
from crowd_tour_core.model import Model
from crowd_tour_core.prediction.gait import learn_gait
from crowd_tour_core.prediction.habits import learn_habits
from crowd_tour_core.prediction.predictor import HORIZON_S, Predictor
from crowd_tour_core.prediction.walls import NO_WALLS, walls_of
from crowd_tour_core.progress import Progress, silently
from crowd_tour_core.robot import Robot
from crowd_tour_core.simulation.edge_trials import delay_factor
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.stages import DEFAULT_ROLLOUTS
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames, Recording
from crowd_tour_core.tracking.standing import stands
from crowd_tour_core.tracking.tracker import People, Tracker

MAX_TRAVERSALS = 2_000_000
WATCHED_SHARE = 0.75  # of a corridor's length, for its count to be learned from
MAX_TRIALS = 1000  # forecasts made for the calibration
MAX_EDGE_TRIALS = 120_000  # a larger graph needs fewer of them for as much evidence


def learn(
    recording: Recording,
    graph: Graph,
    *,
    world: str = "proximity",
    bands: Bands | None = None,
    floor: Floor | None = None,
    robot: Robot | None = None,
    cliff: CliffMap | None = None,
    time_zone: str = "UTC",
    progress: Progress = silently,
) -> Model:
    """Learn how people move, how crowded each edge gets, and what that costs a robot in `world`.

    A given CLiFF map is used in place of fitting one.
    """
    frames, zone = recording.truth, zone_named(time_zone)
    robot = robot or Robot()
    simulated = World(world, frames, robot)
    corridors, space = corridors_of(graph), free_space(graph, floor)
    stations = stations_of(graph, corridors, simulated.zone)

    coverage, seconds = recording.coverage, frames.observed_seconds()
    if world == "steering":
        simulated.delay_factor = delay_factor(simulated, frames, graph, space, seconds)

    cliff = cliff or learn_cliff_map(frames, progress, coverage)
    motion, drag_s, watched = _replay(frames, coverage, CrowdHistory(corridors, stations), progress)
    if not watched.any():
        raise InputError(
            "by the recording's coverage, no edge of the graph was ever watched; is it in the map's frame?"
        )
    habits = learn_habits(frames, motion, nearest_locations(cliff, frames.xy), len(cliff.xy), coverage)
    walls = NO_WALLS if floor is None else walls_of(floor, frames.xy)
    usual = learn_usual(frames, corridors, zone, HORIZON_S + 1, drag_s, watched)
    durations = _simulate_traversals(frames, graph, simulated, watched, progress)

    predictor = Predictor(flow_field(cliff), DEFAULT_ROLLOUTS, walls=walls)
    habits = learn_gait(frames, motion, predictor, habits)
    predictor = replace(predictor, habits=habits)
    surveyor = Surveyor(corridors, stations, usual, durations, zone, scenarios_for(world))
    trials = gather_trials(recording, motion, watched, graph, simulated, predictor, surveyor, progress)
    calibration = fit_calibration(trials, surveyor)
    is_standing = stands(motion[:, 1], motion[:, 2])
    stays, walking_s = find_stays(frames, is_standing, space), walking_seconds(frames, is_standing, space)
    return Model(
        graph,
        world,
        time_zone,
        len(seconds),
        bands or Bands(),
        cliff,
        habits,
        walls,
        durations,
        usual,
        calibration,
        Traversals.of([]),
        robot,
        floor,
        fit_group_habits(stays, frames, coverage, walking_s),
    )


def _replay(
    frames: Frames, coverage: CoverageLog, history: CrowdHistory, progress: Progress
) -> tuple[Floats, Floats, Bools]:
    """Return the tracker's (rows, 3) heading, speed and still_s, each corridor's mean drag, and what was watched.

    The last is (observed seconds, corridors).
    """
    tracker, seconds = Tracker(), frames.observed_seconds().tolist()
    motion, drag_s = np.empty((len(frames.ids), 3)), np.zeros_like(history.drag_s)
    watched = np.empty((len(seconds), len(drag_s)), np.bool_)
    for index, second in enumerate(progress(seconds, "Following people")):
        rows = frames.rows(second)
        people = tracker.update(second, frames.ids[rows], frames.xy[rows])
        motion[rows, 0], motion[rows, 1], motion[rows, 2] = people.heading, people.speed, people.still_s
        history.observe(second, people.xy, coverage.at(second))
        watched[index] = history.watched >= WATCHED_SHARE
        drag_s += history.drag_s * watched[index]
    return motion, drag_s / np.maximum(watched.sum(axis=0), 1), watched


def _simulate_traversals(frames: Frames, graph: Graph, world: World, watched: Bools, progress: Progress) -> Durations:
    legs, durations = edge_axes(graph), Durations.empty(graph.length_m / world.robot.top_speed)
    seconds = frames.observed_seconds()
    indices = _thinned(np.arange(len(seconds)), MAX_TRAVERSALS // len(legs))
    for batch in progress(np.array_split(indices, 20), "Timing the edges"):
        counts, is_known = world.counts(legs, seconds[batch]), watched[batch][:, graph.corridor_of_edge]
        edges = np.broadcast_to(np.arange(len(legs)), counts.shape)
        durations = durations.plus(edges[is_known], counts[is_known], world.durations(legs, seconds[batch])[is_known])
    return durations.with_unseen_like_the_rest()


def gather_trials(
    recording: Recording,
    motion: Floats,
    watched: Bools,
    graph: Graph,
    world: World,
    predictor: Predictor,
    surveyor: Surveyor,
    progress: Progress,
) -> Trials:
    """Forecast from times spread over the recording, and look up what came of each."""
    frames, seconds = recording.truth, recording.truth.observed_seconds().tolist()
    usable = np.concatenate([np.arange(span.start, span.stop - HORIZON_S) for span in frames.spans()])
    if len(usable) < 10:
        raise InputError(f"learning needs at least {HORIZON_S + 10} s of tracks without a gap")
    legs = edge_axes(graph)
    times = set(_thinned(usable[::5], min(MAX_TRIALS, MAX_EDGE_TRIALS // len(legs))).tolist())
    history = CrowdHistory(surveyor.corridors, surveyor.stations)
    trials = []
    for index, second in enumerate(progress(seconds, "Calibrating the forecast")):
        rows = frames.rows(second)
        history.observe(second, frames.xy[rows], recording.coverage.at(second))
        if second in times:
            prediction = predictor.predict(People(second, frames.ids[rows], frames.xy[rows], *motion[rows].T))
            evidence = surveyor.survey(prediction, history, top=1, encounters=True)
            trials.append(
                (
                    evidence.seen.expected[:, KNOTS],
                    evidence.seen.counts[:, KNOTS, 0],
                    evidence.background[:, KNOTS],
                    evidence.delays[:, KNOTS],
                    world.counts(surveyor.corridors.axes, second + KNOTS).T,
                    (world.durations(legs, second + KNOTS) - surveyor.durations.free_s).T,
                    (watched[index] & watched[index + KNOTS]).T,
                )
            )
    return Trials(*(np.array(part, dtype=np.float64) for part in zip(*trials, strict=True)))


def _thinned(seconds: Ints, most: int) -> Ints:
    return seconds[:: math.ceil(len(seconds) / max(most, 1))]
