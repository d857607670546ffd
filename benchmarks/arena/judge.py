"""Runs one tour in closed loop, and scores it by where the robot was, not by what its controller claims."""

import math
from dataclasses import dataclass

import numpy as np

from arena.audience import Audience
from arena.people import PEOPLE
from arena.robot import Build, Robot
from arena.sensors import sensor
from arena.venue import Venue

LEAD_IN_S, LIMIT_S = 900, 2400


@dataclass
class Score:
    seconds: float  # LIMIT_S if a stop was never served
    close: float  # person-seconds within 1 m, dwells aside
    off_m: float  # mean distance from the stops while serving them
    missed: int
    turned_rad: float
    broken_off: int = 0  # dwells that the robot left after a third of their time or more


def run_tour(
    venue: Venue,
    build: Build,
    controller,
    start: int,
    sensors: str = "everywhere",
    people: str = "replayed",
    audience: int = 0,
) -> Score:
    """A stop is served once the robot has stood within its radius for its dwell."""
    home, *_ = venue.places
    robot, pending = Robot(venue, build, venue.places[home]), {n: xy for n, xy in venue.places.items() if n != home}
    crowd, tracker = PEOPLE[people](venue), sensor(sensors, venue)
    visitors = Audience(venue, audience, robot.pose[:2])
    goal, close, turned, broken_off, offsets, standing = None, 0.0, 0.0, 0, [], []
    for second in range(start - getattr(controller, "lead_in_s", LEAD_IN_S), start + LIMIT_S):
        ids, xy, step = crowd.at(second, robot) if second >= start else venue.crowd.at(second)
        everybody = (
            (np.r_[ids, visitors.ids], np.vstack([xy, visitors.at(robot.pose[:2])]))
            if audience and second > start - 60
            else (ids, xy)
        )
        controller.observe(float(second), *tracker.report(second, *everybody, robot.pose))
        if second < start:
            continue
        before = robot.pose.copy()
        command = controller.update(float(second), tuple(robot.pose.tolist()), robot.status)
        if command.goal != goal:
            goal = command.goal
            robot.go(goal, getattr(controller, "tolerance_m", 0.5))
        standing.append(robot.live(second, xy, step, command.costmap))
        here, turned = robot.pose[:2], turned + abs(robot.pose[2] - before[2])
        nearest = (
            next(iter(pending)) if venue.in_order else min(pending, key=lambda name: math.dist(pending[name], here))
        )
        if math.dist(before[:2], here) > 0.01 or math.dist(pending[nearest], here) > venue.stop_radius_m:
            close, broken_off, standing = close + sum(standing), broken_off + (len(standing) >= venue.dwell_s / 3), []
        elif len(standing) >= venue.dwell_s:
            offsets.append(math.dist(pending.pop(nearest), here))
            standing = []
        if not pending or command.done:
            break
    seconds = LIMIT_S if pending else second + 1 - start
    return Score(seconds, close + sum(standing), float(np.mean(offsets or [0.0])), len(pending), turned, broken_off)
