"""Finds paths on a grid of costs, much as Nav2's global planner does."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.raster import Raster, centres
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.compiled import kernel

# A cell's extra cost rises from 0 at INFLATION_M from an obstacle to INFLATION_COST beside it.
INFLATION_M, INFLATION_COST = 0.5, 4.0
OBSTACLE_COST = 25.0  # of a cell inside an obstacle, which is entered only to get out of it
GOAL_TOLERANCE_M = 0.5
_HALF_DIAGONAL = 0.71  # of a cell, in cells


def wall_costs(space: FreeSpace, raster: Raster, radius_m: float) -> Floats:
    """Return (rows, columns): what the walls cost a robot of that radius."""
    gap_m = space.room_at(centres(raster)).reshape(raster.rows, -1) - radius_m
    cost = np.where(gap_m < 0.0, np.inf, INFLATION_COST * np.clip(1.0 - gap_m / INFLATION_M, 0.0, 1.0) ** 2)
    cost[(gap_m < 0.0) & (gap_m > -radius_m)] = OBSTACLE_COST
    return cost


@kernel
def with_obstacles(raster: Raster, walls: Floats, obstacles: Floats) -> Floats:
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
def add_costmap(raster: Raster, cost: Floats, x: float, y: float, cell_m: float, values: NDArray[np.int8]) -> None:
    """As Nav2's keep-out filter does, raise each cell's cost to that of the grid whose corner is at x, y."""
    for row in range(raster.rows):
        from_row = math.floor((raster.y + (row + 0.5) * raster.cell_m - y) / cell_m)
        for column in range(raster.columns if 0 <= from_row < values.shape[0] else 0):
            from_column = math.floor((raster.x + (column + 0.5) * raster.cell_m - x) / cell_m)
            if 0 <= from_column < values.shape[1]:
                cost[row, column] = max(cost[row, column], INFLATION_COST * values[from_row, from_column] / 100)


@kernel
def find_path(raster: Raster, cost: Floats, start: Floats, goal: Floats, tolerance_m: float) -> Floats:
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
