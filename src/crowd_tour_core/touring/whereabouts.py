"""Where a robot that is off the nodes joins the graph."""

import math

import numpy as np

from crowd_tour_core.graph import Graph

AT_NODE_M = 0.75
ON_EDGE_M = 2.0

Position = tuple[float, float]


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
