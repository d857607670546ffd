"""Small graphs, crowds and problems for tests, and the way to the data that is not ours."""

import os
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import TourRefusedError
from crowd_tour_core.tracking.recording import Recording

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("CROWD_TOUR_DATA", ROOT.parent / "shared"))


def shared(relative):
    if not (SHARED / relative).exists():
        pytest.skip(f"{relative} is not in the folder that CROWD_TOUR_DATA names")
    return SHARED / relative


def graph_of(nodes, *chains, one_way=()):
    """Chains are strings of one-letter names."""
    edges = [pair for chain in chains for pair in (*pairwise(chain), *pairwise(chain[::-1]))]
    return Graph(nodes, edges + [pair for chain in one_way for pair in pairwise(chain)])


SQUARE = graph_of({"a": (0, 0), "b": (6, 0), "c": (6, 6), "d": (0, 6)}, "abcda")
LINE = graph_of({"a": (0, 0), "b": (6, 0), "c": (12, 0)}, "abc")


def stops(names, **how):
    return tuple(Stop(name, **how) for name in names)


def recording_of(*tracks):
    """Each track is rows of time, x and y."""
    rows = np.array([(time, person, x, y) for person, track in enumerate(tracks, 1) for time, x, y in track], float)
    return Recording(rows[:, 0], rows[:, 1].astype(int), rows[:, 2:])


def standing(x, y, seconds, start=0):
    return [(start + second, x, y) for second in range(seconds)]


def walking_in(x, y, seconds, start=0):
    """Somebody who is seen to come, and so is not taken for a fixture however long they stand."""
    return [(start, x + 1.2, y), *standing(x, y, seconds - 1, start + 1)]


def ring(centre, radius_m, people):
    angles = np.arange(people) * 2 * np.pi / people
    return [(centre[0] + radius_m * np.cos(angle), centre[1] + radius_m * np.sin(angle)) for angle in angles]


def random_request(seed, most_nodes=6):
    """A graph with one-way edges, and a request that uses everything and may well be impossible."""
    random = np.random.default_rng(seed)
    names = [f"n{number}" for number in range(random.integers(3, most_nodes + 1))]
    edges = {*pairwise(names), *((a, b) for a in names for b in names if a != b and random.random() < 0.35)}
    graph = Graph({name: tuple(random.uniform(0, 6, 2)) for name in names}, edges)
    chosen = [name for name in names if random.random() < 0.7] or names[-1:]
    return graph, TourRequest(
        stops=tuple(Stop(name, float(random.choice([0, 0, 2]))) for name in chosen),
        end=str(random.choice(["", "", *names])) or None,
        precedences=tuple((a, b) for a in chosen for b in chosen if a != b and random.random() < 0.1),
        closed=tuple(edge for edge in graph.edge_names if random.random() < 0.08),
    )


def random_problem(seed, most_nodes=6):
    for attempt in range(1000):
        try:
            problem = build_problem(*random_request([seed, attempt], most_nodes))
        except TourRefusedError:
            continue
        if not problem.arrived_at(problem.node).is_done():
            return problem.arrived_at(problem.node)
    raise AssertionError("no problem with a tour was found")


def reachable_problems(problem):
    """Every (node, stops) that driving can lead to, by exhaustive search."""
    found, frontier = {(problem.node, problem.stops): problem}, [problem]
    while frontier:
        here = frontier.pop()
        for edge in here.edges:
            if here.graph.tail[edge] == here.node and not here.is_done():
                there = here.arrived_at(int(here.graph.head[edge]))
                if (there.node, there.stops) not in found:
                    found[there.node, there.stops] = there
                    frontier.append(there)
    return found
