"""A good order of the stops, by iterated local search over legs that depend on the time of departure.

The local moves are 2-opt and Or-opt. A kick is a random exchange of two segments, to escape a local optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crowd_tour_core.planning.legs import NO_WAY_S, Legs
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.space.geometry import turn_angle
from crowd_tour_core.support.arrays import Bools, Floats, Floats32, Ints
from crowd_tour_core.support.compiled import kernel, lean_kernel

_NEIGHBOURS = 7  # moves are tried between a stop and this many of its nearest stops
_LONGEST_KICK = 12  # stops in each segment of a short kick
_SHORT_KICK_SHARE = 0.7  # the other kicks may have segments of any length
_FRONT_KICK_SHARE = 0.33  # of kicks begin at the first stop, where the forecast changes most between decisions


@dataclass(frozen=True)
class Order:
    """An order of the targets, with its expected times."""

    targets: tuple[int, ...]  # the stops, then the end if there is one
    arrival_s: tuple[float, ...]  # at each, from now
    total_s: float
    leaving: tuple[float, ...]  # the heading with which the robot leaves each; NaN for the last, or if turns are free
    turn_s: tuple[float, ...]  # at each, to take that heading

    def first_step(self, legs: Legs) -> Decision:
        """Return the decision that starts this order. Its edge is None for a wait, or if the robot is at the target."""
        is_there = self.targets[0] == legs.problem.node
        edge = None if is_there else legs.first_edge(self.targets[0], self.leaving[0])
        return Decision(edge, 1, self.targets, self.arrival_s, self.total_s)


class _Search(NamedTuple):
    """The state of the local search.

    Its points are the stops, then the end (reached at no cost where there is none), then the start.
    """

    legs: Floats32  # (rows, points, points) with the turns on the way, and the dwell at the far end
    row_at: Floats  # (seconds,) which may be between two rows
    leaving: Floats  # (points, points) the heading with which each leg begins
    arriving: Floats  # (points, points) and ends
    turn_s_per_rad: float
    near: Ints  # (points, neighbours)
    rules: Ints  # (rules, 2)
    path: Ints  # (points,) from the start to the end
    position: Ints  # (points,) in the path
    clock: Floats  # (points,) on leaving each position
    forward: Floats  # (points,) running sums of the last row along the path
    backward: Floats  # (points,) and against it
    scratch: Ints  # (points,)
    awake: Bools  # (points,) whose surroundings have changed since moves were last tried there


def find_order(legs: Legs, kicks: int, seed: int = 0, begin_with: Sequence[int] = (), start_s: float = 0.0) -> Order:
    """Return a quick order of the stops.

    The search starts from `begin_with` if that is a feasible order, or else from a nearest-neighbour order.
    """
    search = _new_search(legs, begin_with, start_s)
    _iterated_local_search(search, kicks if len(legs.problem.stops) > 2 else 0, seed)
    return _read_order(search, legs.problem, start_s)


def _dwell_s(problem: Problem) -> Floats:
    """Return the dwell at each point of the search."""
    return np.array([*(problem.dwell_s[stop] for stop in problem.stops), 0.0, 0.0])


def _new_search(legs: Legs, begin_with: Sequence[int], start_s: float) -> _Search:
    """Build the search's tables and its first path."""
    problem, size = legs.problem, len(legs.problem.stops)
    number = {stop: index for index, stop in enumerate(problem.stops)}
    table = np.zeros((len(legs.seconds), size + 2, size + 2), dtype=np.float32)
    table[:, :, : legs.seconds.shape[2]] = legs.seconds[:, [*problem.stops, problem.node, problem.node]]
    turning, targets = problem.turning, len(problem.targets())
    facings = [turning.facings.get(stop, math.nan) for stop in problem.stops]
    turns = legs.turns.between([*problem.stops, problem.node, problem.node], [*facings, math.nan, turning.heading])
    table[:, :, :targets] += turns.extra_s.astype(np.float32)
    leaving, arriving = np.full((2, size + 2, size + 2), np.nan)
    leaving[:, :targets], arriving[:, :targets] = turns.leaving, turns.arriving
    apart = np.minimum(table[-1, :size, :size], table[-1, :size, :size].T) + np.diag(np.full(size, np.inf))
    near = np.argsort(apart, axis=1, kind="stable")[:, : min(_NEIGHBOURS, max(size - 1, 0))]
    for column, stop in enumerate(problem.stops):
        if legs.serve_s is not None and legs.serve_s[:, stop].any():
            arrival_s = legs.start_s[:, None] + table[:, :, column]
            table[:, :, column] += np.interp(arrival_s, legs.start_s, legs.serve_s[:, stop])
    table += _dwell_s(problem).astype(np.float32)
    rules = np.array([(number[a], number[b]) for a, b in problem.rules], dtype=np.int64).reshape(-1, 2)

    middle = [number[stop] for stop in begin_with if stop in number]
    path = np.array([size + 1, *middle, size], dtype=np.int64)
    if sorted(middle) != list(range(size)) or not _is_feasible(path, table[-1], rules):
        path = _nearest_first(table[-1], rules)
    return _Search(
        table,
        legs.row_at,
        leaving,
        arriving,
        float(turning.s_per_rad),
        np.column_stack([near, np.tile([size, size + 1], (size, 1))]).astype(np.int64),
        rules,
        path,
        np.empty(size + 2, dtype=np.int64),
        np.full(size + 2, start_s),
        np.zeros(size + 2),
        np.zeros(size + 2),
        np.empty(size + 2, dtype=np.int64),
        np.ones(size + 2, dtype=np.bool_),
    )


def _read_order(search: _Search, problem: Problem, start_s: float) -> Order:
    """Convert the search's path of points to an order of nodes."""
    path, leaving, arriving, turning = search.path, search.leaving, search.arriving, problem.turning
    size, targets, dwell_s = len(problem.stops), len(problem.targets()), _dwell_s(problem)
    before, visits, after = path[:targets], path[1 : targets + 1], np.append(path, size)[2 : targets + 2]
    return Order(
        tuple(np.array(problem.targets())[visits].tolist()),
        tuple((search.clock[search.position[visits]] - dwell_s[visits] - start_s).tolist()),
        float(search.clock[-1] - start_s),
        tuple(leaving[visits, after].tolist()),
        tuple(
            turning.s_per_rad * turn_angle(arriving[a, b], leaving[b, c])
            for a, b, c in zip(before, visits, after, strict=True)
        ),
    )


def _is_feasible(path: Ints, legs: Floats32, rules: Ints) -> bool:
    position = np.argsort(path)
    return bool((legs[path[:-1], path[1:]] < NO_WAY_S).all() and (np.diff(position[rules]) > 0).all())


def _nearest_first(legs: Floats32, rules: Ints) -> Ints:
    """Go to the nearest stop that no rule holds back and from which all the others can be reached."""
    size = len(legs) - 2
    path, pending = [size + 1], np.ones(size, dtype=np.bool_)
    no_way = legs[:size, :size] >= NO_WAY_S
    cuts_off = no_way.sum(axis=1)
    for _ in range(size):
        allowed = pending & (cuts_off == 0)
        allowed[rules[pending[rules[:, 0]], 1]] = False
        path.append(int(np.where(allowed, legs[path[-1], :size], np.inf).argmin()))
        pending[path[-1]] = False
        cuts_off -= no_way[:, path[-1]]
    return np.array([*path, size], dtype=np.int64)


@kernel
def _iterated_local_search(search: _Search, kicks: int, seed: int) -> None:
    """Descend to a local optimum. Then kick the path and descend again, keeping the best path found."""
    np.random.seed(seed)
    _update_times(search)
    _descend(search)
    best, least, size = search.path.copy(), search.clock[-1], len(search.path) - 2
    for _ in range(kicks):
        i = 1 if np.random.random() < _FRONT_KICK_SHARE else np.random.randint(1, size)
        longest = _LONGEST_KICK if np.random.random() < _SHORT_KICK_SHARE else size
        j = np.random.randint(i + 1, min(size, i + longest) + 1)
        k = np.random.randint(j + 1, min(size + 1, j + longest) + 1)
        if _exchange(search, i, j, k, np.random.random() < 0.5, np.random.random() < 0.5):
            _descend(search)
            better = search.clock[-1] <= least
            for index in range(len(best)):
                best[index] = search.path[index] = search.path[index] if better else best[index]
            _update_times(search)
            least = search.clock[-1]


@lean_kernel
def _descend(search: _Search) -> None:
    """Make improving moves until no stop that is awake has one."""
    improving = True
    while improving:
        improving = False
        for stop in range(len(search.near)):
            if search.awake[stop]:
                search.awake[stop] = False
                for other in search.near[stop]:
                    if _try_moves_between(search, search.position[stop], search.position[other]):
                        improving = True
                        break


@lean_kernel
def _try_moves_between(search: _Search, a: int, b: int) -> bool:
    """Make the first move that puts positions a and b side by side and shortens the tour: 2-opt or Or-opt."""
    low, high = min(a, b), max(a, b)
    if _try_exchange(search, low + 1, high + 1, high + 1, True, False):
        return True
    if _try_exchange(search, low, high, high, True, False):
        return True
    for length in range(1, 4):
        for side in range(2):  # in front of b, or behind it
            for ends_at_a in range(2 if length > 1 else 1):  # the moved segment begins at a, or ends there
                first, gap = a - ends_at_a * (length - 1), b + side
                flip = length > 1 and side == ends_at_a
                if gap < first and _try_exchange(search, gap, first, first + length, False, flip):
                    return True
                if gap > first + length and _try_exchange(search, first, first + length, gap, flip, False):
                    return True
    return False


@lean_kernel
def _try_exchange(search: _Search, i: int, j: int, k: int, flip_first: bool, flip_second: bool) -> bool:
    """Make the exchange if it is possible and saves time."""
    if i < 1 or j <= i or k >= len(search.path):
        return False
    previous, point, clock = search.path[max(i - 2, 0)], search.path[i - 1], search.clock[i - 1]
    previous, point, clock = _run_through(search, previous, point, clock, j, k, flip_second)
    previous, point, clock = _run_through(search, previous, point, clock, i, j, flip_first)
    previous, point, clock = _run_through(search, previous, point, clock, k, len(search.path), False)
    return bool(clock < search.clock[-1] - 1e-4) and _exchange(search, i, j, k, flip_first, flip_second)


@lean_kernel
def _run_through(
    search: _Search, previous: int, point: int, clock: float, i: int, j: int, flip: bool
) -> tuple[int, int, float]:
    """Go on from a point through path[i:j], and return the last two points and the clock.

    Once the last row is reached, and the turn into the segment is made, running sums give the rest.
    """
    last_s, path, rate = len(search.row_at) - 1, search.path, search.turn_s_per_rad
    for count in range(j - i):
        at = j - 1 - count if flip else i + count
        is_stationary = clock >= last_s
        clock += _leg(search, clock, point, path[at])
        if rate:
            clock += rate * turn_angle(search.arriving[previous, point], search.leaving[point, path[at]])
        previous, point = point, path[at]
        if is_stationary and (count > 0 or not rate):
            if flip:
                return path[min(i + 1, len(path) - 1)], path[i], clock + search.backward[at] - search.backward[i]
            return path[j - 2], path[j - 1], clock + search.forward[j - 1] - search.forward[at]
    return previous, point, clock


@lean_kernel
def _leg(search: _Search, clock: float, a: int, b: int) -> float:
    """Return the seconds from point a to point b for a departure at `clock`."""
    row = search.row_at[min(int(clock), len(search.row_at) - 1)]
    seconds, share = float(search.legs[int(row), a, b]), row - int(row)
    return seconds + share * (search.legs[int(row) + 1, a, b] - seconds) if share else seconds


@lean_kernel
def _exchange(search: _Search, i: int, j: int, k: int, flip_first: bool, flip_second: bool) -> bool:
    """Put path[j:k] in front of path[i:j], either of them reversed, unless that breaks a rule."""
    for rule in range(len(search.rules)):
        before, after = search.position[search.rules[rule, 0]], search.position[search.rules[rule, 1]]
        if i <= before and after < k:
            if after < j:  # both are in the first segment
                breaks_rule = flip_first
            elif before < j:  # one is in each
                breaks_rule = True
            else:
                breaks_rule = flip_second
            if breaks_rule:
                return False
    for at in (i - 1, i, j - 1, j, k - 1, k):
        search.awake[search.path[at]] = True
    for count in range(k - j):
        search.scratch[i + count] = search.path[k - 1 - count if flip_second else j + count]
    for count in range(j - i):
        search.scratch[i + k - j + count] = search.path[j - 1 - count if flip_first else i + count]
    for at in range(i, k):
        search.path[at] = search.scratch[at]
    _update_times(search)
    return True


@lean_kernel
def _update_times(search: _Search) -> None:
    """Recompute the positions, the clock and the running sums after the path has changed."""
    last = len(search.legs) - 1
    search.position[search.path[0]] = 0
    for at in range(1, len(search.path)):
        a, b = search.path[at - 1], search.path[at]
        search.position[b] = at
        turn_s = turn_back_s = 0.0
        if search.turn_s_per_rad:
            before, after = search.path[max(at - 2, 0)], search.path[min(at + 1, len(search.path) - 1)]
            turn_s = search.turn_s_per_rad * turn_angle(search.arriving[before, a], search.leaving[a, b])
            turn_back_s = search.turn_s_per_rad * turn_angle(search.arriving[after, b], search.leaving[b, a])
        search.clock[at] = search.clock[at - 1] + turn_s + _leg(search, search.clock[at - 1], a, b)
        search.forward[at] = search.forward[at - 1] + turn_s + search.legs[last, a, b]
        search.backward[at] = search.backward[at - 1] + turn_back_s + search.legs[last, b, a]
