"""Notices when the navigator leaves the way that it was sent on, and when it enters a closed edge."""

from collections.abc import Collection, Sequence

import numpy as np

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Position, distance_to_segments, project
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats

MARGIN_M = 0.2  # the robot is on an edge only if that is the nearest by this margin
ENTERED_M = 0.1  # it has entered a closed edge once it has moved this far along it


class DetourMonitor:
    """Compares the robot's positions during one move with the way that it was sent on."""

    def __init__(self, graph: Graph, corners: Sequence[Position], joins: int | None = None) -> None:
        """`corners` lead from the robot to its goal. `joins` is the node at which it joins the graph, if it does."""
        self.has_detoured = False
        self.way = np.stack([corners[:-1], corners[1:]], axis=1)  # (n, 2, 2) the line that it should keep to
        self._graph, self._start, self._joins = graph, corners[0], joins
        self._off_way_m = 0.0
        self._entered_at_m: dict[int, float] = {}

    def update(self, position: Position) -> None:
        self._off_way_m = float(distance_to_segments(np.array([position]), self.way)[0])
        self.has_detoured |= self._off_way_m > TOLERANCES.swerve_m

    def entered_edge(self, position: Position, closed: Collection[int]) -> int | None:
        """Return the closed edge along which the robot is driving, if there is one.

        The line on which a robot joins the graph may itself cross a closed edge. A robot that began on a closed edge
        may leave it toward its goal, and may go some way along it to turn round.
        """
        if not closed or (self._off_way_m <= TOLERANCES.astray_m and self._joins is None):
            return None
        (along_m, _), (off_m, start_off_m) = project(np.array([position, self._start]), self._graph.segments)
        for edge in self._edges_under(off_m, closed):
            began_on_it = edge in self._edges_under(start_off_m, closed)
            is_way_out = began_on_it and self._graph.head[edge] == self._joins
            first_m = self._entered_at_m[edge] = min(along_m[edge], self._entered_at_m.get(edge, np.inf))
            if not is_way_out and along_m[edge] - first_m > (TOLERANCES.astray_m if began_on_it else ENTERED_M):
                return edge
        return None

    def _edges_under(self, off_m: Floats, closed: Collection[int]) -> list[int]:
        """Return the closed directions of the corridor that is clearly nearest, given (edges,) distances."""
        corridor = self._graph.corridor_of_edge
        is_nearest = corridor == corridor[off_m.argmin()]
        if off_m.min() > min(TOLERANCES.on_edge_m, off_m[~is_nearest].min(initial=np.inf) - MARGIN_M):
            return []
        return [edge for edge in np.flatnonzero(is_nearest).tolist() if edge in closed]
