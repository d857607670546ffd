"""Fits the steering world's slowdown zone to trial drives of the steering robot.

The robot itself is too slow to drive every edge at every second of a recording.
"""

import math

import numpy as np

from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.simulation.people import ReplayedPeople
from crowd_tour_core.simulation.steering_robot import SteeringRobot
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Ints
from crowd_tour_core.tracking.recording import Frames

DRIVES, CANDIDATES = 80, 40  # the number of trial drives, and of the departure times that they are drawn from
HELD_UP_S = 10.0  # a longer delay is a blockage, which has a forecast of its own
_PRIOR_S = 20.0  # added to both sums of delays, which pulls the factor toward 1
_FACTOR_LIMITS = (0.3, 2.0)
_NOBODY = Frames(np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0, np.int64), np.empty((0, 2)))


def drive_seconds(robot: SteeringRobot, pose: Pose, goal: Pose, depart: float, most_s: float) -> tuple[float, Pose]:
    """Return how long the robot takes to its goal, which is infinite if it fails or takes longer, and where it ends."""
    now, status = depart, NavigatorStatus.DRIVING
    robot.go(goal)
    while status == NavigatorStatus.DRIVING and now < depart + most_s:
        motion = robot.advance(pose, now)
        now, pose, status = motion.end, motion.pose_at(math.inf), motion.status
    return now - depart if status == NavigatorStatus.ARRIVED else math.inf, pose


def delay_factor(world: World, frames: Frames, graph: Graph, space: FreeSpace, seconds: Ints) -> float:
    """Return by how much the world's slowdown zone has to be scaled to cost what steering round people does."""
    random, robot = np.random.default_rng(0), world.robot
    departures = random.choice(seconds, CANDIDATES)
    zone_s = world.durations(edge_axes(graph), departures) - graph.length_m / robot.top_speed
    delayed = np.argwhere((zone_s > 0.2) & (zone_s < HELD_UP_S))
    alone, among = (SteeringRobot(ReplayedPeople(people), space, robot) for people in (_NOBODY, frames))
    steering_s = by_zone_s = _PRIOR_S
    for row, edge in random.permutation(delayed)[:DRIVES]:
        start = *graph.position(graph.tail[edge]), float(graph.heading[edge])
        goal = *graph.position(graph.head[edge]), math.nan
        free_s, _ = drive_seconds(alone, start, goal, 0.0, HELD_UP_S + graph.length_m[edge] / robot.top_speed)
        among.forget()
        if free_s < math.inf:
            took_s, _ = drive_seconds(among, start, goal, float(departures[row]), free_s + HELD_UP_S)
            if took_s < math.inf:
                steering_s, by_zone_s = steering_s + took_s - free_s, by_zone_s + zone_s[row, edge]
    return float(np.clip(steering_s / by_zone_s, *_FACTOR_LIMITS))
