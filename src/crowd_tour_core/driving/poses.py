"""Chooses poses among people: one from which to serve a stop, and one in which to wait."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.flow.field import nearest_locations
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.geometry import Pose, Position, bearing, distance_to_points, distance_to_segments, project
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Bools, Floats

CELL_M = 0.1
SURROUNDINGS_M = 1.5  # so much floor beyond the radius is searched for a way in
WALL_GAP_M = 0.15  # between the robot's rim and a wall
OFF_EDGE_M = 0.5  # without a floor map, only places this near to an edge are known to be floor
COMFORT_M = 0.3  # more room than the personal space is welcome, up to this much
EXHIBIT_M = 2.0  # a stop faces the first wall ahead of it, or a point this far ahead
TOWARD_WALKERS = 0.6  # the price of each metre by which the way to a place to wait nears a walking group
WAIT_WITHIN_M, WALKWAY_M, SOCIAL_M = 5.0, 1.5, 2.2


class _Places(NamedTuple):
    xy: Floats  # (n, 2)
    from_centre_m: Floats  # (n,)
    from_people_m: Floats  # (n,)


class PoseFinder:
    def __init__(self, model: Model, personal_space_m: float) -> None:
        self._model, self._space, self._radius_m = model, model.free_space, model.robot.radius
        self._group_members = scipy.spatial.KDTree(model.venue.groups.members)
        self.keep_m = self._radius_m + personal_space_m  # from the robot's centre to a person's

    def is_free(self, position: Position, standing: Floats, slack_m: float = 0.0) -> bool:
        return bool(distance_to_points(np.array([position]), standing)[0] >= self.keep_m - slack_m)

    def near(self, stop: Position, radius_m: float, standing: Floats, robot: Position) -> Position | None:
        """Return the stop's own position if the robot can take it, else the best within the radius, else None."""
        near_by = standing[distance_to_points(standing, np.array([stop])) < radius_m + SURROUNDINGS_M + self.keep_m]
        if len(near_by) < 3 and self.is_free(stop, near_by):  # it takes three to close a ring
            return stop
        places = self._free_places(stop, radius_m, near_by, robot)
        if not len(places.xy):
            return None
        if places.from_centre_m.min() == 0.0:
            return stop
        crowding = np.maximum(self.keep_m + COMFORT_M - places.from_people_m, 0.0)
        cost = places.from_centre_m + 0.5 * distance_to_points(places.xy, np.array([robot])) + crowding
        return _position(places.xy[cost.argmin()])

    def facing_from(self, position: Position, stop: Pose) -> float:
        """Return the heading with which a robot at the position faces what the stop faces."""
        ahead_m = max(self._space.range_ahead(np.array(stop[:2]), stop[2], EXHIBIT_M), self._radius_m)
        return bearing(position, (stop[0] + ahead_m * math.cos(stop[2]), stop[1] + ahead_m * math.sin(stop[2])))

    def place_to_wait(self, standing: Floats, robot: Position, walking: Floats) -> Position | None:
        """Return a place near by that is clearly less in people's way than the robot's own, if there is one."""
        places = self._free_places(robot, WAIT_WITHIN_M, standing, robot, 2 * CELL_M)
        if not len(places.xy):
            return None
        cost = self._obstruction(places.xy, standing) + 0.06 * places.from_centre_m
        if len(walking := walking[distance_to_points(walking, np.array([robot])) < 2 * WAIT_WITHIN_M]):
            ways = np.stack([np.broadcast_to(robot, places.xy.shape), places.xy], axis=1)
            nearer_m = distance_to_points(walking, np.array([robot]))[:, None] - project(walking, ways)[1]
            cost += TOWARD_WALKERS * np.minimum(nearer_m, 2.0).sum(axis=0) / max(len(walking), 8)
        is_better = cost.min() < self._obstruction(np.array([robot]), standing)[0] - 0.25
        return _position(places.xy[cost.argmin()]) if is_better else None

    def _obstruction(self, xy: Floats, standing: Floats) -> Floats:
        """Weigh the foot traffic, and the nearness of edges, of people and of places where groups stand."""
        cliff, traffic = self._model.venue.cliff, np.zeros(len(xy))
        if cliff.motion_ratio.any():
            location = nearest_locations(cliff, xy)
            traffic = np.where(location >= 0, cliff.motion_ratio[location], 0.0) / cliff.motion_ratio.max()
        on_edge = np.maximum(1.0 - self._distance_to_edges(xy) / WALKWAY_M, 0.0)
        near_people = np.maximum(1.0 - distance_to_points(xy, standing) / SOCIAL_M, 0.0)
        near_groups = np.maximum(1.0 - self._group_members.query(xy)[0] / WALKWAY_M, 0.0)
        return np.asarray(traffic + 0.5 * on_edge + 2.0 * near_people + near_groups)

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
        """Only edges that are near matter, so the distance may be infinite."""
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
