"""Notices when the navigator leaves the way that it was sent on, and when it enters a closed edge."""

from collections.abc import Collection

import numpy as np

from crowd_tour_core.arrays import Floats
from crowd_tour_core.geometry import Position, distance_to_segments, project
from crowd_tour_core.graph import Graph

OFF_WAY_M = 2.5  # farther from the way than this is a detour, not a swerve
ON_EDGE_M, MARGIN_M = 2.0, 0.2  # the robot is on the nearest edge, if that is so near and clearly the nearest
ENTERED_M, PRESSED_ON_M = 0.1, 1.0  # along a closed edge; a robot that set off on it may need room to turn


class DetourMonitor:
    def __init__(self, graph: Graph, way: list[Position], target: int | None) -> None:
        """`way` is the line that the robot should keep to. It may follow closed edges that lead to `target`."""
        self.has_detoured = False
        self._graph, self._target, self._start = graph, target, way[0]
        self.way = np.stack([way[:-1], way[1:]], axis=1)
        self._entered_at_m: dict[int, float] = {}

    def update(self, position: Position, closed: Collection[int]) -> int | None:
        """Return the closed edge along which the robot is driving, if there is one."""
        self.has_detoured |= bool(distance_to_segments(np.array([position]), self.way)[0] > OFF_WAY_M)
        if not closed:
            return None
        (along_m, _), (off_m, start_off_m) = project(np.array([position, self._start]), self._graph.segments)
        for edge in self._edges_under(off_m, closed):
            if self._graph.head[edge] != self._target:
                first_m = self._entered_at_m[edge] = min(along_m[edge], self._entered_at_m.get(edge, np.inf))
                began_on_it = edge in self._edges_under(start_off_m, closed)
                if along_m[edge] - first_m > (PRESSED_ON_M if began_on_it else ENTERED_M):
                    return edge
        return None

    def _edges_under(self, off_m: Floats, closed: Collection[int]) -> list[int]:
        """Return the closed directions of the corridor that is clearly nearest, given (edges,) distances."""
        corridor = self._graph.corridor_of_edge
        is_nearest = corridor == corridor[off_m.argmin()]
        if off_m.min() > min(ON_EDGE_M, off_m[~is_nearest].min(initial=np.inf) - MARGIN_M):
            return []
        return [edge for edge in np.flatnonzero(is_nearest).tolist() if edge in closed]
