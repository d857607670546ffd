"""Where a robot that is off the nodes joins the graph."""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from crowd_tour_core.graph import Graph
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import obstacle
from crowd_tour_core.touring.setbacks import Setbacks

AT_NODE_M = 0.75
ON_EDGE_M = 2.0
NODES_AT_HAND = 2  # a robot that can reach none of so many is hemmed in, and farther ones are no better

Position = tuple[float, float]


class Whereabouts:
    """Whether the robot is at the node where it last arrived, and the way back if it is not."""

    def __init__(self, graph: Graph, setbacks: Setbacks, start: int, position: Position | None) -> None:
        self._graph, self._setbacks = graph, setbacks
        self.astray = position is not None and not is_at(graph, start, position)
        self.broken_off: int | None = None  # the edge on which the robot went astray
        self._starting = self.astray  # until it has reached the start, wherever that is

    def arrived(self) -> None:
        self.astray, self._starting, self.broken_off = False, False, None

    def stood(self, node: int, position: Position) -> None:
        """A robot that stands may be pushed away."""
        self.astray = self.astray or not is_between(self._graph, node, node, position)

    def ways_back(self, problem: Problem, here: Position, closed: Collection[int], now: float) -> dict[int, float]:
        """Return the nodes at hand from which the tour can go on, best first, and when each may be tried."""
        nodes = self._candidates(problem.node, here, closed, now)
        feasible = (node for node in nodes if obstacle(replace(problem, node=node)) is None)
        return {node: self._setbacks.node_free_at(node) for node in islice(feasible, NODES_AT_HAND)}

    def _candidates(self, last: int, here: Position, closed: Collection[int], now: float) -> list[int]:
        """On an edge that was broken off, those are its ends, or its tail alone if the edge may not be driven."""
        graph, edge = self._graph, self.broken_off
        nodes = [last] * (self._starting or is_at(graph, last, here)) + nodes_by_distance(graph, here)
        if edge is not None and is_between(graph, last, int(graph.head[edge]), here):
            is_usable = edge not in closed and self._setbacks.edge_free_at(edge) <= now
            nodes = [last] * is_at(graph, last, here) + [int(graph.head[edge])] * is_usable + [last]
        elif edge in closed:
            nodes = [node for node in nodes if node != graph.head[edge]]
        return list(dict.fromkeys(nodes))


def nodes_by_distance(graph: Graph, position: Position) -> list[int]:
    return list(np.argsort(np.hypot(*(graph.xy - position).T), kind="stable").tolist())


def is_at(graph: Graph, node: int, position: Position) -> bool:
    return math.dist(graph.xy[node], position) <= AT_NODE_M


def is_between(graph: Graph, tail: int, head: int, position: Position) -> bool:
    way, offset = graph.xy[head] - graph.xy[tail], position - graph.xy[tail]
    along = min(1.0, max(0.0, float(offset @ way / max(way @ way, 1e-12))))
    return math.dist(offset, along * way) <= ON_EDGE_M


def heading_to(graph: Graph, node: int, position: Position) -> float:
    return math.atan2(graph.xy[node, 1] - position[1], graph.xy[node, 0] - position[0])
