"""Simulates tours through a recording.

A planner sees only the rows up to the present, a frame a second. Planning takes no simulated time. A tour that outlasts
the recording goes on through an empty venue, and is flagged.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import fit_pace
from crowd_tour_core.driving.costmap import CostmapMaker
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.driving.executive import Executive
from crowd_tour_core.driving.move import NavigatorStatus
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_blockage_forecaster, make_estimator, make_planner, make_predictor
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.simulation.closeness import ClosenessMeter, closeness_of
from crowd_tour_core.simulation.follower import FOLLOWER, follow
from crowd_tour_core.simulation.motion import SimulatedRobot
from crowd_tour_core.simulation.player import RecordingPlayer
from crowd_tour_core.simulation.scheduled_stops import ScheduledStops
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.straight_robot import StraightRobot
from crowd_tour_core.simulation.worlds import WORLDS, World
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import StepKind, TourResult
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
    closeness_weight: float = TourPolicy.closeness_weight,
    give_way_to_groups: bool = TourPolicy.give_way_to_groups,
    added_stops: Sequence[tuple[float, Stop]] = (),
) -> TourResult:
    """Run one tour, by default of every stop and in the world that the model was learned for.

    Each of `added_stops` is added so many seconds after the start. Laps until canceled end with the recording.
    """
    world = world_for(model, world)
    policy = TourPolicy(closeness_weight=closeness_weight, give_way_to_groups=give_way_to_groups)
    if planner == FOLLOWER and world == "steering":
        if added_stops:
            raise InputError("the waypoint follower takes no stops once it is under way")
        recording.require_time(start_time)
        return scored(follow(recording, model, start_time, request or TourRequest()), recording, world)
    planner = "blind" if planner == FOLLOWER else planner  # a robot that does not steer has to keep to the edges
    player = make_player(recording, model, planner, seed, with_blockage=world == "steering")
    stages = player, make_planner(model, planner, seed)
    return run_tour(recording, model, start_time, *stages, request, world, policy, added_stops)


def forecast(
    recording: Recording, model: Model, at: float, *, planner: str = "default", seed: int = 0
) -> CongestionForecast:
    """Return the forecast that a tour starting at that time would begin with."""
    recording.require_time(at)
    return make_player(recording, model, planner, seed, with_blockage=True).forecast_at(at)


def world_for(model: Model, world: str | None) -> str:
    """Return the given world, or else the one that the model was learned for."""
    if not world and model.world not in WORLDS:
        raise InputError(
            "this model was learned without tracks, so give the world to simulate: --world paper, proximity or steering"
        )
    return world or model.world


def is_unrecorded(recording: Recording, time: float) -> bool:
    """Say whether the time is past the recording's end, or in one of its gaps."""
    return time > recording.end + 1 or not recording.seen.watched(math.floor(time))


def make_player(
    recording: Recording, model: Model, planner: str, seed: int, with_blockage: bool = False
) -> RecordingPlayer:
    """Return a player with the predictor and the estimator that belong to the named planner."""
    blockages = make_blockage_forecaster(model, planner) if with_blockage else None
    return RecordingPlayer(
        recording, CrowdMonitor(make_predictor(model, planner, seed), make_estimator(model, planner), blockages)
    )


def run_tour(
    recording: Recording,
    model: Model,
    start_time: float,
    player: RecordingPlayer,
    planner: Planner,
    request: TourRequest | None = None,
    world: str | None = None,
    policy: TourPolicy | None = None,
    added_stops: Sequence[tuple[float, Stop]] = (),
) -> TourResult:
    """Run one tour with the given player and planner.

    Each pass of the loop updates the executive, begins a new step if the last has ended, and then waits or drives.
    """
    recording.require_time(start_time)
    world = world_for(model, world)
    robot = simulated_robot(world, recording, model)
    policy, steers = policy or TourPolicy(), isinstance(robot, SteeringRobot)
    pace = model.pace if steers else fit_pace(model.durations, model.traversals, turn_s_per_rad=0.0)
    request, now, status = request or TourRequest(), start_time, NavigatorStatus.IDLE
    pose, goal = start_pose(model.graph, request), None
    executive = Executive(model, request, planner, pace, now, pose, policy if steers else policy.for_straight_robot())
    costmaps = None
    if steers and policy.closeness_weight and player.crowd_at(now).blockage():
        costmaps = CostmapMaker(model)
    scheduled = ScheduledStops(model.graph, start_time, added_stops)
    closeness = ClosenessMeter(recording.truth) if steers else None
    while True:
        scheduled.add_due(executive, now)
        if request.laps is None and is_unrecorded(recording, now) and executive.tour.agenda.laps_left is None:
            executive.tour.agenda.make_last_lap()
        crowd = player.crowd_at(now)  # on a robot, this has happened by the time that a decision is due
        began, people = time.perf_counter(), crowd.nearby_people()
        executive.update(now, pose, people, status, blockage=crowd.blockage())
        step = executive.step
        if step is None:
            if steers:  # the other worlds time edges by the law that the model was learned from
                executive.learn_pace()
            if closeness and executive.tour.steps:
                closeness.add(executive.tour.steps[-1], pose[:2])
            step, goal = executive.begin_step(now, pose, people, crowd.forecast()), None
            if step is None:
                result = scheduled.noted_in(executive.tour.result())
                return replace(
                    result,
                    outlasted_recording=is_unrecorded(recording, now),
                    closeness=closeness.total if closeness else None,
                )
            executive.step = replace(step, decision_seconds=time.perf_counter() - began)  # includes forecasting
        if executive.goal is None:
            status = NavigatorStatus.IDLE
            if step.kind == StepKind.HOLD:
                executive.tour.release()
            else:
                now = min(step.arrive, now + 1.0) if crowd.blockage() else step.arrive
            continue
        if executive.goal != goal:
            goal = executive.goal
            robot.go(goal)
        if costmaps and isinstance(robot, SteeringRobot):
            robot.costmap = costmaps.costmap(crowd.near_prediction(), pose, now, policy.closeness_weight)
        motion = robot.advance(pose, now)
        now, pose, status = motion.end, motion.pose_at(math.inf), motion.status


def scored(tour: TourResult, recording: Recording, world: str) -> TourResult:
    """Return the tour with its closeness, and with whether it outlasted the recording.

    Only a robot that steers can keep away from people, so only its closeness is measured.
    """
    closeness = closeness_of(tour, recording.truth) if world == "steering" else None
    return replace(
        tour, outlasted_recording=is_unrecorded(recording, tour.start_time + tour.duration), closeness=closeness
    )


def simulated_robot(world: str, recording: Recording, model: Model) -> SimulatedRobot:
    if world == "steering":
        return SteeringRobot(recording.truth, model.free_space, model.robot)
    return StraightRobot(World(world, recording.truth, model.robot), model.graph)


def start_pose(graph: Graph, request: TourRequest) -> Pose:
    """Return the simulated robot's first pose: at the tour's start, facing along the map's x axis."""
    return *graph.position(build_problem(graph, request).node), 0.0
