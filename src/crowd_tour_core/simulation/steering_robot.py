"""A simulated robot that drives round people on the floor map, much as Nav2 does.

Once a second it plans a path on a grid, taking the people in its sight to stand still, and then follows that path.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.simulation.motion import Disc, Motion
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Pose, signed_turn, turn_angle
from crowd_tour_core.space.raster import Raster, centres
from crowd_tour_core.space.robot import BODY_RADIUS_M, Robot
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.tracking.recording import Frames

TICKS_PER_S = 5
SIGHT_M, MEMORY_S = 3.0, 60.0  # people out of sight are remembered where they were, as in a costmap
# A cell's extra cost rises from 0 at INFLATION_M from an obstacle to INFLATION_COST beside it.
INFLATION_M, INFLATION_COST = 0.5, 4.0
OBSTACLE_COST = 25.0  # of a cell inside an obstacle, which is entered only to get out of it
GOAL_TOLERANCE_M, ARRIVED_M, ARRIVED_RAD = 0.5, 0.2, 0.25
LOOKAHEAD_M, FREE_TURN_RAD_S = 1.2, 0.15  # steering as gently as this costs no time
PATIENCE_S, MOVED_M = 30.0, 0.5  # the goal fails after this long without moving this far
_YAW = 2  # the index in a pose
_HALF_DIAGONAL = 0.71  # of a cell, in cells
_SHORT_LOOKAHEAD_WITHIN_M = 2.0  # the lookahead is halved when somebody is this near
_ON_COURSE_RAD = 0.3  # with a larger heading error, the robot turns on the spot
_ON_COURSE_TURN_SHARE = 0.15  # the largest share of a tick that is spent on turning while on course
_AHEAD_COSINE = 0.5  # the robot stops for people within 60 degrees of its heading


class SteeringRobot:
    """A `SimulatedRobot` that plans round walls and people with A*, and follows the path by pure pursuit."""

    def __init__(self, frames: Frames, space: FreeSpace, robot: Robot) -> None:
        self._frames, self._robot, fine = frames, robot, space.raster
        self.turn_s_per_rad = robot.turn_s_per_rad
        self._raster = Raster(fine.x, fine.y, 2 * fine.cell_m, fine.columns // 2, fine.rows // 2)
        gap_m = space.room_at(centres(self._raster)).reshape(self._raster.rows, -1) - robot.radius
        self._walls = np.where(gap_m < 0.0, np.inf, INFLATION_COST * np.clip(1.0 - gap_m / INFLATION_M, 0.0, 1.0) ** 2)
        self._walls[(gap_m < 0.0) & (gap_m > -robot.radius)] = OBSTACLE_COST
        self._sightings = np.empty((0, 3))  # x, y and when somebody was seen there
        self.costmap: Costmap | None = None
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
        keep_m, people = self._robot.radius + BODY_RADIUS_M, self._sense_people(pose, now)
        obstacles = np.vstack([np.insert(people, 2, keep_m, axis=1), np.reshape(discs, (-1, 3))])
        cost = _with_obstacles(self._raster, self._walls, obstacles)
        if self.costmap:
            _add_costmap(self._raster, cost, *self.costmap.origin, self.costmap.resolution, self.costmap.values)
        path = _plan(self._raster, cost, np.array(pose), self._goal, self._tolerance_m)
        poses, status = [np.array(pose)], NavigatorStatus.DRIVING
        while len(poses) <= TICKS_PER_S and status == NavigatorStatus.DRIVING:
            walkers = self._frames.at(now + (len(poses) - 1) / TICKS_PER_S)[1]
            poses.append(poses[-1].copy())
            if _follow(poses[-1], path, self._goal[_YAW], walkers, keep_m, self._robot.top_speed, self.turn_s_per_rad):
                status = NavigatorStatus.ARRIVED
        if self._last_moved is None or math.dist(self._last_moved[1][:2], pose[:2]) > MOVED_M:
            self._last_moved = now, pose
        if status == NavigatorStatus.DRIVING and now - self._last_moved[0] >= PATIENCE_S:
            status = NavigatorStatus.FAILED
        return Motion(now + np.arange(len(poses)) / TICKS_PER_S, np.array(poses), status)

    def _sense_people(self, pose: Pose, now: float) -> Floats:
        """Return (n, 2): the people in sight, and those who are remembered."""
        xy, sightings = self._frames.at(now)[1], self._sightings
        seen_xy, seen_at = sightings[:, :2], sightings[:, 2]
        is_kept = (np.hypot(*(seen_xy - pose[:2]).T) > SIGHT_M) & (np.abs(now - seen_at) < MEMORY_S)
        seen = xy[np.hypot(*(xy - pose[:2]).T) <= SIGHT_M]
        self._sightings = np.vstack([sightings[is_kept], np.insert(seen, 2, now, axis=1)])
        return self._sightings[:, :2]


@kernel
def _with_obstacles(raster: Raster, walls: Floats, obstacles: Floats) -> Floats:
    """Return (rows, columns): the walls' costs with the (n, 3) discs of x, y and radius added and inflated."""
    cost = walls.copy()
    for x, y, radius_m in obstacles:
        reach = int((radius_m + INFLATION_M) / raster.cell_m) + 1
        centre_column, centre_row = int((x - raster.x) / raster.cell_m), int((y - raster.y) / raster.cell_m)
        for row in range(max(0, centre_row - reach), min(raster.rows, centre_row + reach + 1)):
            for column in range(max(0, centre_column - reach), min(raster.columns, centre_column + reach + 1)):
                dx, dy = raster.x + (column + 0.5) * raster.cell_m - x, raster.y + (row + 0.5) * raster.cell_m - y
                gap_m = math.hypot(dx, dy) - radius_m
                extra = OBSTACLE_COST * (1.0 - gap_m) if gap_m < 0.0 else INFLATION_COST * (1.0 - gap_m / INFLATION_M)
                cost[row, column] = max(cost[row, column], extra)
    return cost


@kernel
def _add_costmap(raster: Raster, cost: Floats, x: float, y: float, cell_m: float, values: NDArray[np.int8]) -> None:
    """As Nav2's keep-out filter does, raise each cell's cost to that of the grid whose corner is at x, y."""
    for row in range(raster.rows):
        from_row = math.floor((raster.y + (row + 0.5) * raster.cell_m - y) / cell_m)
        for column in range(raster.columns if 0 <= from_row < values.shape[0] else 0):
            from_column = math.floor((raster.x + (column + 0.5) * raster.cell_m - x) / cell_m)
            if 0 <= from_column < values.shape[1]:
                cost[row, column] = max(cost[row, column], INFLATION_COST * values[from_row, from_column] / 100)


@kernel
def _plan(raster: Raster, cost: Floats, start: Floats, goal: Floats, tolerance_m: float) -> Floats:
    """Search with A* for the goal, or else the nearest cell within its tolerance. Return (n, 2) points, or none."""
    start_row = min(max(int((start[1] - raster.y) / raster.cell_m), 0), raster.rows - 1)
    start_column = min(max(int((start[0] - raster.x) / raster.cell_m), 0), raster.columns - 1)
    goal_column, goal_row = (goal[0] - raster.x) / raster.cell_m - 0.5, (goal[1] - raster.y) / raster.cell_m - 0.5
    best_cost, parent = np.full(cost.size, np.inf), np.full(cost.size, -1)
    first = start_row * raster.columns + start_column
    best_cost[first], end, end_distance = 0.0, -1, tolerance_m / raster.cell_m
    frontier = [(0.0, 0.0, first)]
    while frontier and end_distance > _HALF_DIAGONAL:
        _, so_far, cell = heapq.heappop(frontier)
        if so_far > best_cost[cell]:
            continue
        row, column = cell // raster.columns, cell % raster.columns
        goal_distance = math.hypot(row - goal_row, column - goal_column)
        if goal_distance < end_distance and cost[row, column] < OBSTACLE_COST:
            end, end_distance = cell, goal_distance
        # There are 16 moves: to the 8 neighbours, and the 8 knight's moves.
        for up in range(-2, 3):
            for right in range(-2, 3):
                if math.gcd(up, right) != 1 or not (
                    0 <= row + up < raster.rows and 0 <= column + right < raster.columns
                ):
                    continue
                extra = max(cost[row + up, column + right], cost[row + int(up / 2), column + int(right / 2)])
                if extra >= OBSTACLE_COST and cost[row, column] < OBSTACLE_COST:
                    continue
                total, onward = so_far + math.hypot(up, right) * (1.0 + extra), cell + up * raster.columns + right
                if total < best_cost[onward]:
                    best_cost[onward], parent[onward] = total, cell
                    estimate = math.hypot(row + up - goal_row, column + right - goal_column)
                    heapq.heappush(frontier, (total + estimate, total, onward))
    # Follow the parents back from the end.
    length, cell = 0, end
    while cell >= 0:
        length, cell = length + 1, parent[cell]
    path, cell = np.empty((length, 2)), end
    for index in range(length - 1, -1, -1):
        path[index, 0] = raster.x + (cell % raster.columns + 0.5) * raster.cell_m
        path[index, 1] = raster.y + (cell // raster.columns + 0.5) * raster.cell_m
        cell = parent[cell]
    if end_distance <= _HALF_DIAGONAL:
        path[-1, 0], path[-1, 1] = goal[0], goal[1]
    return path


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
