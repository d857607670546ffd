"""A robot that drives as Nav2 does: it replans once a second round the people whom it sees, as if they stood still."""

import heapq
import math
from dataclasses import dataclass

import numba
import numpy as np

from arena.venue import CELL_M, Venue

MOVES = np.array([(a, b) for a in range(-2, 3) for b in range(-2, 3) if math.gcd(a, b) == 1])
TICKS, TURN_RAD_S, ARRIVED_M = 5, 1.5, 0.25
INFLATION_M, TOP_COST = 0.5, 4.0  # as in NavFn, the dearest cell costs five free ones
MEMORY_S, PATIENCE_S, CLOSE_M = 60, 30, 1.0


@dataclass(frozen=True)
class Build:
    top_speed: float = 0.7
    radius: float = 0.3
    keep_m: float = 0.6  # from the robot's centre to a person's
    sight_m: float = 5.0


class Robot:
    """`status` is idle, driving, arrived or failed. It fails after PATIENCE_S without moving half a metre."""

    def __init__(self, venue: Venue, build: Build, xy: np.ndarray) -> None:
        self.build, self.pose = build, np.array([*xy, 0.0])
        self._origin, clearance = venue.grid
        self._clearance = clearance
        self._walls = np.where(
            clearance < build.radius, np.inf, np.clip(1 - (clearance - build.radius) / 0.3, 0, 1) * 1.5
        )
        self._marks = np.empty((0, 3))  # where people were last seen, and when
        self.go(None)

    def go(self, goal: tuple[float, ...] | None, tolerance_m: float = 0.5) -> None:
        """Where the goal is taken, the robot drives to the nearest free place within the tolerance."""
        self._goal, self._tolerance_m = goal, tolerance_m
        self.status = "idle" if goal is None else "driving"
        self._anchor, self._stuck_s = self.pose[:2].copy(), 0

    def live(self, second: int, xy: np.ndarray, step: np.ndarray, costmap=None) -> float:
        """Live through one second. Return the person-seconds spent within CLOSE_M."""
        here, sight_m = self.pose[:2], self.build.sight_m
        kept = (np.hypot(*(self._marks[:, :2] - here).T) > sight_m) & (self._marks[:, 2] > second - MEMORY_S)
        seen = xy[np.hypot(*(xy - here).T) <= sight_m]
        self._marks = np.vstack([self._marks[kept], np.column_stack([seen, np.full(len(seen), second)])])
        path = self._plan(costmap) if self.status == "driving" else np.empty((0, 2))
        close, arrived = _follow(self.pose, path, xy, step, self.build.top_speed, self.build.keep_m)
        if self.status == "driving":
            self._stuck_s += 1
            if math.dist(self._anchor, self.pose[:2]) > 0.5:
                self._anchor, self._stuck_s = self.pose[:2].copy(), 0
            self.status = "arrived" if arrived else "failed" if self._stuck_s >= PATIENCE_S else "driving"
        return close

    def _plan(self, costmap) -> np.ndarray:
        cost = self._walls.copy()
        start, goal = (self.pose[:2] - self._origin) / CELL_M, (np.array(self._goal[:2]) - self._origin) / CELL_M
        if np.isinf(cost[int(start[0]), int(start[1])]):  # it has cut a corner, and may move away from the wall
            around = tuple(slice(max(0, int(at) - 2), int(at) + 3) for at in start)
            cost[around] = np.minimum(cost[around], np.where(self._clearance[around] > 0, 5 * TOP_COST, np.inf))
        if costmap is not None:
            _overlay(
                cost,
                (self._origin - costmap.origin) / costmap.resolution,
                CELL_M / costmap.resolution,
                np.asarray(costmap.values, float),
            )
        _mark(cost, (self._marks[:, :2] - self._origin) / CELL_M, start, self.build.keep_m / CELL_M)
        return self._origin + (_search(cost, start, goal, self._tolerance_m / CELL_M) + 0.5) * CELL_M


@numba.njit(cache=True)
def _overlay(cost, shift, scale, values):
    for i in range(cost.shape[0]):
        column = math.floor(shift[0] + (i + 0.5) * scale)
        if 0 <= column < values.shape[1]:
            for j in range(cost.shape[1]):
                row = math.floor(shift[1] + (j + 0.5) * scale)
                if 0 <= row < values.shape[0]:
                    cost[i, j] = max(cost[i, j], TOP_COST * min(values[row, column], 99.0) / 100)


@numba.njit(cache=True)
def _mark(cost, people, start, keep):
    """People are walls. Only next to the robot may it squeeze out from among them."""
    reach = keep + INFLATION_M / CELL_M
    for x, y in people:
        for i in range(max(0, int(x - reach)), min(cost.shape[0], int(x + reach) + 1)):
            for j in range(max(0, int(y - reach)), min(cost.shape[1], int(y + reach) + 1)):
                distance = math.hypot(i + 0.5 - x, j + 0.5 - y)
                if distance >= keep:
                    cost[i, j] = max(cost[i, j], TOP_COST * (reach - distance) / (reach - keep))
                else:
                    leaves = (
                        math.hypot(start[0] - x, start[1] - y) < keep
                        and math.hypot(i + 0.5 - start[0], j + 0.5 - start[1]) < keep
                    )
                    cost[i, j] = max(cost[i, j], 5 * TOP_COST * (2 - distance / keep) if leaves else np.inf)


@numba.njit(cache=True)
def _search(cost, start, goal, tolerance):
    """A* to the goal's cell or, failing that, to the reachable cell nearest to it. Empty if that is too far."""
    width, height = cost.shape
    best, came = np.full(cost.shape, np.inf), np.full(cost.shape, -1, np.int32)
    gi, gj, off = int(goal[0]), int(goal[1]), np.inf
    aim = (-1, -1)
    for i in range(max(0, gi - int(tolerance)), min(width, gi + int(tolerance) + 1)):
        for j in range(max(0, gj - int(tolerance)), min(height, gj + int(tolerance) + 1)):
            if cost[i, j] <= TOP_COST and math.hypot(i - gi, j - gj) < min(off, tolerance + 1e-9):
                aim, off = (i, j), math.hypot(i - gi, j - gj)
    if aim[0] < 0:
        return np.empty((0, 2))
    best[int(start[0]), int(start[1])], off, end = 0.0, np.inf, -1
    heap = [(0.0, 0.0, int(start[0]), int(start[1]))]
    while heap:
        _, spent, i, j = heapq.heappop(heap)
        if spent > best[i, j]:
            continue
        if cost[i, j] <= TOP_COST and math.hypot(i - gi, j - gj) < off:
            off, end = math.hypot(i - gi, j - gj), i * height + j
        if (i, j) == aim:
            break
        for a, b in MOVES:
            if 0 <= i + a < width and 0 <= j + b < height:
                total = spent + math.hypot(a, b) * (
                    1 + max(cost[i + a, j + b], cost[i + a - int(a / 2), j + b - int(b / 2)])
                )
                if total < best[i + a, j + b]:
                    best[i + a, j + b], came[i + a, j + b] = total, i * height + j
                    heapq.heappush(heap, (total + math.hypot(i + a - aim[0], j + b - aim[1]), total, i + a, j + b))
    if off > tolerance:
        return np.empty((0, 2))
    cells = [end]
    while came[cells[-1] // height, cells[-1] % height] >= 0:
        cells.append(came[cells[-1] // height, cells[-1] % height])
    return np.column_stack((np.array(cells[::-1]) // height, np.array(cells[::-1]) % height)).astype(np.float64)


@numba.njit(cache=True)
def _follow(pose, path, xy, step, top_speed, keep_m):
    """Pure pursuit for a second. It slows for people ahead, and stops for those within `keep_m`."""
    close, arrived, carrot = 0.0, False, 0
    for tick in range(TICKS):
        ahead = np.inf
        for person in range(len(xy)):
            dx, dy = (
                xy[person, 0] + step[person, 0] * tick / TICKS - pose[0],
                xy[person, 1] + step[person, 1] * tick / TICKS - pose[1],
            )
            distance = math.hypot(dx, dy)
            close += (distance < CLOSE_M) / TICKS
            if dx * math.cos(pose[2]) + dy * math.sin(pose[2]) > 0.7 * distance:
                ahead = min(ahead, distance)
        arrived = arrived or (len(path) > 0 and math.hypot(path[-1, 0] - pose[0], path[-1, 1] - pose[1]) < ARRIVED_M)
        if len(path) and not arrived:
            while carrot < len(path) - 1 and math.hypot(path[carrot, 0] - pose[0], path[carrot, 1] - pose[1]) < 0.5:
                carrot += 1
            error = (
                math.atan2(path[carrot, 1] - pose[1], path[carrot, 0] - pose[0]) - pose[2] + math.pi
            ) % math.tau - math.pi
            turn = min(max(error, -TURN_RAD_S / TICKS), TURN_RAD_S / TICKS)
            speed = (
                top_speed
                * max(0.0, math.cos(min(2 * abs(error - turn), 2.0)))
                * (0.0 if ahead < keep_m else 0.4 if ahead < keep_m + 0.4 else 1.0)
            )
            pose[2] += turn
            pose[0] += speed / TICKS * math.cos(pose[2])
            pose[1] += speed / TICKS * math.sin(pose[2])
    return close, arrived
