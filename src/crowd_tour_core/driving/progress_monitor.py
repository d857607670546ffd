"""Tells a robot that is getting to its goal from one that stands or circles."""

import math

from crowd_tour_core.space.geometry import Pose, bearing, turn_angle

NEARER_M, TURNED_RAD = 0.15, 0.2  # the least gain that counts as progress
SET_OFF_M = 0.5  # the robot has set off once it has come this much nearer to the goal
AT_GOAL_M = 0.5  # within this distance, turning to the goal's heading is progress
CIRCLING_WITHIN_M = 4.0  # within this distance of the goal, new ground is no progress, since the robot may be circling
NEW_GROUND_M = 1.0  # the size of the cells in which visited ground is kept


class ProgressMonitor:
    """Records when the robot last made progress. Each of these counts, and none can go on for ever:

    - coming nearer to the goal than ever before;
    - turning toward the goal before setting off, or toward the goal's heading once there;
    - reaching new ground far from the goal, as on a way round a wall.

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

    def update(self, now: float, pose: Pose) -> None:
        goal, has_progressed = self._goal, False
        distance_m = math.dist(pose[:2], goal[:2])
        if distance_m < self.nearest_m - NEARER_M:
            self.nearest_m, has_progressed = distance_m, True
        heading_error = turn_angle(pose[2], goal[2])
        course_error = turn_angle(pose[2], bearing(pose[:2], goal[:2]))
        if distance_m <= AT_GOAL_M and heading_error < self._least_heading_error - TURNED_RAD:
            self._least_heading_error, has_progressed = heading_error, True
        if self.nearest_m > self._first_m - SET_OFF_M and course_error < self._least_course_error - TURNED_RAD:
            self._least_course_error, has_progressed = course_error, True
        if _cell(pose) not in self._visited_cells:
            self._visited_cells.add(_cell(pose))
            has_progressed = has_progressed or distance_m > CIRCLING_WITHIN_M
        if has_progressed:
            self.last_progress = now


def _cell(pose: Pose) -> tuple[int, int]:
    return math.floor(pose[0] / NEW_GROUND_M), math.floor(pose[1] / NEW_GROUND_M)
