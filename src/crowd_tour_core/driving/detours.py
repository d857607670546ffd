"""Notices when the navigator leaves the way that it was sent on, and when it enters a closed edge."""

import math
from collections.abc import Collection

import numpy as np

from crowd_tour_core.space.geometry import Position, distance_to_segments, project
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.steps import StepKind, TourStep

ON_WAY_M = 1.0  # within this distance of its way, the robot drives as it was sent
OFF_WAY_M = 2.5  # beyond this distance it is on a detour, not just swerving
ON_EDGE_M, MARGIN_M = 2.0, 0.2  # the robot is on the nearest edge if that is this near, and nearest by this margin
ENTERED_M = 0.1  # it has entered a closed edge once it has moved this far along it
PRESSED_ON_M = 1.0  # or this far if it began on that edge, since it may need room to turn


class DetourMonitor:
    """Compares the robot's positions during one move with the way that it was sent on."""

    def __init__(self, graph: Graph, step: TourStep, start: Position, radius_m: float) -> None:
        """Within `radius_m` of the step's pose, the robot may go anywhere."""
        self.has_detoured = False
        self._graph, self._step, self._start, self._radius_m = graph, step, start, radius_m
        tail = [graph.position(graph.node(step.from_node))] if step.kind == StepKind.DRIVE else []
        corners = [start, *tail, step.pose[:2]]
        self.way = np.stack([corners[:-1], corners[1:]], axis=1)  # (n, 2, 2) the line that it should keep to
        self._entered_at_m: dict[int, float] = {}

    def update(self, position: Position, closed: Collection[int]) -> int | None:
        """Return the closed edge along which the robot is driving, if there is one."""
        off_way_m = float(distance_to_segments(np.array([position]), self.way)[0])
        is_approach = self._step.kind == StepKind.APPROACH
        self.has_detoured |= off_way_m > OFF_WAY_M
        is_as_sent = off_way_m <= ON_WAY_M and not is_approach  # the line of an approach may cross a closed edge
        if not closed or is_as_sent or math.dist(position, self._step.pose[:2]) <= self._radius_m:
            return None
        (along_m, _), (off_m, start_off_m) = project(np.array([position, self._start]), self._graph.segments)
        for edge in self._edges_under(off_m, closed):
            began_on_it = edge in self._edges_under(start_off_m, closed)
            _, head = self._graph.edge_names[edge]
            is_way_out = began_on_it and is_approach and head == self._step.to_node
            first_m = self._entered_at_m[edge] = min(along_m[edge], self._entered_at_m.get(edge, np.inf))
            if not is_way_out and along_m[edge] - first_m > (PRESSED_ON_M if began_on_it else ENTERED_M):
                return edge
        return None

    def _edges_under(self, off_m: Floats, closed: Collection[int]) -> list[int]:
        """Return the closed directions of the corridor that is clearly nearest, given (edges,) distances."""
        corridor = self._graph.corridor_of_edge
        is_nearest = corridor == corridor[off_m.argmin()]
        if off_m.min() > min(ON_EDGE_M, off_m[~is_nearest].min(initial=np.inf) - MARGIN_M):
            return []
        return [edge for edge in np.flatnonzero(is_nearest).tolist() if edge in closed]
