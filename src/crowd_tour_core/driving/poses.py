"""Chooses poses among people: one from which to serve a stop, and one in which to wait.

A pose is taken if somebody stands within the robot's radius plus the personal space of it, or if people close a ring
round it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.blockage.passage import CELL_M, POSE_CELL_M, SHUT, free_poses, way_effects
from crowd_tour_core.driving.audience_room import has_room_to_stand
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.flow.field import nearest_locations
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.geometry import (
    Pose,
    Position,
    bearing,
    distance_to_points,
    distance_to_segments,
    distances_between,
    project,
)
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Floats

OFF_EDGE_M = 0.5  # without a floor map, only places this near to an edge are known to be floor
EXHIBIT_M = 2.0  # a stop faces the first wall ahead of it, or a point this far ahead
STEP_M = 0.6, 1.3  # the least and the most by which a robot edges out of a group
SURELY_SHUT = 0.7
GAP_SLACK_M = 0.05  # each centimetre more saves time in a fixed order, and brings the robot deeper into groups
SQUEEZE_PRICE = 100.0  # of a metre of personal space, in metres from the stop
FROM_ROBOT_WEIGHT = 0.5  # a metre from the robot costs this share of a metre from the stop

# A place to wait is chosen by its obstruction, in which the venue's busiest foot traffic counts as 1.
WAIT_WITHIN_M = 5.0  # of the robot
WALKWAY_M = 1.5  # within this distance, an edge or a place where groups stand is obstructed
SOCIAL_M = 2.2  # and within this distance, a person who stands
EDGE_WEIGHT, PERSON_WEIGHT = 0.5, 2.0  # the obstruction right on an edge, and right at a person
WALL_WEIGHT = 0.5  # of a spot at which an audience would have no room at all
MOVING_PRICE = 0.06  # of each metre to the place
TOWARD_WALKERS = 0.6  # the price of each metre by which the way to the place nears a walking group
MAX_TOWARD_M, GROUP_WALKERS = 2.0, 8  # the metres that count for each walker, and the walkers that count as a group
_ROUND_ABOUT = np.array([(0, 0), (1, 0), (0.5, 0.87), (-0.5, 0.87), (-1, 0), (-0.5, -0.87), (0.5, -0.87)])


class _Places(NamedTuple):
    xy: Floats  # (n, 2)
    from_centre_m: Floats  # (n,)
    from_people_m: Floats  # (n,)


class PoseFinder:
    """Searches a fine grid of the floor for places that the robot can reach and that keep clear of people."""

    def __init__(self, model: Model, personal_space_m: float) -> None:
        self._model, self._space, self._radius_m = model, model.free_space, model.robot.radius
        self._group_members = scipy.spatial.KDTree(model.venue.groups.members)
        self.keep_m = self._radius_m + personal_space_m  # from the robot's centre to a person's

    def is_free(self, position: Position, standing: Floats, slack_m: float = 0.0) -> bool:
        """Say whether nobody stands within the personal space of a robot at the position, less `slack_m`."""
        return bool(distance_to_points(np.array([position]), standing)[0] >= self.keep_m - slack_m)

    def near(
        self, stop: Position, radius_m: float, people: NearbyPeople, robot: Position, spare_m: float = 0.0
    ) -> Position | None:
        """Return the stop's own position if the robot can take it, else the best within the radius, else None.

        A navigator stops short of its goal, so the position lies well inside the radius. A fixture may be somebody who
        has stood for long, so it gets its room too, or as much of that as is possible.
        """
        fixtures = people.fixtures[distance_to_points(people.fixtures, np.array([stop])) < radius_m + self.keep_m]
        everybody = np.vstack([people.standing, fixtures])
        within_m, keep_m = max(radius_m - TOLERANCES.short_m, 0.0), self.keep_m + spare_m
        if distance_to_points(np.array([stop]), everybody)[0] > SOCIAL_M + self.keep_m:
            return stop
        places = self._free_places(stop, within_m, everybody, robot, keep_m, POSE_CELL_M)
        if not len(places.xy) and len(fixtures):
            places = self._free_places(stop, within_m, people.standing, robot, keep_m, POSE_CELL_M)
            places = places._replace(from_people_m=distance_to_points(places.xy, everybody))
        return self._best(places, stop, robot) if len(places.xy) else None

    def gap(self, stop: Position, radius_m: float, people: NearbyPeople, robot: Position) -> Position | None:
        """Return the best position at a stop that is free, or else one that would be if people swayed a little."""
        middle, here, within_m = np.array(stop), np.array(robot), max(radius_m - TOLERANCES.short_m, 0.0)
        for slack_m in (0.0, GAP_SLACK_M):
            slim_m, keep_m = self._radius_m - slack_m, self.keep_m - slack_m
            found = free_poses(self._space, slim_m, keep_m, middle, within_m, people.still, here, POSE_CELL_M)
            if len((places := self._on_floor(found, middle)).xy):
                return self._best(places, stop, robot)
        return None

    def _best(self, places: _Places, stop: Position, robot: Position) -> Position:
        """The best position has its whole personal space, is near the stop and on the robot's side of it."""
        if ((places.from_centre_m == 0.0) & (places.from_people_m >= self.keep_m)).any():
            return stop
        crowding = np.maximum(self.keep_m + TOLERANCES.short_m - places.from_people_m, 0.0)
        cost = places.from_centre_m + FROM_ROBOT_WEIGHT * distance_to_points(places.xy, np.array([robot])) + crowding
        best = (cost + SQUEEZE_PRICE * np.maximum(self.keep_m - places.from_people_m, 0.0)).argmin()
        return stop if places.from_centre_m[best] == 0.0 else _position(places.xy[best])

    def has_room_for_audience(self, position: Position, people: NearbyPeople, size: int) -> bool:
        return not size or has_room_to_stand(self._space, position, people.standing, size)

    def is_in_sight(self, position: Position, robot: Position, clearance_m: float = 0.0) -> bool:
        return bool(self._space.in_sight(np.array(robot), np.array([position]), clearance_m)[0])

    def is_shut_off(self, position: Position, people: NearbyPeople, robot: Position) -> bool:
        """Say whether people, walking or not, leave no way to a position that is in the robot's sight."""
        everybody, way = people.everybody, np.array([[robot, position]], np.float64)
        if not self.is_in_sight(position, robot):
            return False
        return bool(way_effects(self._space, self._radius_m, way, everybody, True)[0, SHUT] >= SURELY_SHUT)

    def facing_from(self, position: Position, stop: Pose) -> float:
        """Return the heading with which a robot at the position faces what the stop faces."""
        x, y, facing = stop
        ahead_m = max(self._space.range_ahead(np.array((x, y)), facing, EXHIBIT_M), self._radius_m)
        return bearing(position, (x + ahead_m * math.cos(facing), y + ahead_m * math.sin(facing)))

    def spot_toward(self, goal: Position, people: NearbyPeople, robot: Position) -> Position | None:
        """Return the free spot a step away that is best placed for getting out from among people to the goal."""
        places = self._free_places(robot, STEP_M[1], people.standing, robot, self.keep_m, POSE_CELL_M)
        xy = places.xy[places.from_centre_m >= STEP_M[0]]
        if not len(xy):
            return None
        crowding = np.maximum(1.0 - distances_between(xy, people.standing) / (2 * SOCIAL_M), 0.0).sum(axis=1)
        return _position(xy[(distance_to_points(xy, np.array([goal])) + crowding / 2).argmin()])

    def spot_to_wait(
        self, people: NearbyPeople, robot: Position, least_gain: float, group_m: float = 0.0
    ) -> Position | None:
        """Return a spot near by that is less in people's way than the robot's own by `least_gain`, if there is one.

        `group_m` is the radius of the audience that will stand round it.
        """
        standing, walking = people.still, people.walking
        worth_moving = self._group_obstruction(np.array([robot]), standing, group_m)[0] - least_gain
        if worth_moving <= 0.0:
            return None
        places = self._free_places(robot, WAIT_WITHIN_M, standing, robot, self.keep_m)
        places = _Places(*(column[places.from_people_m >= self.keep_m] for column in places))
        if not len(places.xy):
            return None
        cost = self._group_obstruction(places.xy, standing, group_m) + MOVING_PRICE * places.from_centre_m
        walking = walking[distance_to_points(walking, np.array([robot])) < 2 * WAIT_WITHIN_M]
        if len(walking):
            ways = np.stack([np.broadcast_to(robot, places.xy.shape), places.xy], axis=1)
            _, from_ways_m = project(walking, ways)
            nearer_m = distance_to_points(walking, np.array([robot]))[:, None] - from_ways_m
            cost += TOWARD_WALKERS * np.minimum(nearer_m, MAX_TOWARD_M).sum(axis=0) / max(len(walking), GROUP_WALKERS)
        return _position(places.xy[cost.argmin()]) if cost.min() < worth_moving else None

    def _group_obstruction(self, xy: Floats, standing: Floats, group_m: float) -> Floats:
        """Return the obstruction of the robot or of the worst placed of its audience. A wall leaves them no room."""
        if not group_m:
            return self._obstruction(xy, standing)
        points = (xy[:, None] + group_m * _ROUND_ABOUT).reshape(-1, 2)
        in_wall = (self._space.room_at(points) < BODY_RADIUS_M).reshape(len(xy), -1).mean(axis=1)
        return np.asarray(self._obstruction(points, standing).reshape(len(xy), -1).max(axis=1) + WALL_WEIGHT * in_wall)

    def _obstruction(self, xy: Floats, standing: Floats) -> Floats:
        """Return how much a robot at each point is in the way: of foot traffic, edges, people and groups' places."""
        cliff, traffic = self._model.venue.cliff, np.zeros(len(xy))
        if cliff.motion_ratio.any():
            location = nearest_locations(cliff, xy)
            traffic = np.where(location >= 0, cliff.motion_ratio[location], 0.0) / cliff.motion_ratio.max()
        on_edge = np.maximum(1.0 - self._distance_to_edges(xy) / WALKWAY_M, 0.0)
        near_people = np.maximum(1.0 - distance_to_points(xy, standing) / SOCIAL_M, 0.0)
        near_groups = np.maximum(1.0 - self._group_members.query(xy)[0] / WALKWAY_M, 0.0)
        return np.asarray(traffic + EDGE_WEIGHT * on_edge + PERSON_WEIGHT * near_people + near_groups)

    def _free_places(
        self,
        centre: Position,
        radius_m: float,
        standing: Floats,
        robot: Position,
        keep_m: float,
        cell_m: float = CELL_M,
    ) -> _Places:
        """Return the free poses round a centre."""
        middle, here = np.array(centre, np.float64), np.array(robot, np.float64)
        found = free_poses(
            self._space, self._radius_m, keep_m, middle, radius_m, np.array(standing, np.float64), here, cell_m
        )
        return self._on_floor(found, middle)

    def _on_floor(self, found: Floats, centre: Floats) -> _Places:
        """Without a floor map, only the poses by an edge are known to be floor."""
        places = _Places(found[:, :2], np.hypot(*(found[:, :2] - centre).T), found[:, 2])
        if self._space.is_mapped:
            return places
        is_floor = (self._distance_to_edges(places.xy) <= OFF_EDGE_M) | (places.from_centre_m == 0.0)
        return _Places(*(column[is_floor] for column in places))

    def _distance_to_edges(self, xy: Floats) -> Floats:
        """Return each point's distance to the nearest edge. Beyond WALKWAY_M it may be too large, or infinite."""
        segments = self._model.graph.segments
        low, high = xy.min(axis=0, initial=np.inf) - WALKWAY_M, xy.max(axis=0, initial=-np.inf) + WALKWAY_M
        is_near = ((segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)).all(axis=1)
        return distance_to_segments(xy, segments[is_near])


def _position(xy: Floats) -> Position:
    return float(xy[0]), float(xy[1])
