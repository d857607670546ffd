"""Chooses poses among people: one from which to serve a stop, and one in which to wait.

A pose is taken if somebody stands within the robot's radius plus the personal space of it, or if people close a ring
round it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.flow.field import nearest_locations
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.geometry import Pose, Position, bearing, distance_to_points, distance_to_segments, project
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Bools, Floats

CELL_M = 0.1
SURROUNDINGS_M = 1.5  # this much floor beyond the radius is searched for a way in
RING_PEOPLE = 3  # it takes this many people to close a ring round a pose
WALL_GAP_M = 0.15  # between the robot's rim and a wall
OFF_EDGE_M = 0.5  # without a floor map, only places this near to an edge are known to be floor
COMFORT_M = 0.3  # more room than the personal space is welcome, up to this much
EXHIBIT_M = 2.0  # a stop faces the first wall ahead of it, or a point this far ahead
FROM_ROBOT_WEIGHT = 0.5  # a metre from the robot costs this share of a metre from the stop

# A place to wait is chosen by its obstruction, in which the venue's busiest foot traffic counts as 1.
WAIT_WITHIN_M = 5.0  # of the robot
WALKWAY_M = 1.5  # within this distance, an edge or a place where groups stand is obstructed
SOCIAL_M = 2.2  # and within this distance, a person who stands
EDGE_WEIGHT, PERSON_WEIGHT = 0.5, 2.0  # the obstruction right on an edge, and right at a person
MOVING_PRICE = 0.06  # of each metre to the place
TOWARD_WALKERS = 0.6  # the price of each metre by which the way to the place nears a walking group
MAX_TOWARD_M, GROUP_WALKERS = 2.0, 8  # the metres that count for each walker, and the walkers that count as a group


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

    def near(self, stop: Position, radius_m: float, standing: Floats, robot: Position) -> Position | None:
        """Return the stop's own position if the robot can take it, else the best within the radius, else None.

        The best position is near the stop, on the robot's side of it, and has room to spare.
        """
        near_by = standing[distance_to_points(standing, np.array([stop])) < radius_m + SURROUNDINGS_M + self.keep_m]
        if len(near_by) < RING_PEOPLE and self.is_free(stop, near_by):
            return stop
        places = self._free_places(stop, radius_m, near_by, robot)
        if not len(places.xy):
            return None
        if places.from_centre_m.min() == 0.0:
            return stop
        crowding = np.maximum(self.keep_m + COMFORT_M - places.from_people_m, 0.0)
        cost = places.from_centre_m + FROM_ROBOT_WEIGHT * distance_to_points(places.xy, np.array([robot])) + crowding
        return _position(places.xy[cost.argmin()])

    def facing_from(self, position: Position, stop: Pose) -> float:
        """Return the heading with which a robot at the position faces what the stop faces."""
        x, y, facing = stop
        ahead_m = max(self._space.range_ahead(np.array((x, y)), facing, EXHIBIT_M), self._radius_m)
        return bearing(position, (x + ahead_m * math.cos(facing), y + ahead_m * math.sin(facing)))

    def spot_to_wait(self, people: NearbyPeople, robot: Position, least_gain: float) -> Position | None:
        """Return a spot near by that is less in people's way than the robot's own by `least_gain`, if there is one."""
        standing, walking = people.standing, people.walking
        worth_moving = self._obstruction(np.array([robot]), standing)[0] - least_gain
        if worth_moving <= 0.0:
            return None
        places = self._free_places(robot, WAIT_WITHIN_M, standing, robot, 2 * CELL_M)
        if not len(places.xy):
            return None
        cost = self._obstruction(places.xy, standing) + MOVING_PRICE * places.from_centre_m
        walking = walking[distance_to_points(walking, np.array([robot])) < 2 * WAIT_WITHIN_M]
        if len(walking):
            ways = np.stack([np.broadcast_to(robot, places.xy.shape), places.xy], axis=1)
            _, from_ways_m = project(walking, ways)
            nearer_m = distance_to_points(walking, np.array([robot]))[:, None] - from_ways_m
            cost += TOWARD_WALKERS * np.minimum(nearer_m, MAX_TOWARD_M).sum(axis=0) / max(len(walking), GROUP_WALKERS)
        return _position(places.xy[cost.argmin()]) if cost.min() < worth_moving else None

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
        self, centre: Position, radius_m: float, standing: Floats, robot: Position, cell_m: float = CELL_M
    ) -> _Places:
        """Return the grid points within the radius that have room, are in the centre's sight, and can be reached."""
        cells = math.ceil((radius_m + SURROUNDINGS_M) / cell_m)
        offsets = cell_m * np.arange(-cells, cells + 1)
        xy = np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2) + centre
        from_centre_m, room_m = distance_to_points(xy, np.array([centre])), self._space.room_at(xy)
        from_people_m = scipy.spatial.KDTree(standing).query(xy, distance_upper_bound=SOCIAL_M)[0]
        is_centre = from_centre_m == 0.0  # the user chose it, so it may be as near to a wall as they like
        fits = (room_m >= self._radius_m) | (from_centre_m <= self._radius_m + CELL_M)
        is_passable = fits & (from_people_m >= self._radius_m + BODY_RADIUS_M)
        from_robot_m = distance_to_points(xy, np.array([robot]))
        is_reachable = _reachable(is_passable.reshape(len(offsets), -1), from_robot_m.reshape(len(offsets), -1)).ravel()
        has_room = ((room_m >= self._radius_m + WALL_GAP_M) | is_centre) & (from_people_m >= self.keep_m)
        keep = np.flatnonzero(has_room & is_reachable & (from_centre_m <= radius_m))
        if self._space.is_mapped:
            keep = keep[self._space.in_sight(np.array(centre), xy[keep]) | is_centre[keep]]
        else:
            keep = keep[(self._distance_to_edges(xy[keep]) <= OFF_EDGE_M) | is_centre[keep]]
        return _Places(xy[keep], from_centre_m[keep], from_people_m[keep])

    def _distance_to_edges(self, xy: Floats) -> Floats:
        """Return each point's distance to the nearest edge. Beyond WALKWAY_M it may be too large, or infinite."""
        segments = self._model.graph.segments
        low, high = xy.min(axis=0, initial=np.inf) - WALKWAY_M, xy.max(axis=0, initial=-np.inf) + WALKWAY_M
        is_near = ((segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)).all(axis=1)
        return distance_to_segments(xy, segments[is_near])


def _reachable(is_passable: Bools, from_robot_m: Floats) -> Bools:
    """Return the cells of a square that are joined to its rim, or to a robot that is inside it."""
    regions, _ = scipy.ndimage.label(is_passable, structure=np.ones((3, 3)))
    rim = np.concatenate([regions[0], regions[-1], regions[:, 0], regions[:, -1]])
    return np.asarray(is_passable & np.isin(regions, [*rim, *regions[from_robot_m <= 2 * CELL_M]]))


def _position(xy: Floats) -> Position:
    return float(xy[0]), float(xy[1])
