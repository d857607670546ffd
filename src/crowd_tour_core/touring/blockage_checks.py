"""What a forecast of blockage means for the next step."""

import numpy as np

from crowd_tour_core.blockage.forecast import LIKELY_CHANCE, BlockageForecast
from crowd_tour_core.planning.crowd_costs import COMING, groups_coming
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.lazy import nx

FINISH_S = 5.0  # a stay with no more than this to go is finished, even if a group comes
_COMING_WITHIN_S = 45.0  # only this much of a dwell is checked for a group that is on its way


def is_shut(blockage: BlockageForecast, edge: int, now: float) -> bool:
    return blockage.at(blockage.edges.chance, edge, now) >= LIKELY_CHANCE


def is_taken(blockage: BlockageForecast, node: int, time: float) -> bool:
    return blockage.at(blockage.nodes.chance, node, time) >= LIKELY_CHANCE


def is_group_coming(blockage: BlockageForecast, node: int, begin: float, dwell_s: float) -> bool:
    """Say whether a group is on its way to a node, and will arrive during a dwell that starts at `begin`.

    Only the first part of a long dwell counts, since over a longer time some group is always likely to come.
    """
    return bool(groups_coming(blockage, node, np.array([begin]), min(dwell_s, _COMING_WITHIN_S))[0] >= COMING)


def explain(problem: Problem, decision: Decision, blockage: BlockageForecast, free_s: Floats, now: float) -> str:
    """Return why people make the robot pass over a nearer stop or leave the shortest way, or an empty string."""
    names, first = problem.graph.names, decision.order[0]
    seconds = dict(zip(problem.targets(), problem.distances(free_s)[problem.node].tolist(), strict=True))
    is_any_shut = blockage.edges.chance[:2].max(initial=0.0) >= LIKELY_CHANCE
    network = problem.network() if is_any_shut else None
    for target in sorted((each for each in seconds if seconds[each] <= seconds[first]), key=seconds.__getitem__):
        arrival = now + seconds[target]
        instead = f", so {names[first]!r} comes first" if target != first else ""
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
        _, way = nx.bidirectional_dijkstra(network, problem.node, target, "length_m")
        for edge in (network.edges[ends]["edge"] for ends in nx.utils.pairwise(way)):
            if edge not in decision.route and blockage.at(blockage.edges.chance, edge, now) >= LIKELY_CHANCE:
                return f"people block the shortest way to {names[target]!r}{instead}"
    return ""
