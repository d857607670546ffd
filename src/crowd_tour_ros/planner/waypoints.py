"""Serves Nav2's FollowWaypoints in a crowd-aware order: each waypoint is reached from its nearest node."""

import math
from typing import Any

import numpy as np
from crowd_tour.msg import TourStatus
from nav2_msgs.action import FollowWaypoints

from crowd_tour_core.planning.request import MAX_STOPS, Stop, TourRequest
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.graph_localizer import nodes_by_distance
from crowd_tour_core.tracking.transforms import NoTransformError
from crowd_tour_ros.distribution import WAYPOINTS_UNKNOWN_ERROR, missed_waypoint, set_error, waypoint_loops
from crowd_tour_ros.messages.geometry import from_pose
from crowd_tour_ros.planner.runner import TourRunner

AT_NODE_M = 0.1  # a waypoint this near to a node is that node


async def follow_waypoints(runner: TourRunner, goal: Any, radius_m: float) -> tuple[Any, bool]:
    """Run a FollowWaypoints goal as tours, and return the result and whether the goal has succeeded.

    As in Nav2, it succeeds even if waypoints were missed, and `goal_index` applies to the first loop. Feedback and
    result use the goal's own numbering. Nav2's task plug-ins do not run at the waypoints.
    """
    request, result = goal.request, FollowWaypoints.Result()
    further_loops, first = waypoint_loops(request)
    if not first < len(request.poses) <= MAX_STOPS:
        raise InputError(f"give 1 to {MAX_STOPS:,} poses, and a goal_index among them")
    poses = [_in_map(runner, index, pose) for index, pose in enumerate(request.poses)]
    nodes = [_nearest(runner.graph, index, pose, radius_m) for index, pose in enumerate(poses)]
    for loop in range(further_loops + 1):
        wanted = range(first if loop == 0 else 0, len(poses))

        def report(status: TourStatus, wanted: range = wanted) -> None:
            step = runner.step
            current: int | None
            if step is not None and step.pose in poses and step.kind.moves:  # driving to the waypoint itself
                current = poses.index(step.pose)
            else:
                current = next((index for index in wanted if nodes[index] in status.pending[:1]), None)
            if current is not None:
                goal.publish_feedback(FollowWaypoints.Feedback(current_waypoint=current))

        names = dict.fromkeys(nodes[index] for index in wanted)
        stops = tuple(_stop(runner.graph, name, [poses[i] for i in wanted if nodes[i] == name]) for name in names)
        tour = await runner.run(TourRequest(stops=stops), lambda: bool(goal.is_cancel_requested), report)
        for index in wanted:
            is_reached = poses[index] in tour.placed
            if not tour.agenda.stop(nodes[index]).poses:  # the waypoint is the node itself
                is_reached = nodes[index] in tour.agenda.visited and nodes[index] not in tour.agenda.missed
            if not is_reached:
                result.missed_waypoints.append(missed_waypoint(index, request.poses[index]))
        if tour.failure:
            return set_error(result, WAYPOINTS_UNKNOWN_ERROR, tour.failure), False
    return result, True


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
