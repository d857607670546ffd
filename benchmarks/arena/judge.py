"""Runs one tour in closed loop, and scores it by where the robot was, not by what its controller claims."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arena.robot import Build, Robot
from arena.venue import Venue

LEAD_IN_S, LIMIT_S = 900, 2400
ON_BOARD_M = 8.0
Sensing = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, list[np.ndarray] | None]]


@dataclass
class Score:
    seconds: float  # LIMIT_S if a stop was never served
    close: float  # person-seconds within 1 m, dwells aside
    off_m: float  # mean distance from the stops while serving them
    missed: int


def sensing(name: str, venue: Venue) -> Sensing:
    """From people and the robot's position to who is seen, and the polygons that are watched (None: everywhere)."""
    middle = np.median([xy[0] for xy in venue.places.values()])
    west = np.array([[-1e3, -1e3], [middle, -1e3], [middle, 1e3], [-1e3, 1e3]])
    ring = ON_BOARD_M * np.array([[math.cos(a), math.sin(a)] for a in np.arange(32) * math.tau / 32])
    return {
        "everywhere": lambda xy, robot: (np.ones(len(xy), bool), None),
        "west": lambda xy, robot: (xy[:, 0] < middle, [west]),
        "on-board": lambda xy, robot: (np.hypot(*(xy - robot).T) < ON_BOARD_M, [robot + ring]),
    }[name]


def run_tour(venue: Venue, build: Build, controller, sees: Sensing, start: int) -> Score:
    """A stop is served once the robot has stood within its radius for its dwell."""
    home, *_ = venue.places
    robot, pending = Robot(venue, build, venue.places[home]), {n: xy for n, xy in venue.places.items() if n != home}
    goal, close, offsets, standing = None, 0.0, [], []
    for second in range(start - LEAD_IN_S, start + LIMIT_S):
        ids, xy, step = venue.crowd.at(second)
        seen, coverage = sees(xy, robot.pose[:2])
        controller.observe(float(second), ids[seen], xy[seen], coverage)
        if second < start:
            continue
        before = robot.pose[:2].copy()
        command = controller.update(float(second), tuple(robot.pose.tolist()), robot.status)
        if command.goal != goal:
            goal = command.goal
            robot.go(goal, getattr(controller, "tolerance_m", 0.5))
        standing.append(robot.live(second, xy, step, command.costmap))
        here = robot.pose[:2]
        nearest = min(pending, key=lambda name: math.dist(pending[name], here))
        if math.dist(before, here) > 0.01 or math.dist(pending[nearest], here) > venue.stop_radius_m:
            close, standing = close + sum(standing), []
        elif len(standing) >= venue.dwell_s:
            offsets.append(math.dist(pending.pop(nearest), here))
            standing = []
        if not pending or command.done:
            break
    return Score(
        LIMIT_S if pending else second + 1 - start,
        close + sum(standing),
        float(np.mean(offsets or [0.0])),
        len(pending),
    )
