"""The quickest way from every node to every target, by the second of departure."""

import math

import numpy as np

from crowd_tour_core.arrays import Floats, Floats32, Ints
from crowd_tour_core.compiled import kernel
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.turns import Turns

NO_WAY_S = 1e7  # finite, so that orders can be summed and compared


class Legs:
    """Treats (rows, edges) expected durations as certain. The robot may wait between rows.

    `seconds` leaves turns out, and `turns` has what they add at the last row's durations.
    """

    def __init__(self, problem: Problem, cost: Floats) -> None:
        self.problem, self._cost = problem, cost
        self._targets = problem.targets()
        self.seconds: Floats32 = np.empty((len(cost), len(problem.graph.names), len(self._targets)), np.float32)
        self.seconds[-1] = stationary_s = np.minimum(problem.distances(cost[-1]), NO_WAY_S)
        self.turns = Turns(problem, np.ascontiguousarray(cost[-1]), stationary_s)
        edges, targets = (np.array(numbers, dtype=np.int64) for numbers in (problem.edges, self._targets))
        _fill_backward(self.seconds, cost, edges, problem.graph.tail, problem.graph.head, targets)

    def first_edge(self, target: int, onward_heading: float = math.nan) -> int | None:
        """Return the edge to take now toward a target elsewhere, or None where waiting a second is quicker."""
        graph, node = self.problem.graph, self.problem.node
        column = self._targets.index(target)
        rest = self.seconds[:, :, column]
        edges = np.array([edge for edge in self.problem.edges if graph.tail[edge] == node])
        rows = np.minimum(np.maximum(1, np.rint(self._cost[0, edges])).astype(np.int64), len(rest) - 1)
        seconds = self._cost[0, edges] + rest[rows, graph.head[edges]]
        if len(rest) > 1 and 1.0 + rest[1, node] < seconds.min() - 1e-3:
            return None
        return int(edges[(seconds + self.turns.by_first_edge(edges, column, onward_heading)).argmin()])


@kernel
def _fill_backward(seconds: Floats32, cost: Floats, edges: Ints, tail: Ints, head: Ints, targets: Ints) -> None:
    """Fill (rows, nodes, targets) from its last row."""
    last = len(seconds) - 1
    for row in range(last - 1, -1, -1):
        for node in range(seconds.shape[1]):
            for target in range(len(targets)):
                seconds[row, node, target] = seconds[row + 1, node, target] + np.float32(1.0)
        for edge in edges:
            driving = np.float32(cost[row, edge])
            here, there = seconds[row, tail[edge]], seconds[min(row + max(1, round(driving)), last), head[edge]]
            for target in range(len(targets)):
                here[target] = min(here[target], driving + there[target])
        for target in range(len(targets)):
            seconds[row, targets[target], target] = 0.0
