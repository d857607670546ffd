"""Moves each pending visit that has alternatives to the best of its nodes."""

from dataclasses import replace

from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.planning.selection import TravelTimes, quickest_order
from crowd_tour_core.planning.viewpoints import best_viewpoints
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.failure_history import FailureHistory
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.room import Room
from crowd_tour_core.touring.situation import Situation

TAKEN_S, FAILED_S = 60.0, 300.0  # the prices of a node that has lately had no room, and of one that a move failed at


def choose_viewpoints(
    agenda: Agenda,
    planned: list[int],
    times: TravelTimes,
    room: Room,
    failures: FailureHistory,
    policy: TourPolicy,
    situation: Situation,
) -> dict[int, int]:
    """Return the new node for each old one. The order is the `planned` one, if that has all the stops."""
    problem, graph, now = agenda.problem, agenda.problem.graph, situation.time
    order = [node for node in dict.fromkeys(planned) if node in problem.stops]
    if len(order) < len(problem.stops):
        if why_infeasible(problem):
            return {}
        order = list(quickest_order(times.legs(problem)).targets[: len(problem.stops)])
    edges = tuple(edge for edge in problem.edges if edge not in situation.closed and failures.edge_free_at(edge) <= now)
    in_reach = nx.descendants(graph.network(edges), problem.node) | {problem.node}
    stops = agenda.stops
    order = [node for node in order if in_reach.intersection(map(graph.node, stops[graph.names[node]].nodes))]
    if not order:
        return {}
    visits = [agenda.visits[agenda.id_at(node)] for node in order]
    choices = [list(dict.fromkeys([visit.node, *map(graph.node, visit.stop.nodes)])) for visit in visits]
    put_off = room.best_left_until_later(now)

    def penalty_s(node: int) -> float:
        is_taken = node in put_off or room.was_seen_taken(node, now)
        return TAKEN_S * is_taken + FAILED_S * (failures.node_free_at(node) > now)

    end = problem.end if problem.end in in_reach else None
    usable = replace(problem, edges=edges, end=end, closeness_weight=policy.closeness_weight)
    best = best_viewpoints(usable, choices, times, {node: penalty_s(node) for nodes in choices for node in nodes}, now)
    for visit, node in zip(visits, best, strict=True):
        agenda.serve_from(visit, node)
    return {old: new for old, new in zip(order, best, strict=True) if new != old}
