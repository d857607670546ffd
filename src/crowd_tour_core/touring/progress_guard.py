"""Makes sure that a tour makes progress, whatever the planner decides."""

from collections import Counter

from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.lazy import nx

MAX_WAIT_S = 40
MAX_DEPARTURES = 2


class ProgressGuard:
    """Overrules a planner that waits or drives back and forth for ever, because it expects the crowd to clear.

    Between one stop and the next, the planner may wait for MAX_WAIT_S and leave any node MAX_DEPARTURES times. After
    that the robot takes the shortest way to the first target of the planner's order.
    """

    def __init__(self) -> None:
        self._task: object = None
        self._waited_s = 0
        self._departures: Counter[int] = Counter()
        self._target: int | None = None

    def enforce(self, problem: Problem, decision: Decision) -> int | None:
        """Return the decision's edge, or that of the shortest way once the planner is over its limits."""
        task = problem.targets(), problem.edges
        if task != self._task:
            self._task, self._waited_s, self._departures, self._target = task, 0, Counter(), None
        if decision.edge is None:
            self._waited_s += decision.wait_s
        else:
            self._departures[problem.node] += 1
        if self._target is None:
            if self._waited_s <= MAX_WAIT_S and self._departures[problem.node] <= MAX_DEPARTURES:
                return decision.edge
            self._target = decision.order[0]
        if self._target == problem.node:  # it had no room when the robot got there
            return decision.edge
        network = problem.network()
        path = nx.shortest_path(network, problem.node, self._target, weight="length_m")
        return int(network.edges[path[0], path[1]]["edge"])
