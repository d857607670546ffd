"""A simulated robot that drives straight lines in the time that a world gives them, and misbehaves as Nav2 does."""

import math
from collections.abc import Sequence

import numpy as np

from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.simulation.motion import Disc, Motion
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.space.geometry import Pose, Position, bearing, signed_turn
from crowd_tour_core.space.graph import MAX_SPAN_M, MIN_EDGE_M, Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.whereabouts import nodes_by_distance

GIVE_UP_AFTER_S = 10.0  # Nav2's stock progress checker allows so long
REACTIONS = ("abort", "circle", "detour")
_RIM_M = 1e-3  # the robot stays this far outside a disc


class StraightRobot:
    """A `SimulatedRobot` that drives straight to its goal. `when_blocked` says what it does about a disc in its way.

    - abort: stand at the rim and fail.
    - circle: drive round the disc, and on if the goal is outside it, or else for ever.
    - detour: take the graph's shortest way that no disc blocks.
    """

    def __init__(self, world: World, graph: Graph) -> None:
        self.when_blocked, self.turn_s_per_rad = "abort", 0.0
        self._world, self._graph = world, graph
        self._goal: Pose = (0.0, 0.0, 0.0)
        self._via: list[Position] = []

    def go(self, goal: Pose) -> None:
        self._goal, self._via = goal, []

    def advance(self, pose: Pose, now: float, discs: Sequence[Disc] = ()) -> Motion:
        target = self._via.pop(0) if self._via else self._goal[:2]
        length_m = math.dist(pose[:2], target)
        if length_m > 2 * MAX_SPAN_M:
            return Motion(np.array([now]), np.array([pose]), NavigatorStatus.FAILED)
        free_m, disc = _first_in_the_way(pose[:2], target, discs)
        if disc is None:
            motion = self._drive(pose, target, now, length_m)
            return self._finish(motion) if target == self._goal[:2] else motion
        if self.when_blocked == "detour" and (via := self._way_round(pose[:2], discs)):
            self._via = via
            return self.advance(pose, now, discs)
        if self.when_blocked == "circle" and free_m < 2 * _RIM_M:
            return self._circle(pose, now, disc)
        motion = self._drive(pose, target, now, max(free_m - _RIM_M, 0.0))
        if self.when_blocked == "circle":
            return motion
        return _extended(motion, GIVE_UP_AFTER_S, motion.poses[-1], NavigatorStatus.FAILED)

    def _drive(self, pose: Pose, target: Position, now: float, driven_m: float) -> Motion:
        """Turn toward the target, and drive `driven_m` toward it."""
        origin, length_m = np.array(pose[:2]), math.dist(pose[:2], target)
        if length_m < MIN_EDGE_M:
            return Motion(np.array([now]), np.array([pose]), NavigatorStatus.DRIVING)
        turn, direction = signed_turn(pose[2], bearing(pose[:2], target)), (np.array(target) - origin) / length_m
        turn_s = self.turn_s_per_rad * abs(turn)
        seconds, metres = self._world.drive(np.array([*origin, *direction, length_m]), now + turn_s)
        before = metres < driven_m
        times = now + turn_s + np.append(seconds[before], np.interp(driven_m, metres, seconds))
        xy = origin + np.outer(np.append(metres[before], driven_m), direction)
        if driven_m == length_m:
            xy[-1] = target
        poses = np.insert(xy, 2, pose[2] + turn, axis=1)
        return Motion(np.append(now, times), np.vstack([pose, poses]), NavigatorStatus.DRIVING)

    def _finish(self, motion: Motion) -> Motion:
        """Add the turn to the goal's yaw, and mark the motion as arrived."""
        x, y, yaw = motion.poses[-1]
        turn = signed_turn(yaw, self._goal[2])
        return _extended(motion, self.turn_s_per_rad * abs(turn), np.array([x, y, yaw + turn]), NavigatorStatus.ARRIVED)

    def _circle(self, pose: Pose, now: float, disc: Disc) -> Motion:
        """Drive along the disc's rim for one second, anticlockwise."""
        x, y, disc_radius_m = disc
        shares, radius_m = np.linspace(0.0, 1.0, 5), disc_radius_m + _RIM_M
        angles = bearing((x, y), pose[:2]) + shares * self._world.robot.top_speed / radius_m
        poses = np.column_stack([x + radius_m * np.cos(angles), y + radius_m * np.sin(angles), angles + math.pi / 2])
        return Motion(now + shares, poses, NavigatorStatus.DRIVING)

    def _way_round(self, here: Position, discs: Sequence[Disc]) -> list[Position]:
        """Return the nodes of a way on which no disc lies, or nothing if there is none."""
        graph, goal = self._graph, self._goal[:2]

        def is_clear(a: Position, b: Position) -> bool:
            return _first_in_the_way(a, b, discs)[1] is None

        ends = zip(graph.tail.tolist(), graph.head.tolist(), strict=True)
        network = graph.network(
            edge for edge, (a, b) in enumerate(ends) if is_clear(graph.position(a), graph.position(b))
        )
        first = next((node for node in nodes_by_distance(graph, here) if is_clear(here, graph.position(node))), None)
        last = next((node for node in nodes_by_distance(graph, goal) if is_clear(graph.position(node), goal)), None)
        if first is None or last is None or not nx.has_path(network, first, last):
            return []
        return [graph.position(node) for node in nx.shortest_path(network, first, last, weight="length_m")]


def _extended(motion: Motion, seconds: float, pose: Floats, status: NavigatorStatus) -> Motion:
    """Return the motion with one more pose, which is reached `seconds` after its end."""
    return Motion(np.append(motion.times, motion.end + seconds), np.vstack([motion.poses, pose]), status)


def _first_in_the_way(origin: Position, target: Position, discs: Sequence[Disc]) -> tuple[float, Disc | None]:
    """Return how far the straight way is free, and the disc at which it ends. A disc may be left from inside."""
    free_m, first = math.dist(origin, target), None
    if not free_m >= MIN_EDGE_M:
        return free_m, None
    for disc in discs:
        _, _, radius_m = disc
        direction, offset = np.subtract(target, origin) / math.dist(origin, target), np.subtract(disc[:2], origin)
        along_m, across_m = float(offset @ direction), float(direction[0] * offset[1] - direction[1] * offset[0])
        if abs(across_m) < radius_m and along_m > 0.0:
            rim_m = max(0.0, along_m - math.sqrt(radius_m**2 - across_m**2))
            if rim_m < free_m:
                free_m, first = rim_m, disc
    return free_m, first
