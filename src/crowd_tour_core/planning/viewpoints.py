"""Chooses the node from which each stop with alternatives is served."""

from collections.abc import Mapping, Sequence

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.planning.crowd_costs import groups_coming, wait_if_shut
from crowd_tour_core.planning.giving_way import staying_s
from crowd_tour_core.planning.legs import NO_WAY_S
from crowd_tour_core.planning.problem import Problem, distances_to
from crowd_tour_core.planning.selection import TravelTimes
from crowd_tour_core.support.arrays import Floats

KEEP_S = 4.0  # another node must gain more than this, so that the robot does not dither between two


def best_viewpoints(
    problem: Problem, choices: Sequence[Sequence[int]], times: TravelTimes, penalty_s: Mapping[int, float], now: float
) -> list[int]:
    """Return a node for each stop, such that the tour through them in this order is the cheapest (Viterbi).

    `choices` has the nodes of each stop in the order of the tour, with the one that is chosen now first. `penalty_s` is
    what the robot itself has found against a node. What people block now only counts on the way to the first stop.
    """
    layers = [*choices, *([[problem.end]] if problem.end is not None else [])]
    column = {node: index for index, node in enumerate(dict.fromkeys(node for nodes in layers for node in nodes))}
    later_s = _seconds_to(problem, list(column), times.edge_s)
    between_s = _seconds_to(problem, list(column), times.edge_s + _blocked_s(times.blockage, problem.closeness_weight))
    before, cost_s, clock = np.array([problem.node]), np.zeros(1), np.full(1, now + times.lead_s)
    came_from = []
    for layer, nodes in enumerate(layers):
        legs_s = between_s[np.ix_(before, np.array([column[node] for node in nodes]))]
        came_from.append(best := (cost_s[:, None] + legs_s).argmin(axis=0))
        leg_s = legs_s[best, np.arange(len(nodes))]
        cost_s, clock = cost_s[best] + leg_s, clock[best] + leg_s
        if layer < len(choices):
            dwell_s = problem.dwell_s[nodes[0]]
            for index, node in enumerate(nodes):
                crowd_s = _crowd_s(problem, times.blockage, node, clock[index], dwell_s)
                cost_s[index] += crowd_s + penalty_s.get(node, 0.0) + KEEP_S * (index > 0)
            clock += dwell_s
        before, between_s = np.array(nodes), later_s
    if cost_s.min() >= NO_WAY_S:
        return [nodes[0] for nodes in choices]
    index, chosen = int(cost_s.argmin()), list[int]()
    for nodes, best in zip(reversed(layers), reversed(came_from), strict=True):
        chosen.insert(0, nodes[index])
        index = best[index]
    return chosen[: len(choices)]


def _seconds_to(problem: Problem, targets: list[int], edge_s: Floats) -> Floats:
    graph, edges = problem.graph, list(problem.edges)
    seconds = distances_to(targets, len(graph.names), graph.tail[edges], graph.head[edges], edge_s[edges])
    return np.minimum(seconds, NO_WAY_S)


def _blocked_s(blockage: BlockageForecast | None, closeness_weight: float) -> Floats | float:
    """Return what the people who stand now add to each edge."""
    if blockage is None:
        return 0.0
    edges = blockage.edges
    return np.asarray((edges.detour_s + edges.chance * wait_if_shut(edges) + closeness_weight * edges.closeness)[0])


def _crowd_s(problem: Problem, blockage: BlockageForecast | None, node: int, time: float, dwell_s: float) -> float:
    """Return what people cost a stay at a node that begins at a time."""
    if blockage is None:
        return 0.0
    wait_s, closeness = (blockage.at(table, node, time) for table in (blockage.nodes.wait_s, blockage.nodes.closeness))
    coming = float(groups_coming(blockage, node, np.array([time]), dwell_s)[0])
    return wait_s + problem.closeness_weight * closeness + coming * staying_s(problem)
