"""The MDP of the next few stops, in which the robot finds out what it cannot see by going there.

An action is the leg to a stop, and has three outcomes: the stop is served; it is served late, since a door on the way
was shut; or it is found taken. The robot then waits for it, or serves others and comes back. So the order that is
best on average need not be the best one to begin with.

The robot remembers the last stop that it found taken, for the next MEMORY stops. That memory is part of the MDP's
node, so the same LRTDP solves this MDP and that of the edges.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from crowd_tour_core.planning.crowd_costs import CrowdCosts
from crowd_tour_core.planning.heuristic import heuristic_over
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import ANY_HEADING, Mdp, bit_sets
from crowd_tour_core.planning.travel import travel
from crowd_tour_core.support.arrays import Floats, Ints

WINDOW, MEMORY = 5, 2  # stops
TICK_S, ROWS = 20.0, 20  # the MDP's unit of time, and how many of those it looks ahead
KEEP_ON_S = 4.0  # another first stop must gain more than this, since the MDP leaves out the later turns
UNLIKELY = 0.03  # a door that is shut less often only adds to the mean time
_THRESHOLD_S = 0.5
_NONE = -1


class Choice(NamedTuple):
    """The stop to go to first, and whether LRTDP solved the whole rest of the tour to find it."""

    stop: int
    is_whole: bool


class _Node(NamedTuple):
    at: int  # the number of a target, or _NONE for the start
    taken: int = _NONE  # the stop that was found taken
    served_since: int = 0


def choose_first_stop(
    legs: Legs, crowd: CrowdCosts, order: tuple[int, ...], preferred: int, *, work: float, deadline: float, seed: int
) -> Choice | None:
    """Solve the MDP of the order's first stops, which ends at its next target. Return None if the work runs out."""
    problem, size = legs.problem, min(WINDOW, len(legs.problem.stops))
    targets, stops = list(order[: size + 1]), range(size)
    nodes = [_Node(at) for at in (_NONE, *range(len(targets)))] + [_Node(stop, stop) for stop in stops]
    nodes += [_Node(*each) for each in product(stops, stops, range(1, MEMORY + 1)) if each[0] != each[1]]
    number = {node: index for index, node in enumerate(nodes)}
    exits = [(node, to) for node in nodes for to in range(len(targets)) if to != node.at or to == node.taken]
    exits = [(node, to) for node, to in exits if node.at < size]  # none leaves the end
    at, taken, since, to = np.array([(*node, to) for node, to in exits]).T

    chance, seconds = _outcomes(legs, crowd, targets, at, to, np.where(taken == to, since, _NONE), size)
    seconds[:, (at == _NONE) & (np.array(targets)[to] != preferred)] += KEEP_ON_S
    table = travel(chance, seconds / TICK_S, 1)
    tails = np.array([number[node] for node, _ in exits])
    needs = np.array([[(before, after) in problem.rules for before in targets[:size]] for after in targets[:size]])
    mdp = Mdp(
        table,
        exit_offsets=np.searchsorted(tails, np.arange(len(nodes) + 1)),
        exits=np.arange(len(exits)),
        head=np.array([number[_after_serving(node, to, size)] for node, to in exits]),
        fallback=np.array([number.get(_Node(to, to), _NONE) for _, to in exits]),
        stop_of_node=np.array([node.at if node.at < size and node.at != node.taken else _NONE for node in nodes]),
        needs=bit_sets(needs),
        end=number.get(_Node(size), _NONE),
        wait_s=0,
        last_tick=ROWS - 1,
        dead_end_cost=math.nan,
        level_of_row=np.zeros(ROWS, np.int64),
        turn_s_per_rad=0.0,
        headings=np.array([math.nan]),
        start_heading=ANY_HEADING,
        heading_of_edge=np.full(len(exits), ANY_HEADING),
        facing_of_node=np.full(len(nodes), ANY_HEADING),
    )
    least = _least_between(at, to, seconds.min(axis=(0, 2)) / TICK_S, size)[[node.at for node in nodes]]
    dwell = np.array([problem.dwell_s[stop] for stop in targets[:size]]) / TICK_S
    heuristic = heuristic_over(least[None], 1 + np.arange(size), dwell, 0, tight=True)
    solution = solve(mdp, heuristic, 0, work=work, deadline=deadline, seed=seed, threshold_s=_THRESHOLD_S / TICK_S)
    if not solution.converged or solution.edge is None or to[solution.edge] == size:
        return None
    first = targets[to[solution.edge]]
    return Choice(first, size == len(problem.stops)) if problem.would_serve(first) else None


def _after_serving(node: _Node, to: int, size: int) -> _Node:
    remembers = node.taken not in (_NONE, to) and node.served_since < MEMORY and to < size
    return _Node(to, node.taken, node.served_since + 1) if remembers else _Node(to)


def _outcomes(
    legs: Legs, crowd: CrowdCosts, targets: list[int], at: Ints, to: Ints, since: Ints, size: int
) -> tuple[Floats, Floats]:
    """Return (ROWS, exits, 3) chances and seconds. `since` counts the stops served since `to` was found taken."""
    problem, row_at = legs.problem, legs.row_at
    origins, columns = [*targets, problem.node], [problem.targets().index(target) for target in targets]

    def rows_at(seconds: Floats) -> Ints:
        return np.asarray(np.rint(row_at[np.minimum(seconds, len(row_at) - 1).astype(np.int64)]), np.int64)

    depart_s = np.linspace(0.0, TICK_S * (ROWS - 1), ROWS)
    rows = rows_at(depart_s)
    leg_s = legs.seconds[:, origins][rows][..., columns].astype(np.float64)
    leg_s[:, _NONE] += legs.turns.between([problem.node], [problem.turning.heading]).extra_s[0, columns]
    shut, delay_s = np.zeros((2, *leg_s.shape))
    for (row, origin), (column, target) in product(enumerate(origins), enumerate(targets)):
        edges, _ = legs.route(origin, target, 0.0)
        shut[:, row, column] = crowd.shut[:, edges].max(axis=1, initial=0.0)[rows]
        delay_s[:, row, column] = crowd.shut_delay_s[:, edges].sum(axis=1)[rows]
    leg_s, shut = leg_s[:, at, to], np.where(shut >= UNLIKELY, shut, 0.0)[:, at, to]
    delay_s = np.minimum(delay_s[:, at, to], leg_s / 2) * (shut > 0.0)

    arrival = rows_at(depart_s[:, None] + leg_s), np.array(targets)[to]
    taken, wait_s = crowd.taken[arrival], crowd.taken_for_s[arrival]
    # A group that was found at a stop is as likely to leave at any moment.
    away_s = since * np.mean([problem.dwell_s[stop] for stop in targets[:size]]) + (since + 1) * leg_s
    taken = np.where(since > 0, np.maximum(taken, np.exp(-away_s / np.maximum(wait_s, 1.0))), taken)
    is_wait, is_end = since == 0, to == size
    served_s = leg_s + crowd.serving_s[arrival] + np.where(is_wait, wait_s, 0.0)
    taken = np.where(is_wait | is_end, 0.0, taken)
    late_s = served_s - delay_s + delay_s / np.maximum(shut, UNLIKELY)
    chance = np.stack([(1.0 - taken) * (1.0 - shut), (1.0 - taken) * shut, taken], axis=-1)
    return chance, np.stack([served_s - delay_s, late_s, leg_s], axis=-1)


def _least_between(at: Ints, to: Ints, seconds: Floats, size: int) -> Floats:
    """Return (targets and the start, stops and the end): times that no way undercuts. The end may be anywhere."""
    least = np.full((size + 2, size + 2), np.inf)
    np.minimum.at(least, (at, to), seconds)
    np.fill_diagonal(least, 0.0)
    for between in range(size):
        least = np.minimum(least, least[:, between, None] + least[between])
    if to.max() < size:
        least[:, size] = 0.0
    return least[:, : size + 1]
