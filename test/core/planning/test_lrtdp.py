import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.planning.heuristic import lower_bound, mst_heuristic
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import tour_mdp
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.planning.travel import travel
from crowd_tour_core.simulation.synthetic import grid_venue
from crowd_tour_core.space.graph import Graph
from venues import LINE, random_problem, reachable_problems

ROWS, WAIT_S = 6, 2
seeds = st.integers(0, 10**6)


def random_travel(graph, seed):
    random = np.random.default_rng(seed)
    chance = random.dirichlet([0.4] * 3, (ROWS, len(graph.tail)))
    return travel(chance, np.broadcast_to(graph.length_m[:, None] + [0.5, 4, 9], chance.shape), 1)


def value_iteration(problem, table, bound_s):
    """Return V[node, stops][tick] and the Q-values of a state, straight from the definition."""
    problems = reachable_problems(problem)
    can_finish = {key: any(p.is_done() for p in reachable_problems(here).values()) for key, here in problems.items()}
    last = ROWS - 1 if bound_s is None else bound_s
    value = {key: np.full(last + 1, 0.0 if can_finish[key] else math.inf) for key in problems}

    def look_up(key, tick):
        return 10.0 * bound_s if bound_s and tick > last and can_finish[key] else value[key][min(tick, last)]

    def q_values(key, tick):
        here, row, q = problems[key], min(tick, ROWS - 1), {}
        for edge in (edge for edge in here.edges if here.graph.tail[edge] == here.node):
            there = here.arrived_at(int(here.graph.head[edge]))
            dwell = int(here.dwell_s[there.node]) if there.stops != here.stops else 0
            later = [look_up((there.node, there.stops), tick + dwell + t) for t in table.ticks[row, edge]]
            q[edge] = (
                table.cost[row, edge]
                + dwell
                + sum(p * v for p, v in zip(table.chance[row, edge], later, strict=True) if p)
            )
        return q | ({None: WAIT_S + look_up(key, tick + WAIT_S)} if row < ROWS - 1 else {})

    change = math.inf
    while change > 1e-9:
        change = 0.0
        for tick in range(last, -1, -1):
            for key in (key for key, here in problems.items() if can_finish[key] and not here.is_done()):
                best = min(q_values(key, tick).values())
                change, value[key][tick] = max(change, abs(best - value[key][tick])), best
    return value, q_values


def search(problem, table, bound_s=None, tight=True, **limits):
    mdp = tour_mdp(problem, table, WAIT_S, bound_s, np.array([0, 0, 0, 1, 1, 2]))
    least_s = np.array([table.cost[row:].min(axis=0) for row in (0, 3, 5)])
    return solve(mdp, mst_heuristic(problem, least_s, tight), problem.node, **limits)


@given(seeds, st.sampled_from([None, 25]), st.booleans())
def test_lrtdp_equals_value_iteration(seed, bound_s, tight):
    problem = random_problem(seed)
    table = random_travel(problem.graph, seed)
    _, q_values = value_iteration(problem, table, bound_s)
    q = q_values((problem.node, problem.stops), 0)
    solution = search(problem, table, bound_s, tight, threshold_s=1e-9, max_states=50_000)
    assert solution.converged
    assert solution.value_s == pytest.approx(min(q.values()), abs=1e-6)
    assert q[solution.edge] == pytest.approx(min(q.values()), abs=1e-6)


@given(seeds, st.booleans())
def test_the_heuristic_is_admissible_in_every_state_and_infinite_only_where_stranded(seed, tight):
    problem = random_problem(seed, most_nodes=7)
    table = random_travel(problem.graph, seed)
    heuristic = mst_heuristic(problem, table.cost.min(axis=0)[None], tight)
    for (node, stops), values in value_iteration(problem, table, None)[0].items():
        heuristic.members[: len(stops)] = [problem.stops.index(stop) for stop in stops]
        bound = lower_bound(heuristic, 0, node, len(stops))
        assert bound <= values.min() + 1e-9
        assert math.isinf(bound) == math.isinf(values.min())


@given(seeds, st.sampled_from([0, 1, 30, 300]))
def test_any_budget_gives_an_action_that_does_not_strand_and_a_lower_bound(seed, work):
    problem = random_problem(seed)
    table = random_travel(problem.graph, seed)
    q = value_iteration(problem, table, None)[1]((problem.node, problem.stops), 0)
    solution = search(problem, table, work=work)
    assert math.isfinite(q[solution.edge])
    assert solution.value_s <= min(q.values()) + 1e-9


def test_it_waits_for_an_edge_that_is_about_to_clear():
    chance = np.zeros((ROWS, 4, 2))
    chance[:2, :, 1] = chance[2:, :, 0] = 1.0
    table = travel(chance, np.broadcast_to([6.0, 16.0], chance.shape), 1)
    solution = search(build_problem(LINE, TourRequest()).arrived_at(0), table)
    assert (solution.edge, solution.value_s) == (None, 14.0)


def test_bit_sets_span_words_with_a_rule_across_them():
    names = [f"n{number}" for number in range(150)]
    edges = [(names[i + side], names[i + 1 - side]) for i in range(149) for side in (0, 1)]
    graph = Graph({name: (number, 0) for number, name in enumerate(names)}, edges)
    problem = build_problem(graph, TourRequest(precedences=(("n149", "n140"), ("n149", "n63")))).arrived_at(0)
    chance = np.ones((ROWS, len(edges), 1))
    solution = search(problem, travel(chance, chance, 1))
    assert solution.converged
    assert solution.value_s == 149 + (149 - 63)


@pytest.mark.parametrize("limit", [{"max_states": 500}, {"deadline": 0.0}])
def test_a_search_with_no_work_limit_ends_when_memory_or_time_is_used_up(limit):
    graph = grid_venue(6, 6)
    problem = replace(build_problem(graph, TourRequest()).arrived_at(0), end=0)
    solution = search(problem, random_travel(graph, 0), tight=False, **limit)
    assert not solution.converged
    assert solution.edge is None or graph.tail[solution.edge] == 0
