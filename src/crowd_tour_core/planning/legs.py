"""The quickest way from every node to every target, by the time of departure."""

import copy
import math

import numpy as np

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.turns import Turns
from crowd_tour_core.support.arrays import Floats, Floats32, Ints
from crowd_tour_core.support.compiled import kernel, lean_kernel

NO_WAY_S = 1e7  # finite, so that orders can be summed and compared
_SETTLED_S = 0.05  # a row is not swept again for gains smaller than this
_IDLE_S = 0.2  # among people, waiting wins even if it is this much slower, so that the robot does not drive about


class Legs:
    """The quickest times to each target, if the (rows, edges) expected durations were certain.

    A leg is the way from a node to a target, and a row is a time of departure. The robot may wait for a later row.

    Rows are a second apart, unless `start_s` gives their times. `seconds` leaves turns out, and `turns` has what they
    add at the last row's durations. `serve_s` is (rows, nodes): what serving a stop costs besides its dwell.
    """

    def __init__(
        self, problem: Problem, cost: Floats, start_s: Floats | None = None, serve_s: Floats | None = None
    ) -> None:
        self.problem, self._cost, self.serve_s = problem, cost, serve_s
        self.start_s = np.arange(len(cost), dtype=np.float64) if start_s is None else start_s
        self.row_at = np.interp(np.arange(self.start_s[-1] + 1), self.start_s, np.arange(len(cost)))  # by the second
        self._targets = problem.targets()
        self.seconds: Floats32 = np.empty((len(cost), len(problem.graph.names), len(self._targets)), np.float32)
        self.seconds[-1] = stationary_s = np.minimum(problem.distances(cost[-1]), NO_WAY_S)
        self.turns = Turns(problem, np.ascontiguousarray(cost[-1]), stationary_s)
        edges, targets = (np.array(numbers, dtype=np.int64) for numbers in (problem.edges, self._targets))
        ends = np.column_stack([edges, problem.graph.tail[edges], problem.graph.head[edges]])
        _fill_backward(self.seconds, cost, self.start_s, self.row_at, ends, targets)

    def starting_as(self, problem: Problem) -> "Legs":
        """Return the same legs for a problem that differs in where the robot is and how it is turned."""
        legs = copy.copy(self)
        legs.problem = problem
        return legs

    def first_edge(self, target: int, onward_heading: float = math.nan) -> int | None:
        """Return the edge to take now toward a target elsewhere, or None where waiting a second is quicker."""
        graph, node = self.problem.graph, self.problem.node
        column = self._targets.index(target)
        rest = self.seconds[:, :, column]
        edges = np.array([edge for edge in self.problem.edges if graph.tail[edge] == node])
        ahead = np.minimum(np.maximum(1, np.rint(self._cost[0, edges])).astype(np.int64), len(self.row_at) - 1)
        onward_s = [
            _interpolate_rows(rest[:, head], row)
            for head, row in zip(graph.head[edges], self.row_at[ahead], strict=True)
        ]
        seconds = self._cost[0, edges] + onward_s
        wait_bonus_s = -1e-3 if self.serve_s is None else _IDLE_S
        if len(rest) > 1 and self.start_s[1] + rest[1, node] < seconds.min() + wait_bonus_s:
            return None
        turn_s = self.turns.by_first_edge(edges, column, self.problem.turning.heading, onward_heading)
        return int(edges[(seconds + turn_s).argmin()])

    def route(self, node: int, target: int, depart_s: float) -> tuple[Ints, Floats]:
        """Return the edges of the quickest way, and the row in which each is begun."""
        rest, graph = self.seconds[:, :, self._targets.index(target)], self.problem.graph
        return _trace_route(rest, self._cost, self.row_at, *self.turns.exits, graph.head, node, target, depart_s)


@lean_kernel
def _interpolate_rows(values: Floats32, row: float) -> float:
    whole = int(row)
    return float(values[whole] + (row - whole) * (values[min(whole + 1, len(values) - 1)] - values[whole]))


@kernel
def _fill_backward(seconds: Floats32, cost: Floats, start_s: Floats, row_at: Floats, ends: Ints, targets: Ints) -> None:
    """Fill (rows, nodes, targets) from its last row. `ends` is (edges, 3): each open edge, its tail and its head.

    Where rows are far apart, an edge ends before the next row, so the row is swept until it has settled.
    """
    last = len(seconds) - 1
    for row in range(last - 1, -1, -1):
        gap_s = np.float32(start_s[row + 1] - start_s[row])
        for node in range(seconds.shape[1]):
            for target in range(len(targets)):
                seconds[row, node, target] = seconds[row + 1, node, target] + gap_s
        for target in range(len(targets)):
            seconds[row, targets[target], target] = 0.0
        sweep, improving = 0, True
        while improving:
            sweep, improving = sweep + 1, False
            for index in range(len(ends)):
                edge, tail, head = ends[index if sweep % 2 else len(ends) - 1 - index]
                driving = np.float32(cost[row, edge])
                arrival = row_at[min(int(start_s[row]) + max(1, round(driving)), len(row_at) - 1)]
                share, before = np.float32(arrival - int(arrival)), seconds[int(arrival), head]
                here, after = seconds[row, tail], seconds[min(int(arrival) + 1, last), head]
                gains = 0
                for target in range(len(targets)):
                    total = driving + before[target] + share * (after[target] - before[target])
                    gains += total < here[target] - _SETTLED_S
                    here[target] = min(here[target], total)
                improving = improving or bool(gains > 0 and gap_s > 1.0)


@kernel
def _trace_route(
    rest: Floats32,
    cost: Floats,
    row_at: Floats,
    offsets: Ints,
    exits: Ints,
    head: Ints,
    node: int,
    target: int,
    clock: float,
) -> tuple[Ints, Floats]:
    """Return the edges and rows of the way that descends the (rows, nodes) times to the target.

    Where waiting would be best, this takes the best edge to a node that it has not visited.
    """
    edges, rows, size = np.empty(rest.shape[1], np.int64), np.empty(rest.shape[1]), 0
    is_visited = np.zeros(rest.shape[1], np.bool_)
    while node != target:
        is_visited[node], row = True, row_at[min(int(clock), len(row_at) - 1)]
        least, best = np.inf, -1
        for edge in exits[offsets[node] : offsets[node + 1]]:
            driving = cost[round(row), edge]
            total = driving + _interpolate_rows(rest[:, head[edge]], row_at[min(int(clock + driving), len(row_at) - 1)])
            if total < least and not is_visited[head[edge]]:
                least, best = total, edge
        if best < 0:
            break
        edges[size], rows[size] = best, row
        size, node, clock = size + 1, head[best], clock + cost[round(row), best]
    return edges[:size], rows[:size]
