import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowd_tour_core.planning.request import Stop, TourRequest, build_problem, why_infeasible
from crowd_tour_core.support.errors import InputError, TourRefusedError
from venues import LINE, graph_of, random_request, reachable_problems, stops

FORK = graph_of({"a": (0, 0), "b": (1, 0), "c": (0, 1)}, one_way=["ab", "ac"])


@settings(max_examples=300)
@given(st.integers(0, 10**6))
def test_a_tour_is_refused_exactly_when_exhaustive_search_finds_none(seed):
    graph, request = random_request(seed)
    problem = replace(
        build_problem(graph, TourRequest(stops=request.stops)),
        end=graph.node(request.end) if request.end else None,
        rules=tuple((graph.node(a), graph.node(b)) for a, b in request.precedences),
        edges=tuple(edge for edge, ends in enumerate(graph.edge_names) if ends not in request.closed),
    )
    has_tour = any(there.is_done() for there in reachable_problems(problem.arrived_at(0)).values())
    assert (why_infeasible(problem) is None) == has_tour


@pytest.mark.parametrize(
    ("graph", "tour", "reason"),
    [
        (LINE, TourRequest(stops=stops(["B"])), r"no node 'B' \(did you mean 'b'"),
        (LINE, TourRequest(stops=stops("bb")), "'b' is listed 2 times"),
        (LINE, TourRequest(stops=(Stop("b", -1.0),)), "dwell at 'b'"),
        (LINE, TourRequest(stops=(Stop("b", math.nan),)), "dwell at 'b'"),
        (LINE, TourRequest(stops=(Stop("b", facing=math.inf),)), "facing at 'b'"),
        (LINE, TourRequest(end="b", return_to_start=True), "both end at 'b' and return"),
        (LINE, TourRequest(stops=stops("b"), precedences=(("b", "c"),)), "'c', which is not a stop"),
        (LINE, TourRequest(precedences=(("b", "c"), ("c", "b"))), "circle: 'b' before 'c' before 'b'"),
        (LINE, TourRequest(closed=(("a", "c"),)), "no edge from 'a' to 'c'"),
        (LINE, TourRequest(closed=(("b", "c"),)), "'c' cannot be reached from 'a' with those edges closed"),
        (LINE, TourRequest(stops=stops("b" * 1001)), "may have 1,000 stops"),
        (FORK, TourRequest(), "no tour visits both 'b' and 'c'"),
        (FORK, TourRequest(stops=stops("b"), return_to_start=True), "end 'a' cannot be reached from 'b'"),
        (FORK, TourRequest(stops=stops("ab"), precedences=(("b", "a"),)), "'b' must come before 'a'"),
    ],
)
def test_a_refusal_gives_the_reason(graph, tour, reason):
    with pytest.raises(TourRefusedError, match=reason):
        build_problem(graph, tour)


def test_a_name_in_place_of_a_stop_is_explained():
    with pytest.raises(InputError, match="must be a Stop"):
        TourRequest(stops=("a",))
