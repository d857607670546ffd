"""Tells a robot that is getting to its goal from one that stands or circles."""

import math

from crowd_tour_core.space.geometry import Pose, bearing, turn_angle

NEARER_M, TURNED_RAD = 0.15, 0.2  # the least gain that counts as progress
SET_OFF_M, AT_GOAL_M = 0.5, 0.5
CIRCLING_WITHIN_M, NEW_GROUND_M = 4.0, 1.0


class ProgressMonitor:
    """Progress is any of these, each of which can happen only so often:

    - coming nearer to the goal than ever before;
    - turning toward the goal before setting off, or toward the goal's heading once there;
    - reaching new ground far from the goal, as on a way round a wall.
    """

    def __init__(self, now: float, pose: Pose, goal: Pose) -> None:
        self.last_progress = now
        self._ground: set[tuple[int, int]] = set()
        self.aim_at(goal, pose)

    def aim_at(self, goal: Pose, pose: Pose) -> None:
        """Measure against another goal. That is no progress in itself."""
        self._goal = goal
        self.nearest_m = self._first_m = math.dist(pose[:2], goal[:2])
        self._off_course = turn_angle(pose[2], bearing(pose[:2], goal[:2]))
        self._off_heading = math.inf
        self._ground.add(_cell(pose))

    def update(self, now: float, pose: Pose) -> None:
        goal, has_progressed = self._goal, False
        distance_m = math.dist(pose[:2], goal[:2])
        if distance_m < self.nearest_m - NEARER_M:
            self.nearest_m, has_progressed = distance_m, True
        off_heading, off_course = turn_angle(pose[2], goal[2]), turn_angle(pose[2], bearing(pose[:2], goal[:2]))
        if distance_m <= AT_GOAL_M and off_heading < self._off_heading - TURNED_RAD:
            self._off_heading, has_progressed = off_heading, True
        if self.nearest_m > self._first_m - SET_OFF_M and off_course < self._off_course - TURNED_RAD:
            self._off_course, has_progressed = off_course, True
        if _cell(pose) not in self._ground:
            self._ground.add(_cell(pose))
            has_progressed = has_progressed or distance_m > CIRCLING_WITHIN_M
        if has_progressed:
            self.last_progress = now


def _cell(pose: Pose) -> tuple[int, int]:
    return math.floor(pose[0] / NEW_GROUND_M), math.floor(pose[1] / NEW_GROUND_M)
