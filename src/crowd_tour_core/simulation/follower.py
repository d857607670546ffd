"""The baseline that most robots run: a waypoint follower with the shortest order, and no people tracker."""

import math
from collections import Counter, deque
from dataclasses import replace

from crowd_tour_core.driving.grid_paths import GOAL_TOLERANCE_M
from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.ordering import find_order
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem, stops_by_node
from crowd_tour_core.simulation.people import simulated_people
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep
from crowd_tour_core.tracking.recording import Recording

FOLLOWER = "follower"
ATTEMPTS = 20  # at each stop; that is ten minutes of the navigator's patience
LONGEST_DRIVE_S = 3600.0
GOAL_INSET_M = 0.4  # the goal tolerance is this much less than a stop's radius, so that the robot ends inside it


def shortest_order(model: Model, request: TourRequest) -> list[str]:
    """Return the stops in the order of the shortest tour, followed by the end if there is one."""
    problem = build_problem(model.graph, request)
    order = find_order(Legs(problem, model.graph.length_m[None]), kicks=100 * len(problem.stops))
    return [model.graph.names[node] for node in order.targets]


def follow(recording: Recording, model: Model, start_time: float, request: TourRequest, people: str) -> TourResult:
    """Drive straight to each stop. One that fails is tried again after the others, if the tour has no rules.

    Every lap has the same order, and no stop is dropped. Laps until canceled end with the budget or the recording.
    """
    graph, problem = model.graph, build_problem(model.graph, request)
    crowd = simulated_people(people, recording.truth, model.free_space)
    robot, stops = SteeringRobot(crowd, model.free_space, model.robot), stops_by_node(request.on(graph).stops)
    names = shortest_order(model, request)
    lap = [stops[name].seen_from(name).on(graph) for name in names[: len(problem.stops)]]
    left, laps, deadline = deque(lap), 1, start_time + (request.time_budget_s or math.inf)
    ends = [Stop(name) for name in names[len(problem.stops) :]]
    steps: list[TourStep] = []
    failures, missed = Counter[str](), dict[str, str]()
    now, here, pose = start_time, graph.names[problem.node], (*graph.position(problem.node), 0.0)
    while left or ends:
        stop = left.popleft() if left else ends.pop()
        radius_m = TourPolicy.stop_radius_m if stop.radius_m is None else stop.radius_m
        goal = *graph.position(graph.node(stop.node)), math.nan if stop.facing is None else stop.facing
        robot.go(goal, max(radius_m - GOAL_INSET_M, GOAL_TOLERANCE_M))
        step, pose = _drive(robot, TourStep(StepKind.APPROACH, here, stop.node, now), pose)
        steps.append(step)
        if step.outcome == Outcome.DONE:
            here = stop.node
            if stop.dwell_s:
                steps.append(TourStep(StepKind.DWELL, here, here, step.arrive, step.arrive + stop.dwell_s))
        elif failures[stop.node] + 1 >= ATTEMPTS:
            missed[stop.node] = f"the navigator failed {ATTEMPTS} times on the way there"
        else:
            failures[stop.node] += 1
            left.insert(0 if problem.rules else len(left), stop)
        now = steps[-1].arrive
        has_another_lap = now < min(deadline, recording.end) if request.laps is None else laps < request.laps
        if not left and has_another_lap:
            left, laps = deque(lap), laps + 1
            failures.clear()
    reason = "; ".join(f"missed {name!r}: {why}" for name, why in missed.items())
    return TourResult(
        start_time, tuple(steps), not missed, missed, reason=reason, laps=laps, late_s=max(now - deadline, 0.0)
    )


def _drive(robot: SteeringRobot, step: TourStep, pose: Pose) -> tuple[TourStep, Pose]:
    """Drive to the robot's goal, and return the finished step and the final pose."""
    now, status, trail = step.depart, NavigatorStatus.DRIVING, [(0.0, pose[0], pose[1])]
    while status == NavigatorStatus.DRIVING and now < step.depart + LONGEST_DRIVE_S:
        motion = robot.advance(pose, now)
        now, pose, status = motion.end, motion.pose_at(math.inf), motion.status
        trail.append((now - step.depart, pose[0], pose[1]))
    if status != NavigatorStatus.ARRIVED:
        step = replace(step, outcome=Outcome.BLOCKED, reason="the navigator gave up")
    return replace(step, arrive=now, trail=tuple(trail)), pose
