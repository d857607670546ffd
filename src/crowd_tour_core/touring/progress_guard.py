"""Makes sure that a tour gets on, whatever the planner says."""

from collections import Counter
from dataclasses import replace

from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.lazy import nx

PATIENCE_S = 40
MAX_RETURNS = 2


class ProgressGuard:
    """A planner that always expects the crowd to clear may wait or shuttle for ever.

    So between one stop and the next it gets PATIENCE_S of waiting and MAX_RETURNS to any node. After that the
    robot takes the shortest way to the first target of the planner's order.
    """

    def __init__(self) -> None:
        self._task: object = None
        self._waited_s = 0
        self._departures: Counter[int] = Counter()
        self._target: int | None = None

    def enforce(self, problem: Problem, decision: Decision) -> Decision:
        if (task := (problem.targets(), problem.edges)) != self._task:
            self._task, self._waited_s, self._departures, self._target = task, 0, Counter(), None
        if decision.edge is None:
            self._waited_s += decision.wait_s
        else:
            self._departures[problem.node] += 1
        if self._target is None:
            if self._waited_s <= PATIENCE_S and self._departures[problem.node] <= MAX_RETURNS:
                return decision
            self._target = decision.order[0]
        if self._target == problem.node:  # it had no room when the robot got there
            return decision
        network = problem.network()
        path = nx.shortest_path(network, problem.node, self._target, weight="length_m")
        return replace(decision, edge=network.edges[path[0], path[1]]["edge"], converged=False)
