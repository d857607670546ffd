"""Serves Nav2's FollowWaypoints in a crowd-aware order: each waypoint is reached from its nearest node."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from crowd_tour.msg import TourStatus
from nav2_msgs.action import FollowWaypoints

from crowd_tour_core.planning.request import MAX_STOPS, Stop, TourRequest
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.agenda import Fate
from crowd_tour_core.touring.reasons import Cause
from crowd_tour_core.touring.whereabouts import nodes_by_distance
from crowd_tour_core.tracking.transforms import NoTransformError
from crowd_tour_ros.distribution import WAYPOINTS_UNKNOWN_ERROR, missed_waypoint, set_error, waypoint_loops
from crowd_tour_ros.messages.geometry import from_pose
from crowd_tour_ros.planner.runner import TourRunner

AT_NODE_M = 0.1  # a waypoint this near to a node is that node


class Waypoints:
    """A FollowWaypoints goal, which is run as one tour for each loop.

    As in Nav2, it succeeds even if waypoints were missed, and `goal_index` applies to the first loop. Feedback and
    result use the goal's own numbering. Nav2's task plug-ins do not run at the waypoints.
    """

    def __init__(self, runner: TourRunner, goal: Any, radius_m: float) -> None:
        """Raise InputError if the goal is bad. That happens before it can replace another."""
        self._runner, self._goal, stamped = runner, goal, goal.request.poses
        self._further_loops, self._first = waypoint_loops(goal.request)
        if not self._first < len(stamped) <= MAX_STOPS:
            raise InputError(f"give 1 to {MAX_STOPS:,} poses, and a goal_index among them")
        self._poses = [_in_map(runner, index, pose) for index, pose in enumerate(stamped)]
        self._nodes = [_nearest(runner.graph, index, pose, radius_m) for index, pose in enumerate(self._poses)]

    async def follow(self, called_off: Callable[[], Cause | None]) -> tuple[Any, bool]:
        """Return the result, and whether the goal has succeeded."""
        runner, poses, nodes, result = self._runner, self._poses, self._nodes, FollowWaypoints.Result()
        for loop in range(self._further_loops + 1):
            wanted = range(self._first if loop == 0 else 0, len(poses))
            names = dict.fromkeys(nodes[index] for index in wanted)
            stops = tuple(_stop(runner.graph, name, [poses[i] for i in wanted if nodes[i] == name]) for name in names)
            tour = await runner.run(TourRequest(stops=stops), called_off, partial(self._give_feedback, wanted))
            for index in wanted:
                visit = tour.agenda.visits[nodes[index]]  # without poses, the waypoint is the node itself
                if not (poses[index] in tour.placed if visit.stop.poses else visit.fate is Fate.VISITED):
                    result.missed_waypoints.append(missed_waypoint(index, self._goal.request.poses[index]))
            if tour.failure:
                return set_error(result, WAYPOINTS_UNKNOWN_ERROR, runner.result(tour).reason), False
        return result, True

    def _give_feedback(self, wanted: range, status: TourStatus) -> None:
        step = self._runner.executive.step if self._runner.executive else None
        current = next((index for index in wanted if self._nodes[index] in status.pending[:1]), None)
        if step is not None and step.pose in self._poses and step.kind.moves:  # driving to the waypoint itself
            current = self._poses.index(step.pose)
        if current is not None:
            self._goal.publish_feedback(FollowWaypoints.Feedback(current_waypoint=current))


def _in_map(runner: TourRunner, index: int, stamped: Any) -> Pose:
    x, y, yaw = from_pose(stamped.pose)
    if not np.isfinite([x, y, yaw]).all():
        raise InputError(f"waypoint {index} is not finite")
    try:
        matrix = runner.localization.frames.to_map(stamped.header.frame_id, None)
    except NoTransformError as error:
        raise InputError(f"waypoint {index}: {error}") from error
    x, y = (matrix[:2] @ (x, y, 0.0, 1.0)).tolist()
    return x, y, yaw + math.atan2(matrix[1, 0], matrix[0, 0])


def _nearest(graph: Graph, index: int, pose: Pose, radius_m: float) -> str:
    node = nodes_by_distance(graph, pose[:2])[0]
    if (distance := math.dist(graph.xy[node], pose[:2])) > radius_m:
        raise InputError(f"waypoint {index} is {distance:.1f} m from the graph; waypoint_radius_m is {radius_m:g}")
    return graph.names[node]


def _stop(graph: Graph, name: str, poses: list[Pose]) -> Stop:
    """Return the stop that serves the waypoints nearest to a node."""
    if len(poses) == 1:
        x, y, yaw = poses[0]
        if math.dist(graph.xy[graph.node(name)], (x, y)) <= AT_NODE_M:
            return Stop(name, facing=yaw)
    return Stop(name, poses=tuple(poses))
