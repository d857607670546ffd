"""Simulates tours through a recording.

A planner sees only the rows up to the present, a frame a second. Planning takes no simulated time. A tour that outlasts
the recording goes on through an empty venue, and is flagged.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import fit_pace
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.driving.steering import Steering
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_blockage_forecaster, make_estimator, make_planner, make_predictor
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.simulation.closeness import ClosenessMeter, closeness_of
from crowd_tour_core.simulation.conditions import Conditions, audience_for
from crowd_tour_core.simulation.follower import FOLLOWER, follow
from crowd_tour_core.simulation.motion import SimulatedRobot
from crowd_tour_core.simulation.people import REPLAYED, ReplayedPeople, simulated_people
from crowd_tour_core.simulation.player import RecordingPlayer
from crowd_tour_core.simulation.scheduled_stops import ScheduledStops
from crowd_tour_core.simulation.sensors import simulated_sensor
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.straight_robot import StraightRobot
from crowd_tour_core.simulation.worlds import WORLDS, World
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.command import StepBegan, StepEnded
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import StepKind, TourResult
from crowd_tour_core.touring.tasks import TaskReport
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
    people: str = Conditions.people,
    sensor: str = Conditions.sensor,
    audience: int | None = None,
    slow_audience: bool = False,
) -> TourResult:
    """Run one tour, by default of every stop and in the world that the model was learned for.

    Each of `added_stops` is added so many seconds after the start. Laps until canceled end with the recording.
    A task succeeds after the time that is expected of it, and a hold ends at once.
    """
    world = world_for(model, world)
    audience = audience_for(request is not None and request.guided, world, audience)
    conditions = Conditions(people, sensor, audience, slow_audience)
    conditions.require_world(world)
    policy = TourPolicy(closeness_weight=closeness_weight, give_way_to_groups=give_way_to_groups)
    if planner == FOLLOWER and world == "steering":
        if added_stops:
            raise InputError("the waypoint follower takes no stops once it is under way")
        recording.require_time(start_time)
        tour = follow(recording, model, start_time, request or TourRequest(), people)
        return scored(tour, recording, model, world, people)
    planner = "blind" if planner == FOLLOWER else planner  # a robot that does not steer has to keep to the edges
    deciding = make_planner(model, planner, seed)
    return run_tour(
        recording, model, start_time, planner, deciding, seed, conditions, request, world, policy, added_stops
    )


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
    return RecordingPlayer(recording, _make_monitor(model, planner, seed, with_blockage))


def _make_monitor(model: Model, planner: str, seed: int, with_blockage: bool) -> CrowdMonitor:
    blockages = make_blockage_forecaster(model, planner) if with_blockage else None
    return CrowdMonitor(model, make_predictor(model, planner, seed), make_estimator(model, planner), blockages)


def run_tour(
    recording: Recording,
    model: Model,
    start_time: float,
    method: str,
    planner: Planner,
    seed: int,
    conditions: Conditions,
    request: TourRequest | None = None,
    world: str | None = None,
    policy: TourPolicy | None = None,
    added_stops: Sequence[tuple[float, Stop]] = (),
) -> TourResult:
    """Run one tour with the named method's forecasts. Each pass of the loop ticks, and then stands or drives."""
    recording.require_time(start_time)
    world, request = world_for(model, world), request or TourRequest()
    people = simulated_people(conditions.people, recording.truth, model.free_space)
    crowd = _make_monitor(model, method, seed, with_blockage=world == "steering")
    player = RecordingPlayer(
        recording,
        crowd,
        None if conditions.people == REPLAYED else people,
        simulated_sensor(conditions.sensor, model, seed),
        conditions.visitors(model.free_space, seed),
    )
    robot = simulated_robot(world, recording, model, people)
    now, pose, goal, status = start_time, start_pose(model.graph, request), None, NavigatorStatus.IDLE
    steers, task_report = isinstance(robot, SteeringRobot), None

    def look() -> Situation:
        if steers:
            crowd.followers.robot_is_at(pose[:2], request.guided)
        seen = Situation.among(player.crowd_at(now, pose, goal is not None), now, pose, NavigatorReport(status))
        return replace(seen, task=task_report)

    executive = _executive(model, request, planner, policy or TourPolicy(), look(), steers)
    state, scheduled = executive.state, ScheduledStops(model.graph, start_time, added_stops)
    closeness = ClosenessMeter(people)
    while True:
        scheduled.add_due(executive, now)
        if state.agenda.laps_left is None and is_unrecorded(recording, now):
            state.make_last_lap()
        command = executive.tick_at_once(situation := look())
        for event in command.events:
            if isinstance(event, StepEnded) and steers:
                closeness.add(event.step, pose[:2])
            elif isinstance(event, StepBegan):
                goal = None
        if command.done:
            result = replace(state.result(), closeness=closeness.total if steers else None)
            return replace(scheduled.noted_in(result), outlasted_recording=is_unrecorded(recording, now))
        if command.goal:
            if command.goal != goal:
                robot.go(command.goal)
            if isinstance(robot, SteeringRobot):
                robot.costmap, robot.speed_limit = command.costmap, command.speed_limit
            motion = robot.advance(pose, now)
            now, pose, status = motion.end, motion.pose_at(math.inf), motion.status
        elif executive.step and executive.step.kind == StepKind.HOLD:
            state.release()
        elif command.task and executive.step and now >= executive.step.arrive:
            task_report = TaskReport(command.task, has_succeeded=True)
        else:
            people.notice(now, pose[:2], is_driving=False)
            wake_at = min(command.wake_at, executive.step.arrive if executive.step else math.inf)
            now = min(wake_at, now + 1.0 if situation.blockage or request.guided else math.inf)
            status = NavigatorStatus.IDLE
        goal = command.goal


def _executive(
    model: Model, request: TourRequest, planner: Planner, policy: TourPolicy, situation: Situation, steers: bool
) -> Executive:
    """Return the loop for a robot that steers, or for one whose edges take as long as the model was taught."""
    if steers:
        steering = Steering(model) if policy.closeness_weight and situation.blockage else None
        return Executive(TourState(model, request, planner, policy, situation), steering)
    pace = fit_pace(model.durations, model.traversals, turn_s_per_rad=0.0)
    return Executive(
        TourState(model, request, planner, policy.for_straight_robot(), situation, pace, learns_pace=False)
    )


def scored(tour: TourResult, recording: Recording, model: Model, world: str, people: str = REPLAYED) -> TourResult:
    """Return the tour with its closeness, and with whether it outlasted the recording.

    Only a robot that steers can keep away from people, so only its closeness is measured.
    """
    crowd = simulated_people(people, recording.truth, model.free_space)
    closeness = closeness_of(tour, crowd) if world == "steering" else None
    return replace(
        tour, outlasted_recording=is_unrecorded(recording, tour.start_time + tour.duration), closeness=closeness
    )


def simulated_robot(
    world: str, recording: Recording, model: Model, people: ReplayedPeople | None = None
) -> SimulatedRobot:
    if world == "steering":
        return SteeringRobot(people or ReplayedPeople(recording.truth), model.free_space, model.robot)
    return StraightRobot(World(world, recording.truth, model.robot), model.graph)


def start_pose(graph: Graph, request: TourRequest) -> Pose:
    """Return the simulated robot's first pose: at the tour's start, facing along the map's x axis."""
    return *graph.position(build_problem(graph, request).node), 0.0
