"""A simulated robot that drives round people on the floor map, much as Nav2 does.

Once a second it plans a path on a grid, taking the people in its sight to stand still, and then follows that path.
"""

import math
from collections.abc import Sequence

import numpy as np

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.grid_paths import GOAL_TOLERANCE_M, add_costmap, find_path, wall_costs, with_obstacles
from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.simulation.motion import Disc, Motion
from crowd_tour_core.simulation.people import ReplayedPeople
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Pose, signed_turn, turn_angle
from crowd_tour_core.space.raster import Raster
from crowd_tour_core.space.robot import BODY_RADIUS_M, Robot
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.compiled import kernel

TICKS_PER_S = 5
SIGHT_M, MEMORY_S = 3.0, 60.0  # people out of sight are remembered where they were, as in a costmap
ARRIVED_M, ARRIVED_RAD = 0.2, 0.25
LOOKAHEAD_M, FREE_TURN_RAD_S = 1.2, 0.15  # steering as gently as this costs no time
PATIENCE_S, MOVED_M = 30.0, 0.5  # the goal fails after this long without moving this far
_YAW = 2  # the index in a pose
_SHORT_LOOKAHEAD_WITHIN_M = 2.0  # the lookahead is halved when somebody is this near
_ON_COURSE_RAD = 0.3  # with a larger heading error, the robot turns on the spot
_ON_COURSE_TURN_SHARE = 0.15  # the largest share of a tick that is spent on turning while on course
_AHEAD_COSINE = 0.5  # the robot stops for people within 60 degrees of its heading


class SteeringRobot:
    """A `SimulatedRobot` that plans round walls and people with A*, and follows the path by pure pursuit."""

    def __init__(self, people: ReplayedPeople, space: FreeSpace, robot: Robot) -> None:
        self._people, self._robot, fine = people, robot, space.raster
        self.turn_s_per_rad = robot.turn_s_per_rad
        self._raster = Raster(fine.x, fine.y, 2 * fine.cell_m, fine.columns // 2, fine.rows // 2)
        self._walls = wall_costs(space, self._raster, robot.radius)
        self._sightings = np.empty((0, 3))  # x, y and when somebody was seen there
        self.costmap: Costmap | None = None
        self.speed_limit: float | None = None  # in m/s
        self.go((0.0, 0.0, 0.0))

    def go(self, goal: Pose, tolerance_m: float = GOAL_TOLERANCE_M) -> None:
        """Set the goal, where a yaw of NaN means any. If it is occupied, a place within the tolerance will do."""
        self._goal, self._tolerance_m = np.array(goal), tolerance_m
        self._last_moved: tuple[float, Pose] | None = None

    def forget(self) -> None:
        """Clear the memory of where people were."""
        self._sightings = self._sightings[:0]

    def advance(self, pose: Pose, now: float, discs: Sequence[Disc] = ()) -> Motion:
        """Plan a path, and follow it for one second or until the robot arrives."""
        self._people.notice(now, pose[:2], is_driving=True)
        keep_m, people = self._robot.radius + BODY_RADIUS_M, self._sense_people(pose, now)
        obstacles = np.vstack([np.insert(people, 2, keep_m, axis=1), np.reshape(discs, (-1, 3))])
        cost = with_obstacles(self._raster, self._walls, obstacles)
        if self.costmap:
            add_costmap(self._raster, cost, *self.costmap.origin, self.costmap.resolution, self.costmap.values)
        path = find_path(self._raster, cost, np.array(pose), self._goal, self._tolerance_m)
        top_speed = min(self._robot.top_speed, self.speed_limit or math.inf)
        poses, status = [np.array(pose)], NavigatorStatus.DRIVING
        while len(poses) <= TICKS_PER_S and status == NavigatorStatus.DRIVING:
            walkers = self._people.at(now + (len(poses) - 1) / TICKS_PER_S)[1]
            poses.append(poses[-1].copy())
            if _follow(poses[-1], path, self._goal[_YAW], walkers, keep_m, top_speed, self.turn_s_per_rad):
                status = NavigatorStatus.ARRIVED
        if self._last_moved is None or math.dist(self._last_moved[1][:2], pose[:2]) > MOVED_M:
            self._last_moved = now, pose
        if status == NavigatorStatus.DRIVING and now - self._last_moved[0] >= PATIENCE_S:
            status = NavigatorStatus.FAILED
        return Motion(now + np.arange(len(poses)) / TICKS_PER_S, np.array(poses), status)

    def _sense_people(self, pose: Pose, now: float) -> Floats:
        """Return (n, 2): the people in sight, and those who are remembered."""
        xy, sightings = self._people.at(now)[1], self._sightings
        seen_xy, seen_at = sightings[:, :2], sightings[:, 2]
        is_kept = (np.hypot(*(seen_xy - pose[:2]).T) > SIGHT_M) & (np.abs(now - seen_at) < MEMORY_S)
        seen = xy[np.hypot(*(xy - pose[:2]).T) <= SIGHT_M]
        self._sightings = np.vstack([sightings[is_kept], np.insert(seen, 2, now, axis=1)])
        return self._sightings[:, :2]


@kernel
def _follow(
    pose: Floats, path: Floats, yaw: float, people: Floats, keep_m: float, top_speed: float, turn_s_per_rad: float
) -> bool:
    """Move the pose on by a tick of pure pursuit, and return whether it has arrived. Turning takes time."""
    if len(path) == 0:
        return False
    left_s, rate = 1.0 / TICKS_PER_S, max(turn_s_per_rad, 1e-6)
    if math.hypot(path[-1, 0] - pose[0], path[-1, 1] - pose[1]) <= ARRIVED_M:
        error = signed_turn(pose[_YAW], yaw)
        pose[_YAW] += min(max(error, -left_s / rate), left_s / rate) if abs(error) > ARRIVED_RAD else 0.0
        return turn_angle(pose[_YAW], yaw) <= ARRIVED_RAD
    nearest_m = np.inf
    for x, y in people:
        dx, dy = x - pose[0], y - pose[1]
        nearest_m = min(nearest_m, math.hypot(dx, dy))
    lookahead_m = LOOKAHEAD_M if nearest_m > _SHORT_LOOKAHEAD_WITHIN_M else LOOKAHEAD_M / 2
    carrot = 0
    while carrot < len(path) - 1 and math.hypot(path[carrot, 0] - pose[0], path[carrot, 1] - pose[1]) < lookahead_m:
        carrot += 1
    error = signed_turn(pose[_YAW], math.atan2(path[carrot, 1] - pose[1], path[carrot, 0] - pose[0]))
    is_on_course = abs(error) < _ON_COURSE_RAD
    free_rad = FREE_TURN_RAD_S * left_s if is_on_course else 0.0
    turn = min(abs(error), free_rad + (_ON_COURSE_TURN_SHARE if is_on_course else 1.0) * left_s / rate)
    pose[_YAW] += math.copysign(turn, error)
    left_s -= max(turn - free_rad, 0.0) * rate
    for x, y in people:
        dx, dy = x - pose[0], y - pose[1]
        distance_m = math.hypot(dx, dy)
        if distance_m < keep_m and dx * math.cos(pose[_YAW]) + dy * math.sin(pose[_YAW]) > _AHEAD_COSINE * distance_m:
            return False
    pose[0] += top_speed * left_s * math.cos(pose[_YAW])
    pose[1] += top_speed * left_s * math.sin(pose[_YAW])
    return False
