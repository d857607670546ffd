"""What a forecast of blockage means for the next step, and for the step under way."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageCosts, BlockageForecast
from crowd_tour_core.planning.crowd_costs import COMING, groups_coming, wait_if_shut
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.lazy import nx

LIKELY = 0.5  # the robot does not set off on an edge that is so likely to be shut
RETHINK_S = 12.0  # a drive is thought over when the wait at its end or on its way has grown by so much
FINISH_S = 5.0
GROUP_IS_COMING = "a group is heading for the stop"


def is_soon_over(begin: float, dwell_s: float, now: float) -> bool:
    """A stay that will have ended in a few seconds is finished, whoever comes."""
    return begin + dwell_s - now <= FINISH_S


def is_shut(blockage: BlockageForecast, edge: int, now: float) -> bool:
    return blockage.at(blockage.edges.chance, edge, now) >= LIKELY


def is_taken(blockage: BlockageForecast, node: int, time: float) -> bool:
    return blockage.at(blockage.nodes.chance, node, time) >= LIKELY


def is_group_coming(blockage: BlockageForecast, node: int, begin: float, dwell_s: float) -> bool:
    """Only a group that is on its way makes this likely within a minute; after that, any group might come."""
    return bool(groups_coming(blockage, node, np.array([begin]), min(dwell_s, 45.0))[0] >= COMING)


@dataclass(frozen=True)
class PlannedRoute:
    """The edges to the next target, with when each should be begun, and what was forecast of them."""

    problem: Problem
    route: tuple[int, ...]
    times: tuple[float, ...]  # one more than the edges: the last is the arrival
    forecast: BlockageForecast

    def reason_to_replan(self, blockage: BlockageForecast, now: float) -> str:
        """Name what has come up since the course was set, or return nothing."""
        graph, target, arrival = (
            self.problem.graph,
            int(self.problem.graph.head[self.route[-1]]),
            max(self.times[-1], now),
        )
        dwell_s = self.problem.dwell_s.get(target, 0.0)
        if is_soon_over(arrival, dwell_s, now):
            return ""
        if is_group_coming(blockage, target, arrival, dwell_s) > is_group_coming(
            self.forecast, target, arrival, dwell_s
        ):
            return f"a group is heading for {graph.names[target]!r}"
        if (
            _wait_s(blockage, blockage.nodes, target, arrival)
            > _wait_s(self.forecast, self.forecast.nodes, target, arrival) + RETHINK_S
        ):
            return f"people are taking {graph.names[target]!r}"
        for edge, time in zip(self.route, np.maximum(self.times, now).tolist(), strict=False):
            if (
                _wait_s(blockage, blockage.edges, edge, time)
                > _wait_s(self.forecast, self.forecast.edges, edge, time) + RETHINK_S
            ):
                return "people are blocking the way from {!r} to {!r}".format(*graph.edge_names[edge])
        return ""


def explain(problem: Problem, decision: Decision, blockage: BlockageForecast, free_s: Floats, now: float) -> str:
    """Say what people have to do with it, if the robot passes over a nearer stop or leaves the shortest way."""
    names, first = problem.graph.names, decision.order[0]
    seconds = dict(zip(problem.targets(), problem.distances(free_s)[problem.node].tolist(), strict=True))
    is_any_shut = blockage.edges.chance[:2].max(initial=0.0) >= LIKELY
    network = problem.network() if is_any_shut else None
    for target in sorted((each for each in seconds if seconds[each] <= seconds[first]), key=seconds.__getitem__):
        arrival, instead = now + seconds[target], f", so {names[first]!r} comes first" if target != first else ""
        if instead and is_taken(blockage, target, now) and is_taken(blockage, target, arrival):
            wait_s = max(round(blockage.at(blockage.nodes.wait_s, target, now), -1), 10.0)
            return f"{names[target]!r} has no room for about {wait_s:.0f} s{instead}"
        if instead and (
            is_taken(blockage, target, arrival)
            or is_group_coming(blockage, target, arrival, problem.dwell_s.get(target, 0.0))
        ):
            return f"a group is expected at {names[target]!r}{instead}"
        if network is None:
            continue
        way = nx.bidirectional_dijkstra(network, problem.node, target, "length_m")[1]
        for edge in (network.edges[ends]["edge"] for ends in nx.utils.pairwise(way)):
            if edge not in decision.route and blockage.at(blockage.edges.chance, edge, now) >= LIKELY:
                return f"people block the shortest way to {names[target]!r}{instead}"
    return ""


def _wait_s(blockage: BlockageForecast, costs: BlockageCosts, column: int, time: float) -> float:
    then = BlockageCosts(*(np.array(blockage.at(table, column, time)) for table in costs))
    return float(then.chance * wait_if_shut(then))
