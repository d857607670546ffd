from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.baselines import StaticPlanner, has_lkh
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.ordering import find_order
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.simulation.synthetic import grid_venue
from venues import LINE, random_problem


def time_of(order, legs):
    problem, clock = legs.problem, 0.0
    targets = [*(problem.stops.index(stop) for stop in order), *[len(order)] * (problem.end is not None)]
    for node, target in zip([problem.node, *order], targets, strict=False):
        clock += legs.seconds[min(int(clock), len(legs.seconds) - 1), node, target]
        clock += problem.dwell_s[problem.stops[target]] if target < len(order) else 0.0
    return clock


def keeps_rules(order, problem):
    return all(order.index(a) < order.index(b) for a, b in problem.rules)


@given(st.integers(0, 10**6), st.sampled_from([1, 12]))
def test_local_search_finds_the_best_order_of_a_few_stops(seed, rows):
    problem = random_problem(seed, most_nodes=7)
    cost = problem.graph.length_m + np.random.default_rng(seed).exponential(2.0, (rows, len(problem.graph.tail)))
    legs = Legs(problem, cost)
    order = find_order(legs, kicks=300)
    visits = order.targets[: len(problem.stops)]
    best = min(time_of(each, legs) for each in permutations(problem.stops) if keeps_rules(each, problem))
    assert keeps_rules(visits, problem)
    assert order.total_s == pytest.approx(time_of(visits, legs), abs=1e-3)
    assert order.total_s == pytest.approx(best, abs=1e-3)
    assert all(a <= b for a, b in pairwise(order.arrival_s))


def test_a_leg_waits_only_where_that_is_quicker():
    problem, cost = build_problem(LINE, TourRequest()).arrived_at(0), np.full((8, 4), 6.0)
    assert Legs(problem, cost).first_edge(2) == LINE.edge("a", "b")
    cost[:3] = 16.0
    assert Legs(problem, cost).first_edge(2) is None
    assert Legs(problem, cost).seconds[0, 0, 1] == 3 + 12


@pytest.mark.skipif(not has_lkh(), reason="the extra `lkh` is not installed")
@pytest.mark.parametrize("end", [None, "0_0", "3_3"])
def test_lkh_and_local_search_agree(end):
    model = default_model(grid_venue(5, 4))
    problem = build_problem(model.graph, TourRequest(end=end)).arrived_at(0)
    forecast = historical_forecast(model.feature_extractor, model.bands, 0.0)
    ours, theirs = (
        StaticPlanner(model.bands, 0, lkh).decide(problem, model.durations, forecast, 0.0) for lkh in (False, True)
    )
    assert ours.expected_s == pytest.approx(theirs.expected_s, rel=0.005)
