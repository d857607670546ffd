"""Where a robot that is off the nodes joins the graph."""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import TourRequest, why_infeasible
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position, distance_to_segments
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.failure_history import FailureHistory

AT_NODE_M = 0.5  # within this distance the robot is at a node, and can serve a stop however small its radius
ON_EDGE_M = 2.0  # within this distance it is on an edge
PUSHED_M = 1.0  # a robot that is this far from where its last move ended has been moved
MAX_WAYS_BACK = 2  # a robot that can reach none of this many nodes is shut in, and farther nodes are no better


class GraphLocalizer:
    """Tracks whether the robot is at the node where it last arrived, and finds the way back if it is not."""

    def __init__(
        self, graph: Graph, space: FreeSpace, failures: FailureHistory, start: int, position: Position | None
    ) -> None:
        self._graph, self._space, self._failures = graph, space, failures
        self.off_graph = position is not None and not is_at(graph, start, position)
        self.broken_off: int | None = None  # the edge on which a drive was broken off
        self.out_of_bounds: set[int] = set()  # the far ends of closed edges that it has strayed into since
        self._because_of_people = False
        self.parked = position  # where its last move ended
        self._starting = self.off_graph  # until it has reached the start, wherever that is

    def arrived(self) -> None:
        self.off_graph, self._starting, self.broken_off, self.out_of_bounds = False, False, None, set()
        self._because_of_people = False

    def left_graph(self, because_of_people: bool) -> None:
        self.off_graph, self._because_of_people = True, because_of_people

    @property
    def may_choose_entry(self) -> bool:
        """Whether the planner may choose where to join the graph, which it may if people caused the robot to leave it.

        After other failures, `ways_back` decides.
        """
        return self._because_of_people and not self.out_of_bounds

    def stood(self, node: int, position: Position) -> None:
        """Mark the robot as off the graph if it was moved away while it stood."""
        was_moved = self.parked is None or math.dist(self.parked, position) > PUSHED_M
        self.off_graph = self.off_graph or (was_moved and not is_between(self._graph, node, node, position))

    def ways_back(
        self, problem: Problem, here: Position, closed: Collection[int], now: float, target: int | None
    ) -> dict[int, float]:
        """Return the nearby nodes from which the tour can go on, best first, and when each may be tried."""
        nodes = (
            node for node in self._candidates(problem, here, closed, now, target) if node not in self.out_of_bounds
        )
        feasible = (node for node in nodes if why_infeasible(replace(problem, node=node)) is None)
        return {node: self._failures.node_free_at(node) for node in islice(feasible, MAX_WAYS_BACK)}

    def _candidates(
        self, problem: Problem, here: Position, closed: Collection[int], now: float, target: int | None
    ) -> list[int]:
        """Return the nodes at which the robot might rejoin the graph, best first.

        On an edge that was broken off, those are its ends, or its tail alone if the edge may not be driven.
        """
        graph, edge, last = self._graph, self.broken_off, problem.node
        nodes = [last] if self._starting or is_at(graph, last, here) else []
        if edge is None:
            return list(dict.fromkeys(nodes + nearest_in_sight(graph, self._space, here)))
        head, is_usable = int(graph.head[edge]), edge not in closed and self._failures.edge_free_at(edge) <= now
        if not is_between(graph, last, head, here):
            nodes += [node for node in nearest_in_sight(graph, self._space, here) if is_usable or node != head]
        elif is_usable:
            nodes += sorted([head, last], key=lambda node: self._metres_by_way_of(node, here, problem, closed, target))
        else:
            nodes.append(last)
        return list(dict.fromkeys(nodes))

    def _metres_by_way_of(
        self, node: int, here: Position, problem: Problem, closed: Collection[int], target: int | None
    ) -> float:
        """Return the distance from here through a node to the target or, without one, to the nearest target."""
        network = self._graph.network(edge for edge in problem.edges if edge not in closed)
        onward_m = nx.single_source_dijkstra_path_length(network, node, weight="length_m")
        targets = problem.targets() if target is None else [target]
        return math.dist(here, self._graph.xy[node]) + float(min(onward_m.get(each, math.inf) for each in targets))


def nodes_by_distance(graph: Graph, position: Position) -> list[int]:
    return list(np.argsort(np.hypot(*(graph.xy - position).T), kind="stable").tolist())


def nearest_in_sight(graph: Graph, space: FreeSpace, position: Position) -> list[int]:
    """Return all nodes, nearest first, but with those behind a wall last."""
    in_sight = space.in_sight(np.array(position), graph.xy)
    return sorted(nodes_by_distance(graph, position), key=lambda node: not in_sight[node])


def request_for_resume(graph: Graph, request: TourRequest, position: Position, closed: Collection[int]) -> TourRequest:
    """Return the request with no start, so that it goes on from the nearest node.

    But a robot that was stopped on its way along an edge that is closed now goes back to where it came from.
    """
    shut = [*(graph.edge_names[edge] for edge in closed), *request.closed]
    ends = [(graph.node(tail), graph.node(head)) for tail, head in shut if tail == request.start]
    is_on_one = any(is_between(graph, tail, head, position) and not is_at(graph, head, position) for tail, head in ends)
    return request if is_on_one else replace(request, start=None)


def is_at(graph: Graph, node: int, position: Position) -> bool:
    return math.dist(graph.xy[node], position) <= AT_NODE_M


def is_between(graph: Graph, tail: int, head: int, position: Position) -> bool:
    """Say whether a position is within ON_EDGE_M of the line between two nodes."""
    return bool(distance_to_segments(np.array([position]), graph.xy[None, [tail, head]])[0] <= ON_EDGE_M)
