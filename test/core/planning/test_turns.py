import math
from dataclasses import replace
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.heuristic import mst_heuristic
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import tour_mdp
from crowd_tour_core.planning.ordering import find_order
from crowd_tour_core.planning.problem import Turning
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.planning.travel import travel
from venues import graph_of, random_problem

RATE = 3.0
seeds = st.integers(0, 10**6)


def angle(a, b):
    return abs(np.angle(np.exp(1j * (a - b))))


def with_turns(problem, seed):
    random = np.random.default_rng(seed)
    facings = {stop: random.uniform(-3, 3) for stop in problem.stops if random.random() < 0.4 and stop != problem.end}
    return replace(problem, turning=Turning(RATE, random.uniform(-3, 3), facings))


def optimum(problem):
    """Dijkstra over every node, heading and set of pending stops."""
    graph, start = problem.graph, (problem.node, problem.stops, problem.turning.heading)
    states, frontier = nx.DiGraph(), [(problem, start)]
    while frontier:
        here, state = frontier.pop()
        if here.is_done():
            states.add_edge(state, "done", weight=0.0)
            continue
        for edge in (edge for edge in here.edges if graph.tail[edge] == here.node):
            there, along = here.arrived_at(int(graph.head[edge])), graph.heading[edge]
            serves = there.stops != here.stops
            heading = problem.turning.facings.get(there.node, along) if serves else along
            seconds = graph.length_m[edge] + RATE * (angle(state[2], along) + angle(along, heading))
            after = there.node, there.stops, heading
            frontier += [(there, after)] * (after not in states)
            states.add_edge(state, after, weight=seconds + (here.dwell_s[there.node] if serves else 0.0))
    return nx.dijkstra_path_length(states, start, "done")


@given(seeds)
def test_lrtdp_with_turns_equals_dijkstra_over_headings(seed):
    problem = with_turns(random_problem(seed), seed)
    seconds = problem.graph.length_m[None, :, None]
    mdp = tour_mdp(problem, travel(np.ones_like(seconds), seconds, 1), 1, None, np.zeros(1, dtype=np.int64))
    solution = solve(
        mdp, mst_heuristic(problem, seconds[..., 0], tight=True), problem.node, threshold_s=1e-9, max_states=50_000
    )
    assert solution.converged
    assert solution.value_s == pytest.approx(optimum(problem), abs=1e-6)


@given(seeds)
def test_local_search_finds_the_best_order_with_turns_where_every_leg_is_one_edge(seed):
    random, names = np.random.default_rng(seed), "abcdefg"
    places = {name: tuple(random.uniform(0, 20, 2)) for name in names}
    graph = graph_of(places, *(a + b for a in names for b in names if a < b))
    problem = replace(build_problem(graph, TourRequest()).arrived_at(0), turning=Turning(0.4, math.nan))
    order = find_order(Legs(problem, graph.length_m[None]), kicks=300)

    def time_of(visits):
        edges = [graph.edge(names[a], names[b]) for a, b in pairwise([0, *visits])]
        return graph.length_m[edges].sum() + 0.4 * angle(graph.heading[edges[1:]], graph.heading[edges[:-1]]).sum()

    assert order.total_s == pytest.approx(time_of(order.targets), abs=1e-3)
    assert order.total_s == pytest.approx(min(map(time_of, permutations(problem.stops))), abs=1e-3)


@pytest.mark.parametrize(("planner", "first"), [("default", "c"), ("static", "c"), ("blind", "c"), ("paper", "b")])
def test_all_planners_but_the_published_one_would_rather_go_on_than_turn_round(planner, first):
    graph = graph_of({"a": (0, 0), "b": (-4, 0), "c": (5, 0)}, "bac")
    model = default_model(graph)
    problem = replace(build_problem(graph, TourRequest()).arrived_at(0), turning=Turning(RATE, 0.0))
    forecast = historical_forecast(model.feature_extractor, model.bands, 0.0)
    decision = make_planner(model, planner).decide(problem, model.durations, forecast, 0.0)
    assert graph.edge_names[decision.edge] == ("a", first)
