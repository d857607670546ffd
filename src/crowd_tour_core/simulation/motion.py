"""A simulated robot's way to one goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.arrays import Floats
from crowd_tour_core.graph import MAX_SPAN_M, MIN_EDGE_M
from crowd_tour_core.simulation.worlds import World

Pose = tuple[float, float, float]
GIVE_UP_AFTER_S = 10.0  # Nav2's stock progress checker allows so long


@dataclass
class Motion:
    times: Floats
    xy: Floats  # (times, 2)
    heading: float  # on the way
    final_heading: float
    arrives: bool

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def pose_at(self, time: float) -> Pose:
        x, y = (float(np.interp(time, self.times, axis)) for axis in self.xy.T)
        return x, y, self.final_heading if time >= self.end else self.heading

    def shift_clock(self, seconds: float) -> None:
        self.times = self.times + seconds


def plan_motion(
    world: World, start: Pose, goal: Pose, now: float, slowdown: float, discs: Sequence[tuple[float, float, float]]
) -> Motion:
    """Drive straight, and turn in no time. At the rim of a disc (x, y, radius) in the way, stand and give up."""
    origin, length = np.array(start[:2]), math.dist(start[:2], goal[:2])
    if not MIN_EDGE_M <= length <= 2 * MAX_SPAN_M:
        return Motion(np.array([now]), origin[None], start[2], goal[2], length < MIN_EDGE_M)
    direction = (np.array(goal[:2]) - origin) / length
    heading = math.atan2(direction[1], direction[0])
    seconds, metres = world.drive(np.array([*origin, *direction, length]), now)
    free_m = length
    for x, y, radius in discs:
        along, across = np.array([[*direction], [-direction[1], direction[0]]]) @ ((x, y) - origin)
        if abs(across) < radius and along > 0:
            free_m = min(free_m, max(0.0, along - math.sqrt(radius**2 - across**2)))
    if free_m == length:
        xy = np.vstack([origin + np.outer(metres[:-1], direction), goal[:2]])
        return Motion(now + slowdown * seconds, xy, heading, goal[2], True)
    stopped_s = slowdown * np.interp(free_m, metres, seconds)
    times = np.append(slowdown * seconds[metres < free_m], [stopped_s, stopped_s + GIVE_UP_AFTER_S])
    driven = np.append(metres[metres < free_m], [free_m, free_m])
    return Motion(now + times, origin + np.outer(driven, direction), heading, heading, False)
