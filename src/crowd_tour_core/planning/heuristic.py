"""Lower bounds on the rest of a tour, from minimum spanning trees."""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel, lean_kernel

_ASCENT_ROUNDS = 60  # of the subgradient ascent that finds the stops' penalties


class Heuristic(NamedTuple):
    """The tables from which `lower_bound` computes its bounds.

    Stops are numbered by their place in the problem. A level is a set of least edge durations.
    """

    toward: Floats  # (levels, nodes, stops + 1) least time to each stop, then to the end (0 without one)
    between: Floats  # (levels, stops, stops) the lesser of both directions, plus both stops' penalties
    penalty: Floats  # (levels, stops)
    stop_node: Ints  # (stops,)
    dwell_s: Floats  # (stops,)
    tight: bool
    members: Ints  # (stops,) scratch: the caller lists the pending stops here; the order is not kept
    reach: Floats  # (stops,) scratch: the cost of joining each member to the tree
    link: Ints  # (stops,) scratch: the stop of the tree at which it would join, or -1
    degree: Ints  # (stops,) how many links each pending stop has in the last tight bound


def mst_heuristic(problem: Problem, least_s: Floats, tight: bool) -> Heuristic:
    """Prepare bounds for (levels, edges) durations that no expected duration undercuts.

    The published bound spans the robot's node and the pending stops. The tight one spans the stops alone,
    adds the first and the last leg, and shifts the stops' penalties until the tree is close to a path (Held
    and Karp). Any penalties give a lower bound, so those found for the whole problem serve every state.
    """
    stops, size = np.array(problem.stops, dtype=np.int64), len(problem.stops)
    toward = np.zeros((len(least_s), len(problem.graph.names), size + 1))
    for level, edge_s in enumerate(least_s):
        toward[level, :, : len(problem.targets())] = problem.distances(edge_s)
    dwell_s = np.array([problem.dwell_s[stop] for stop in problem.stops], dtype=np.float64)
    return heuristic_over(toward, stops, dwell_s, problem.node, tight)


def heuristic_over(toward: Floats, stops: Ints, dwell_s: Floats, node: int, tight: bool) -> Heuristic:
    """Prepare bounds from the least times toward the stops and the end, for a tour that begins at `node`."""
    size, among = len(stops), toward[:, stops, : len(stops)]
    heuristic = Heuristic(
        np.ascontiguousarray(toward),
        np.ascontiguousarray(np.minimum(among, among.transpose(0, 2, 1))),
        np.zeros((len(toward), size)),
        stops,
        dwell_s,
        tight,
        np.arange(size),
        np.empty(size),
        np.empty(size, dtype=np.int64),
        np.empty(size, dtype=np.int64),
    )
    if tight and size > 2:
        for level in range(len(toward)):
            _fit_penalties(heuristic, level, node)
    return heuristic


def whole_bound(heuristic: Heuristic, node: int) -> float:
    """Return the bound with every stop pending."""
    heuristic.members[:] = np.arange(len(heuristic.members))
    return lower_bound(heuristic, 0, node, len(heuristic.members))


@lean_kernel
def lower_bound(heuristic: Heuristic, level: int, node: int, size: int) -> float:
    """Bound the tour from `node` through the first `size` members. It is infinite where the robot is stranded."""
    toward, end = heuristic.toward[level], len(heuristic.stop_node)
    if size == 0 or toward[node, end] == np.inf:
        return float(toward[node, end])
    total, first_s, last_s, first, last = 0.0, np.inf, np.inf, 0, 0
    for slot in range(size):
        stop = heuristic.members[slot]
        if toward[node, stop] == np.inf:
            return np.inf
        price = heuristic.penalty[level, stop]
        total += heuristic.dwell_s[stop] - 2.0 * price
        if toward[node, stop] + price < first_s:
            first_s, first = toward[node, stop] + price, stop
        if toward[heuristic.stop_node[stop], end] + price < last_s:
            last_s, last = toward[heuristic.stop_node[stop], end] + price, stop
        heuristic.reach[slot] = np.inf if heuristic.tight else toward[node, stop]
        heuristic.link[slot], heuristic.degree[stop] = -1, 0
    if heuristic.tight:
        heuristic.reach[0] = first_s
        heuristic.degree[first] += 1
        heuristic.degree[last] += 1
    return total + _grow_tree(heuristic, level, size) + last_s


@lean_kernel
def _grow_tree(heuristic: Heuristic, level: int, size: int) -> float:
    """Return the weight of the members' minimum spanning tree, by Prim's algorithm from the costs in `reach`."""
    members, reach, link, between = heuristic.members, heuristic.reach, heuristic.link, heuristic.between[level]
    total, nearest = 0.0, 0
    for slot in range(size):
        if reach[slot] < reach[nearest]:
            nearest = slot
    while size > 0:
        added, size = members[nearest], size - 1
        total += reach[nearest]
        if link[nearest] >= 0:
            heuristic.degree[added] += 1
            heuristic.degree[link[nearest]] += 1
        members[nearest], members[size] = members[size], added
        reach[nearest], link[nearest] = reach[size], link[size]
        least = np.inf
        for slot in range(size):
            seconds = between[added, members[slot]]
            if seconds < reach[slot]:
                reach[slot], link[slot] = seconds, added
            if reach[slot] <= least:
                least, nearest = reach[slot], slot
    return total


@kernel
def _fit_penalties(heuristic: Heuristic, level: int, node: int) -> None:
    """Raise the bound by subgradient ascent, and keep the best penalties found.

    A stop with more than two links gets a higher penalty, and a leaf a lower one.
    """
    size, penalty = len(heuristic.stop_node), heuristic.penalty[level]
    best, change = np.zeros(size), np.zeros(size)
    highest = lower_bound(heuristic, level, node, size)
    step_size = 0.15 * (highest - heuristic.dwell_s.sum()) / size
    if highest == np.inf:
        return
    for round_ in range(_ASCENT_ROUNDS + 1):
        for stop in range(size):
            change[stop] = 0.7 * step_size * (heuristic.degree[stop] - 2) + 0.3 * change[stop]
            if round_ == _ASCENT_ROUNDS:
                change[stop] = best[stop] - penalty[stop]
        for stop in range(size):
            penalty[stop] += change[stop]
            for other in range(size):
                heuristic.between[level, stop, other] += change[stop] + change[other]
        bound = lower_bound(heuristic, level, node, size)
        if bound > highest:
            highest = bound
            for stop in range(size):
                best[stop] = penalty[stop]
        step_size *= 0.95
