"""Where the robot is, with respect to the node at which it last arrived."""

import math
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position, distance_to_segments
from crowd_tour_core.space.graph import Graph


class Footing(Enum):
    AT_NODE = auto()
    NEAR_NODE = auto()  # it has only passed the node, or has moved aside from it
    BEFORE_START = auto()  # it has yet to reach the tour's start
    HELD_UP = auto()  # off the graph, because of people
    ASTRAY = auto()  # off the graph, after a failure or an interruption, or because it was pushed


class Whereabouts:
    """Follows the robot onto and off the graph. It is at a node only if its pose or its navigator says so."""

    def __init__(self, graph: Graph, start: int, position: Position | None) -> None:
        self._graph, self._parked = graph, position  # where its last move ended
        self.footing = Footing.AT_NODE if position and is_at(graph, start, position) else Footing.BEFORE_START
        self.broken_off: int | None = None  # the edge on which a drive was broken off
        self._out_of_bounds: set[int] = set()  # the far ends of closed edges that it has strayed into since
        self.heading = math.nan  # at its last arrival, for a robot with no pose

    @property
    def is_off_graph(self) -> bool:
        return self.footing not in (Footing.AT_NODE, Footing.NEAR_NODE)

    def barred(self, closed: Collection[int]) -> set[int]:
        """Return the nodes that the robot must not go straight to, since it would drive along a closed edge."""
        edge = self.broken_off
        return self._out_of_bounds | ({int(self._graph.head[edge])} if edge is not None and edge in closed else set())

    def turned_to(self, heading: float) -> None:
        self.heading = heading

    def arrived(self, has_stopped: bool) -> None:
        self.footing = Footing.AT_NODE if has_stopped else Footing.NEAR_NODE
        self.broken_off, self._out_of_bounds = None, set()

    def moved_aside(self) -> None:
        if self.footing is Footing.AT_NODE:
            self.footing = Footing.NEAR_NODE

    def left_graph(self, edge: int | None, because_of_people: bool) -> None:
        """Note that a drive along an edge was broken off, or an approach if `edge` is None."""
        self.broken_off = self.broken_off if edge is None else edge
        if because_of_people and not self._out_of_bounds:
            self.footing = Footing.HELD_UP
        elif self.footing is not Footing.BEFORE_START:
            self.footing = Footing.ASTRAY

    def strayed_into(self, closed_edge: int) -> None:
        self._out_of_bounds.add(int(self._graph.head[closed_edge]))

    def parked(self, position: Position | None) -> None:
        self._parked = position

    def stood(self, node: int, position: Position) -> None:
        """Notice if the robot was pushed away from its node while it stood."""
        was_pushed = self._parked is None or math.dist(self._parked, position) > TOLERANCES.astray_m
        if was_pushed and not self.is_off_graph and not is_between(self._graph, node, node, position):
            self.footing = Footing.ASTRAY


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
    return math.dist(graph.xy[node], position) <= TOLERANCES.at_node_m


def is_between(graph: Graph, tail: int, head: int, position: Position) -> bool:
    """Say whether a position is on the line between two nodes."""
    return bool(distance_to_segments(np.array([position]), graph.xy[None, [tail, head]])[0] <= TOLERANCES.on_edge_m)
