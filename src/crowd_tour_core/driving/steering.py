"""Decides when the navigator gets the crowd's costmap.

Nav2's planner does not price turns, so it swerves for any cost, and weaves as the costs change. Here its path is found
without a costmap, with the one that it has, and with a new one. Each path is priced by its time, its turning and its
closeness, and the navigator gets the costmap of the cheapest. A change must be worth its own price.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crowd_tour_core.driving.costmap import FREE_CELL_COST, Costmap, CostmapMaker
from crowd_tour_core.driving.grid_paths import GOAL_TOLERANCE_M, add_costmap, find_path, wall_costs, with_obstacles
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.models.model import Model
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.space.geometry import Pose, distance_to_points
from crowd_tour_core.space.raster import Raster
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.standing import SAME_SPOT_M

STALE_AFTER_S = 2.5  # a costmap that has not been chosen again for this long is dropped
ROOM_M = 3.0  # paths are sought this far round the robot and its goal
SIGHT_M = 3.0  # Nav2's own sensors mark the people within about this distance
STRIDE_M = 0.8  # a controller smooths away the bends of a path that are shorter
LEAST_TURN_S_PER_RAD = 1.0  # a robot that turns at no cost in time should still be easy to read
CHANGE_RAD = 0.1  # the turning that a change of path causes, beyond that in the path itself


class Prices(NamedTuple):
    """In seconds."""

    closeness: float  # of a person-second
    turning: float  # of a radian, as learned from the robot's own drives


class Steering:
    """Holds the costmap that the navigator has, if any."""

    def __init__(self, model: Model) -> None:
        self._maker, self._robot = CostmapMaker(model), model.robot
        self._walls = wall_costs(model.free_space, self._maker.raster, model.robot.radius)
        self._costmap: Costmap | None = None
        self._chosen_at = -math.inf

    def costmap_at(self, now: float) -> Costmap | None:
        """Return the last choice, unless it is stale."""
        return self._costmap if abs(now - self._chosen_at) <= STALE_AFTER_S else None

    def update(
        self, prediction: Prediction, people: NearbyPeople, pose: Pose, goal: Pose, now: float, prices: Prices
    ) -> None:
        """Choose between no costmap, the present one and a new one, for a robot on its way to the goal."""
        fresh = self._maker.costmap(_with_unseen(prediction, people.still), pose, now, prices.closeness)
        raster, bare = self._costs_round(pose, goal, people)
        turn_s = max(prices.turning, LEAST_TURN_S_PER_RAD)

        def price_s(costmap: Costmap | None) -> float:
            cost = bare.copy()
            if costmap:
                add_costmap(raster, cost, *costmap.origin, costmap.resolution, costmap.values)
            path = find_path(raster, cost, np.array(pose), np.array(goal), GOAL_TOLERANCE_M)
            return self._price_s(path, pose, fresh, turn_s)

        present, bare_s = self.costmap_at(now), price_s(None)
        present_s = price_s(present) if present else bare_s
        if bare_s <= present_s:
            present, present_s = None, bare_s
        self._costmap, self._chosen_at = fresh if price_s(fresh) < present_s - CHANGE_RAD * turn_s else present, now

    def _costs_round(self, pose: Pose, goal: Pose, people: NearbyPeople) -> tuple[Raster, Floats]:
        """Return the navigator's own costs between the robot and its goal."""
        whole, ends = self._maker.raster, np.array([pose[:2], goal[:2]])
        corners = (np.array([ends.min(axis=0) - ROOM_M, ends.max(axis=0) + ROOM_M]) - (whole.x, whole.y)) / whole.cell_m
        left, bottom = np.clip(corners[0], 0, (whole.columns - 1, whole.rows - 1)).astype(np.int64).tolist()
        right, top = np.clip(corners[1], (left + 1, bottom + 1), (whole.columns, whole.rows)).astype(np.int64).tolist()
        x, y = whole.x + left * whole.cell_m, whole.y + bottom * whole.cell_m
        raster, xy = Raster(x, y, whole.cell_m, right - left, top - bottom), people.everybody
        discs = np.insert(xy[distance_to_points(xy, ends[:1]) < SIGHT_M], 2, self._robot.radius + BODY_RADIUS_M, axis=1)
        return raster, with_obstacles(raster, np.ascontiguousarray(self._walls[bottom:top, left:right]), discs)

    def _price_s(self, path: Floats, pose: Pose, costmap: Costmap, turn_s_per_rad: float) -> float:
        if len(path) < 2:
            return math.inf
        path[0] = pose[:2]
        metres = np.append(0.0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
        strides = max(round(metres[-1] / STRIDE_M), 1)
        along = np.linspace(0.0, metres[-1], 4 * strides + 1)
        points = np.column_stack([np.interp(along, metres, axis) for axis in path.T])
        dx, dy = np.diff(points[::4], axis=0).T
        turns = np.abs((np.diff(np.arctan2(dy, dx), prepend=pose[2]) + math.pi) % math.tau - math.pi)
        crowding = costmap.at(points).mean() / FREE_CELL_COST
        return float(metres[-1] * (1.0 + crowding) / self._robot.top_speed + turn_s_per_rad * turns.sum())


def _with_unseen(prediction: Prediction, still: Floats) -> Prediction:
    """Add the fixtures, and those who stand but are missed or hidden now. They stay where they are."""
    unseen = still[distance_to_points(still, prediction.xy[:, 0, 0].astype(np.float64)) > SAME_SPOT_M]
    paths = np.broadcast_to(unseen[:, None, None].astype(np.float32), (len(unseen), *prediction.xy.shape[1:]))
    return replace(prediction, xy=np.concatenate([prediction.xy, paths]))
