"""A stretch of a simulated robot's way to its goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats

Disc = tuple[float, float, float]  # x, y and radius of something that the robot's centre cannot enter


@dataclass
class Motion:
    """Timed poses along a part of the robot's way, and the goal's status at its end."""

    times: Floats
    poses: Floats  # (times, 3); the yaw does not wrap, so that it can be interpolated
    status: NavigatorStatus  # of the goal, once the stretch has been driven

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def pose_at(self, time: float) -> Pose:
        x, y, yaw = (float(np.interp(time, self.times, column)) for column in self.poses.T)
        return x, y, yaw

    def shift_clock(self, seconds: float) -> None:
        self.times = self.times + seconds

    def slowed(self, factor: float) -> "Motion":
        return Motion(self.times[0] + factor * (self.times - self.times[0]), self.poses, self.status)

    def succeeding_within(self, radius_m: float, goal: Pose) -> "Motion":
        """Cut the motion where it first comes within `radius_m` of the goal, and mark it as arrived."""
        times = np.linspace(self.times[0], self.end, 200)
        near = [time for time in times.tolist() if math.dist(self.pose_at(time)[:2], goal[:2]) <= radius_m]
        if not near:
            return self
        before = self.times < near[0]
        poses = np.vstack([self.poses[before], self.pose_at(near[0])])
        return Motion(np.append(self.times[before], near[0]), poses, NavigatorStatus.ARRIVED)


class SimulatedRobot(Protocol):
    """What the simulator needs from a robot: it takes a goal, and drives toward it in short motions."""

    turn_s_per_rad: float

    def go(self, goal: Pose) -> None:
        """Replace the goal."""

    def advance(self, pose: Pose, now: float, discs: Sequence[Disc] = ()) -> Motion:
        """Return the next stretch from that pose. Call it again at the stretch's end for as long as it is driving."""
