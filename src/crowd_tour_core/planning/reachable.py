"""The part of a tour that can be done while some of its edges cannot be driven."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.support.lazy import nx


def reachable_now(problem: Problem, usable: Sequence[int]) -> Problem:
    """Return what can be done on the usable edges now without spoiling the rest, which waits for the others.

    That is the whole problem if it has a tour. Else it is the stops in reach from which the robot can come
    back to where it is once the other edges are usable again, less those that a rule holds back.
    """
    part = replace(problem, edges=tuple(usable))
    if len(usable) == len(problem.edges) or why_infeasible(part) is None:
        return part
    return _most_stops(_with_way_back(problem, usable), keep_rules=True)


def without_postponed(problem: Problem, postponed: Collection[int]) -> Problem:
    """Return what can be done before the postponed stops, so that the robot can still come back for them."""
    held_back, rules = set(postponed) & set(problem.stops), nx.DiGraph(problem.rules)
    if not held_back:
        return problem
    held_back |= {later for stop in held_back if stop in rules for later in nx.descendants(rules, stop)}
    part = _with_way_back(problem, problem.edges).only([stop for stop in problem.stops if stop not in held_back])
    return _most_stops(part, keep_rules=True)


def reachable_for_good(problem: Problem, usable: Sequence[int]) -> Problem:
    """Return what is left of the problem if the other edges are gone for good. It has a tour."""
    part = replace(problem, edges=tuple(usable))
    if why_infeasible(part.only(())):  # the end cannot be reached
        part = replace(part, end=None)
    return _most_stops(part, keep_rules=False)


def _with_way_back(problem: Problem, usable: Sequence[int]) -> Problem:
    """Drop the end, and the edges from which the robot could not return to where it is."""
    can_return = nx.ancestors(problem.network(), problem.node) | {problem.node}
    return replace(problem, end=None, edges=tuple(edge for edge in usable if problem.graph.head[edge] in can_return))


def _most_stops(problem: Problem, keep_rules: bool) -> Problem:
    """Return the problem cut down to stops that one tour can serve.

    With `keep_rules`, a stop is also left out if one that must come before it is.
    """
    rules = nx.DiGraph(problem.rules)
    rules.add_nodes_from(problem.stops)

    def is_ready(stop: int, others: set[int]) -> bool:
        return not keep_rules or nx.ancestors(rules, stop) <= others

    in_reach = nx.descendants(problem.network(), problem.node) | {problem.node}
    stops = [stop for stop in nx.topological_sort(rules) if stop in in_reach and is_ready(stop, in_reach)]
    if why_infeasible(problem.only(stops)) is None:
        return problem.only(stops)
    chosen: list[int] = []  # one-way edges force a choice
    for stop in stops:
        if is_ready(stop, set(chosen)) and why_infeasible(problem.only([*chosen, stop])) is None:
            chosen.append(stop)
    return problem.only(chosen)
