"""Tours through a recording. Planning takes no simulated time."""

import math
import time
from dataclasses import replace

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.pace import fit_pace
from crowd_tour_core.driving.bystanders import Bystanders
from crowd_tour_core.driving.executive import Executive
from crowd_tour_core.driving.move import Status
from crowd_tour_core.errors import InputError
from crowd_tour_core.geometry import Pose
from crowd_tour_core.graph import Graph
from crowd_tour_core.model import Model
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import TourRequest, pose_problem
from crowd_tour_core.simulation.motion import SimulatedRobot
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.straight_robot import StraightRobot
from crowd_tour_core.simulation.watcher import Watcher
from crowd_tour_core.simulation.worlds import WORLDS, World
from crowd_tour_core.stages import make_estimator, make_planner, make_predictor
from crowd_tour_core.touring.policy import Policy
from crowd_tour_core.touring.steps import Kind, TourResult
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
            "this model was learned without tracks, so give the world to simulate: --world paper, proximity or steering"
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
    world = world_for(model, world)
    robot = simulated_robot(world, recording, model)
    policy, pace = Policy(), model.pace
    if world != "steering":
        policy = replace(policy, progress_timeout_s=0.0, pass_radius_m=0.0, stop_radius_m=0.0, personal_space_m=0.0)
        pace = fit_pace(model.durations, model.traversals, turn_s_per_rad=0.0)
    request, now, status = request or TourRequest(), start_time, Status.IDLE
    pose = start_pose(model.graph, request)
    executive = Executive(model, request, planner, pace, now, pose, policy)
    goal = None
    while True:
        people = Bystanders.of(
            watcher.people_at(now)
        )  # on a robot, this has happened by the time that a decision is due
        executive.update(now, pose, people, status)
        if (step := executive.step) is None:
            began = time.perf_counter()
            if world == "steering":  # the other worlds time edges by the law that the model was learned from
                executive.tour.router.pace = executive.tour.router.pace.plus(executive.take_traversals())
            step, goal = executive.begin_step(now, pose, people, watcher.forecast_at(now)), None
            if step is None:
                return replace(executive.tour.result(), outlasted_recording=outlasts(recording, now))
            executive.step = replace(step, decision_seconds=time.perf_counter() - began)  # with the forecast's time
        if executive.goal is None:
            if step.kind == Kind.HOLD:
                executive.tour.release()
            now, status = now if step.kind == Kind.HOLD else step.arrive, Status.IDLE
            continue
        if executive.goal != goal:
            robot.go(goal := executive.goal)
        motion = robot.advance(pose, now)
        now, pose, status = motion.end, motion.pose_at(math.inf), motion.status


def simulated_robot(world: str, recording: Recording, model: Model) -> SimulatedRobot:
    if world == "steering":
        return SteeringRobot(recording.truth, model.free_space, model.robot)
    return StraightRobot(World(world, recording.truth, model.robot), model.graph)


def start_pose(graph: Graph, request: TourRequest) -> Pose:
    """A simulated robot begins at the tour's start, facing along the map's x axis."""
    return *graph.position(pose_problem(graph, request).node), 0.0
