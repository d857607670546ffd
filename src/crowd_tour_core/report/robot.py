"""What the robot did on a tour, for the page to play back. Times are seconds since the tour began."""

import math
from typing import Any

import numpy as np

from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.formats.runs import TourRun
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.report.crowd import MAX_FRAMES
from crowd_tour_core.simulation.player import RecordingPlayer
from crowd_tour_core.simulation.simulator import is_unrecorded, make_player
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep
from crowd_tour_core.tracking.recording import Recording

SAME_DRIVE_S = 0.5  # a drive that took this much more or less than the world's was not made in that world


def robot_record(run: TourRun, model: Model, recording: Recording | None) -> dict[str, Any]:
    """Return the page's data for one tour: its outcome, its steps and the robot's way."""
    tour, start = run.tour, run.tour.start_time
    player = player_for(run, model, recording) if recording else None
    world = World(run.world, recording.truth, model.robot) if recording and run.world == "proximity" else None
    steps = []
    for step in tour.steps:
        is_seen = recording and step.kind == StepKind.DRIVE and not is_unrecorded(recording, step.depart)
        shown_keys = ("kind", "from", "to", "outcome", "reason", "why")
        entry = {key: value for key, value in step.to_json().items() if key in shown_keys}
        entry["depart"] = step.depart - start
        entry["arrive"] = step.arrive - start
        entry["finish"] = step.depart - start + step.expected_s if math.isfinite(step.expected_s) else None
        if player and is_seen:
            entry |= _forecasts(step, model, player)
        steps.append(entry)
    has_left_edges = run.world not in ("paper", "proximity") and tour.trail()
    way = np.array(tour.trail()) if has_left_edges else _way(tour.steps, model.graph, world)
    return {
        "planner": run.planner,
        "world": run.world,
        "start": start,
        "duration": tour.duration,
        "closeness": tour.closeness,
        "completed": tour.completed,
        "reason": tour.reason,
        "skipped": tour.skipped,
        "dropped": list(tour.dropped),
        "outlasted": bool(recording and is_unrecorded(recording, start + tour.duration)),
        "steps": steps,
        "audience": _audience(run, model, way),
        "way": np.round(way - (start, 0, 0), 3).tolist(),
    }


def _audience(run: TourRun, model: Model, way: Floats) -> dict[str, Any] | None:
    """Return where the simulated visitors were, in centimetres. They are walked again behind the robot's way."""
    if not (visitors := run.conditions.visitors(model.free_space, run.seed)):
        return None
    tour, stride = run.tour, max(math.ceil(run.tour.duration / MAX_FRAMES), 1)
    times = tour.start_time + np.arange(0, tour.duration + stride, stride)
    robot = np.column_stack([np.interp(times, way[:, 0], way[:, axis]) for axis in (1, 2)])
    steps = np.searchsorted([step.depart for step in tour.steps[1:]], times, side="right")
    frames = [
        visitors.at(time, (x, y), tour.steps[step].kind.moves)[1]
        for time, (x, y), step in zip(times.tolist(), robot.tolist(), steps.tolist(), strict=True)
    ]
    return {"stride": stride, "cm": np.rint(100 * np.array(frames)).astype(np.int64).tolist()}


def player_for(run: TourRun, model: Model, recording: Recording) -> RecordingPlayer:
    """Return a player that forecasts as the run's planner did, or as `default` does if that is not known."""
    return make_player(recording, model, run.planner if run.planner in PLANNERS else "default", run.seed)


def _forecasts(step: TourStep, model: Model, player: RecordingPlayer) -> dict[str, Any]:
    """Return the people on the edge as the robot left, and the seconds that the planner then expected."""
    edge, forecast = model.graph.edge(step.from_node, step.to_node), player.forecast_at(step.depart)
    assert forecast.present is not None
    return {
        "people": int(forecast.present[edge]),
        "forecast": float(model.pace.applied_to(forecast).duration_s[edge, 0]),
    }


def _way(steps: tuple[TourStep, ...], graph: Graph, world: World | None) -> Floats:
    """Reconstruct the robot's way along straight lines, as (n, 3) of time, x and y.

    After a failed move, the robot is left where that move began.
    """
    legs = edge_axes(graph)
    rows = [np.array([[steps[0].depart, *graph.xy[graph.node(steps[0].from_node)]]])]
    for step in steps:
        if step.kind not in (StepKind.DRIVE, StepKind.APPROACH) or step.outcome != Outcome.DONE:
            continue
        here, there, took_s = rows[-1][-1, 1:], graph.xy[graph.node(step.to_node)], step.arrive - step.depart
        seconds, part = np.array([0.0, took_s]), np.array([0.0, 1.0])
        if world and step.kind == StepKind.DRIVE:
            ticks, metres = world.drive(legs[graph.edge(step.from_node, step.to_node)], step.depart)
            if abs(ticks[-1] - took_s) <= SAME_DRIVE_S:
                seconds, part = ticks * took_s / ticks[-1], metres / metres[-1]
        rows.append(np.column_stack([step.depart + seconds, here + np.outer(part, there - here)]))
    return np.concatenate(rows)
