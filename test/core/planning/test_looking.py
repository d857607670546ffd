"""The MDP in which a stop may be found taken."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowd_tour_core.planning import looking
from crowd_tour_core.planning.crowd_costs import CrowdCosts
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.request import TourRequest, build_problem
from venues import graph_of, stops

START_S = np.array([0.0, 1.0, 600.0])


def first_stop(graph, names, taken, wait_s, order=None, **request):
    """Return LRTDP's choice where each stop is taken with a steady chance."""
    problem = build_problem(graph, TourRequest(graph.names[0], stops(names, dwell_s=20), **request))
    edge_s, chance = np.tile(graph.length_m, (3, 1)), np.tile([taken.get(name, 0.0) for name in graph.names], (3, 1))
    no_edges, no_nodes = np.zeros_like(edge_s), np.zeros_like(chance)
    crowd = CrowdCosts(
        START_S, edge_s, no_edges, no_edges, no_edges, no_nodes, no_nodes, no_nodes, chance, no_nodes + wait_s
    )
    order = tuple(map(graph.node, order or names)) + problem.targets()[len(names) :]
    choice = looking.choose_first_stop(
        Legs(problem, edge_s, START_S, no_nodes), crowd, order, order[0], work=1e7, deadline=math.inf, seed=0
    )
    return graph.names[choice.stop]


def expectimax(graph, names, taken, wait_s):
    """Return the expected time of the whole tour for each first stop, by the rules of the MDP."""
    leg_s = lambda a, b: math.dist(graph.position(graph.node(a)), graph.position(graph.node(b)))  # noqa: E731

    def q(at, pending, found, since, to, depth):
        after = (found, since + 1) if found not in (None, to) and since < looking.MEMORY else (None, 0)
        served = 20 + value(to, pending - {to}, *after, depth)
        if found == to and since == 0:
            return wait_s + served
        chance = taken[to]
        if found == to:
            chance = max(chance, math.exp(-(20 * since + (since + 1) * leg_s(at, to)) / wait_s))
        return leg_s(at, to) + (1 - chance) * served + chance * value(to, pending, to, 0, depth - 1)

    @cache
    def value(at, pending, found, since, depth):
        if not pending or not depth:
            return len(pending) * (20.0 + wait_s)
        # Going by a stop that has been served is allowed, and is never the better for it here.
        return min(q(at, pending, found, since, to, depth) for to in pending if to != at or to == found)

    return {to: q(graph.names[0], frozenset(names), None, 0, to, 25) for to in names}


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_first_stop_is_that_of_expectimax(seed):
    random, names = np.random.default_rng(seed), "bcde"
    nodes = {name: tuple(random.uniform(0, 40, 2)) for name in "a" + names}
    graph = graph_of(nodes, *(a + b for a in nodes for b in nodes if a < b))
    taken = dict(zip(names, random.uniform(0, 0.5, 4), strict=True))
    expected_s = expectimax(graph, names, taken, 60.0)
    assert expected_s[first_stop(graph, names, taken, 60.0)] <= min(expected_s.values()) + looking.KEEP_ON_S + 3.0


FORK = graph_of({"a": (0, 0), "b": (10, 0), "c": (-11, 0)}, "bac")


def test_a_stop_that_may_be_taken_is_looked_at_early_while_there_is_still_something_else_to_do():
    assert first_stop(FORK, "bc", {}, 200.0) == "b"
    assert first_stop(FORK, "bc", {"c": 0.5}, 200.0) == "c"


def test_precedences_hold():
    graph = graph_of({"a": (0, 0), "b": (10, 0), "c": (-11, 0), "d": (0, 5)}, "bac", "ad")
    assert first_stop(graph, "bcd", {"c": 0.5}, 200.0, precedences=[("b", "c")], end="a") != "c"


@pytest.mark.parametrize(("chance", "spread"), [(0.0, False), (0.3, True)])
def test_a_door_that_may_be_shut_is_an_outcome_that_leaves_the_mean_as_it_was(chance, spread):
    problem = build_problem(FORK, TourRequest("a", stops("bc")))
    shut = np.tile(chance * (np.arange(len(FORK.tail)) == FORK.edge("a", "b")), (3, 1))
    edge_s, no_nodes = FORK.length_m + 20 * shut, np.zeros((3, 3))
    crowd = CrowdCosts(START_S, edge_s, 0 * shut, shut, 20 * shut, *[no_nodes] * 5)
    legs, to_b = Legs(problem, edge_s, START_S, no_nodes), (np.array([-1]), np.array([0]), np.array([-1]))
    chances, seconds = (each[0, 0] for each in looking._outcomes(legs, crowd, list(problem.stops), *to_b, 2))
    assert chances @ seconds == pytest.approx(10 + 20 * chance)
    assert (chances[1], seconds[0], seconds[1]) == pytest.approx((chance, 10, 10 + 20 * spread))
