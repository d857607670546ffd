"""The ways back to the graph after a failure or an interruption."""

import math
from dataclasses import replace
from itertools import islice

from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.space.geometry import Position
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import Footing, is_at, is_between, nearest_in_sight


def ways_back(state: TourState, situation: Situation, here: Position) -> dict[int, float]:
    """Return the two nearby nodes from which the tour can go on, best first, and when each may be tried."""
    nodes = (node for node in _candidates(state, situation, here) if node not in state.whereabouts.out_of_bounds)
    feasible = (node for node in nodes if why_infeasible(replace(state.agenda.problem, node=node)) is None)
    return {node: state.failures.node_free_at(node) for node in islice(feasible, 2)}


def _candidates(state: TourState, situation: Situation, here: Position) -> list[int]:
    graph, edge, problem, closed = state.graph, state.whereabouts.broken_off, state.agenda.problem, situation.closed
    last, nearest = problem.node, nearest_in_sight(graph, state.model.free_space, here)

    def metres_by_way_of(node: int) -> float:
        network = graph.network(edge for edge in problem.edges if edge not in closed)
        onward_m = nx.single_source_dijkstra_path_length(network, node, weight="length_m")
        targets = [graph.node(name) for name in state.plan][:1] or problem.targets()
        return math.dist(here, graph.xy[node]) + float(min(onward_m.get(each, math.inf) for each in targets))

    nodes = [last] if state.whereabouts.footing is Footing.BEFORE_START or is_at(graph, last, here) else []
    if edge is None:
        return list(dict.fromkeys(nodes + nearest))
    head = int(graph.head[edge])
    is_usable = edge not in closed and state.failures.edge_free_at(edge) <= situation.time
    if not is_between(graph, last, head, here):
        nodes += [node for node in nearest if is_usable or node != head]
    else:
        nodes += sorted([head, last], key=metres_by_way_of) if is_usable else [last]
    return list(dict.fromkeys(nodes))
