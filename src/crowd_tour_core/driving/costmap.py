"""The predicted crowd as a costmap: each cell is priced by who will be close to it when the robot can be there.

The robot is taken to drive straight to each cell, so the time is too early for cells behind a wall.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.flow.field import nearest_locations
from crowd_tour_core.models.model import Model
from crowd_tour_core.prediction.predictor import Prediction, Predictor
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.raster import Raster, centres
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.compiled import lean_kernel

CELL_M, REACH_M = 0.2, 12.0  # the map is a square that reaches this far from the robot
MAX_COST = 98  # below the lethal value, and below the one that RViz draws as lethal
FREE_CELL_COST = 25.0  # to NavFn, this much of a cell's value costs as much as crossing one more free cell
ROLLOUTS, HORIZON_S = 12, 20  # of each person's prediction
SLICE_S = 0.5  # cells that are reached within one slice of time are priced by the same positions of people
INNER_M, OUTER_M = 0.9, 1.5  # a person counts in full up to the first distance, and not at all from the second
TIMING_S, TIMING_SHARE = 0.3, 0.06  # the robot may be early or late by this time, plus this share of its driving time
PACE = 0.9  # the share of its top speed at which the robot gets farther from where it is
DISCOUNT_S = 10.0  # a later meeting counts for less, since the prediction is poorer and there is time to react
SLOWDOWN = 4.0  # a metre beside people takes this many times as long as one in the open
# The usual foot traffic stands in for people who have yet to appear. Its weight grows to this share over this time.
USUAL_SHARE, USUAL_FROM_S = 0.5, 8.0


@dataclass(frozen=True, eq=False)
class Costmap:
    """A grid of the cost of closeness, laid out as in an OccupancyGrid. Beyond it, people cost nothing."""

    origin: tuple[float, float]  # of the lowest corner
    resolution: float
    values: NDArray[np.int8]  # (rows, columns) from 0 to MAX_COST

    def at(self, xy: Floats) -> Floats:
        """Return the values at (n, 2) positions."""
        cells = np.floor((xy - self.origin) / self.resolution).astype(np.int64)
        is_inside = np.asarray(((cells >= 0) & (cells < self.values.shape[::-1])).all(axis=1))
        columns, rows = (cells * is_inside[:, None]).T
        return np.asarray(self.values[rows, columns] * is_inside, np.float64)


class _Cells(NamedTuple):
    x: Floats  # (columns,) of the centres, from the robot
    y: Floats  # (rows,)
    size_m: float
    reached_s: Floats  # (rows, columns) when the robot can be there
    speed: float


class CostmapMaker:
    """Makes costmaps of the square round the robot, for one model's venue and robot."""

    def __init__(self, model: Model) -> None:
        self._speed, space = model.robot.top_speed, model.free_space.raster
        stride = max(1, round(CELL_M / space.cell_m))
        self.raster = Raster(space.x, space.y, stride * space.cell_m, space.columns // stride, space.rows // stride)
        location = nearest_locations(model.venue.cliff, centres(self.raster))
        self._usual = np.append(model.venue.cliff.motion_ratio, 0.0)[location].reshape(self.raster.rows, -1)

    def costmap(self, prediction: Prediction, pose: Pose, now: float, closeness_weight: float) -> Costmap:
        """Return the costmap round the pose. A cell's value is the price of the closeness that is expected there."""
        raster, cell_m = self.raster, self.raster.cell_m
        centre = np.floor((np.array(pose[:2]) - (raster.x, raster.y)) / cell_m)
        low = np.clip(centre - REACH_M // cell_m, 0, (raster.columns - 1, raster.rows - 1)).astype(np.int64)
        high = np.clip(centre + REACH_M // cell_m + 1, low + 1, (raster.columns, raster.rows)).astype(np.int64)
        origin = float(raster.x + low[0] * cell_m), float(raster.y + low[1] * cell_m)
        x, y = (origin[axis] + cell_m * (np.arange(high[axis] - low[axis]) + 0.5) - pose[axis] for axis in range(2))
        reached_s = np.hypot(x, y[:, None]) / (PACE * self._speed)
        usual = self._usual[low[1] : high[1], low[0] : high[0]]
        close = USUAL_SHARE * usual * np.minimum(reached_s / USUAL_FROM_S, 1.0)
        paths = np.ascontiguousarray(prediction.xy[:, :ROLLOUTS, : HORIZON_S + 1] - np.array(pose[:2], np.float32))
        cells = _Cells(x, y, cell_m, reached_s, PACE * self._speed)
        _add_people(close, cells, paths, max(now - prediction.time, 0.0))
        close *= np.exp(-reached_s / DISCOUNT_S)
        values = np.minimum(FREE_CELL_COST * closeness_weight * SLOWDOWN * close, MAX_COST)
        return Costmap(origin, cell_m, np.rint(values).astype(np.int8))


def near_predictor(predictor: Predictor) -> Predictor:
    """Return a copy of the predictor with only the rollouts and the horizon that a costmap needs."""
    return replace(predictor, rollouts=ROLLOUTS, horizon_s=HORIZON_S)


@lean_kernel
def _add_people(close: Floats, cells: _Cells, paths: Floats32, age_s: float) -> None:
    """Add to each cell the share of each person's (rollouts, steps, 2) that is close to it when it is reached.

    Positions are relative to the robot. Each rollout meets a robot that is a little early or late.
    """
    rollouts, last = paths.shape[1], paths.shape[2] - 1
    slices = int(REACH_M / cells.speed / SLICE_S)
    for person in range(len(paths)):
        for rollout in range(rollouts):
            path, lateness = paths[person, rollout], 2.0 * (rollout + 0.5) / rollouts - 1.0
            for number in range(slices):
                time_s = (number + 0.5) * SLICE_S
                step = min(max(age_s + time_s + lateness * (TIMING_S + TIMING_SHARE * time_s), 0.0), last)
                before, after, share = path[int(step)], path[min(int(step) + 1, last)], step % 1.0
                x, y = before[0] + share * (after[0] - before[0]), before[1] + share * (after[1] - before[1])
                if abs(math.hypot(x, y) - cells.speed * time_s) < OUTER_M + cells.speed * SLICE_S:
                    _add_person(close, cells, x, y, number * SLICE_S, 1.0 / rollouts)


@lean_kernel
def _add_person(close: Floats, cells: _Cells, x: float, y: float, from_s: float, weight: float) -> None:
    """Add somebody at x, y to the cells that the robot reaches in the slice of time that begins at `from_s`."""
    bottom, left = int((y - OUTER_M - cells.y[0]) / cells.size_m), int((x - OUTER_M - cells.x[0]) / cells.size_m)
    side = int(2.0 * OUTER_M / cells.size_m) + 2
    for row in range(max(bottom, 0), min(bottom + side, len(cells.y))):
        for column in range(max(left, 0), min(left + side, len(cells.x))):
            if from_s <= cells.reached_s[row, column] < from_s + SLICE_S:
                metres = math.sqrt((cells.x[column] - x) ** 2 + (cells.y[row] - y) ** 2)
                close[row, column] += weight * min(max((OUTER_M - metres) / (OUTER_M - INNER_M), 0.0), 1.0)
