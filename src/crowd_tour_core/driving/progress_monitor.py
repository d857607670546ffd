"""Tells a robot that is getting to its goal from one that stands or circles."""

import math

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Pose, bearing, turn_angle

CIRCLING_WITHIN_M = 4.0  # within this distance of the goal, new ground is no progress, since the robot may be circling


class ProgressMonitor:
    """Records when the robot last made progress. Each of these counts, and none can go on for ever:

    - coming nearer to the goal than ever before;
    - turning toward the goal before setting off, or toward the goal's heading once there;
    - reaching a new square metre of ground far from the goal, as on a way round a wall.

    A spin of the navigator's recovery can count as turning, and so delay the detection of a stall.
    """

    def __init__(self, now: float, pose: Pose, goal: Pose) -> None:
        self.last_progress = now
        self._visited_cells: set[tuple[int, int]] = set()
        self.aim_at(goal, pose)

    def aim_at(self, goal: Pose, pose: Pose) -> None:
        """Measure progress toward another goal from now on. The change itself is no progress."""
        self._goal = goal
        self.nearest_m = self._first_m = math.dist(pose[:2], goal[:2])
        self._least_course_error = turn_angle(pose[2], bearing(pose[:2], goal[:2]))
        self._least_heading_error = math.inf
        self._visited_cells.add(_cell(pose))

    def restart(self, now: float) -> None:
        """Give the robot its full time again, for another try."""
        self.last_progress = now

    def update(self, now: float, pose: Pose) -> None:
        goal, has_progressed = self._goal, False
        distance_m = math.dist(pose[:2], goal[:2])
        if distance_m < self.nearest_m - TOLERANCES.sway_m:
            self.nearest_m, has_progressed = distance_m, True
        heading_error = turn_angle(pose[2], goal[2])
        course_error = turn_angle(pose[2], bearing(pose[:2], goal[:2]))
        if distance_m <= TOLERANCES.at_node_m and heading_error < self._least_heading_error - TOLERANCES.turn_rad:
            self._least_heading_error, has_progressed = heading_error, True
        has_set_off = self.nearest_m <= self._first_m - TOLERANCES.at_node_m
        if not has_set_off and course_error < self._least_course_error - TOLERANCES.turn_rad:
            self._least_course_error, has_progressed = course_error, True
        if _cell(pose) not in self._visited_cells:
            self._visited_cells.add(_cell(pose))
            has_progressed = has_progressed or distance_m > CIRCLING_WITHIN_M
        if has_progressed:
            self.last_progress = now


def _cell(pose: Pose) -> tuple[int, int]:
    return math.floor(pose[0]), math.floor(pose[1])
