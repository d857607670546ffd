"""Failed moves, and what the robot avoids because of them."""

import math
from collections import Counter
from dataclasses import dataclass

from crowd_tour_core.graph import Graph

LONGEST_BACK_OFF_S = 10


@dataclass(frozen=True)
class Policy:
    """How long a tour persists. Every kind of retry is bounded."""

    avoid_s: float = 60.0
    attempts: int = 3
    navigator_attempts: int = 12
    closure_wait_s: float = 120.0
    hold_limit_s: float = 600.0


class Setbacks:
    """A failed edge is avoided for a while, and for the rest of the tour after so many attempts.

    Failing twice to arrive at a node suggests that the node itself is blocked, so it is treated likewise.
    """

    def __init__(self, graph: Graph, policy: Policy) -> None:
        self._graph, self._policy = graph, policy
        self._failures: Counter[frozenset[int]] = Counter()  # of an edge's two nodes, or of one node
        self._until: dict[frozenset[int], float] = {}
        self.not_before, self.waiting_for = -math.inf, ""  # the robot stands until then, for that reason
        self.faults = 0  # of the navigator, in a row
        self.pose_failures = 0  # at the pose that is due

    def failed(self, tail: int | None, head: int, now: float) -> None:
        """Note a move to `head`, along an edge from `tail` or else from somewhere off the nodes."""
        node = frozenset([head])
        self.not_before, self.waiting_for = now + 1, "the way was blocked"
        self._failures[node] += 1 if tail is not None else 2
        if self._failures[node] >= 2:
            self._avoid(node, self._failures[node] // 2, now)
        if tail is not None:
            self._failures[node | {tail}] += 1
            self._avoid(node | {tail}, self._failures[node | {tail}], now)

    def navigator_failed(self, now: float, reason: str) -> None:
        self.not_before, self.waiting_for = now + min(2**self.faults, LONGEST_BACK_OFF_S), reason
        self.faults += 1

    def pose_failed(self, now: float) -> None:
        self.not_before, self.waiting_for = now + LONGEST_BACK_OFF_S, "the place at this stop is taken"
        self.pose_failures += 1

    def arrived(self, node: int) -> None:
        del self._failures[frozenset([node])]
        self._until.pop(frozenset([node]), None)

    def shift_clock(self, seconds: float) -> None:
        self.not_before += seconds
        self._until = {what: time + seconds for what, time in self._until.items()}

    def node_free_at(self, node: int) -> float:
        """Return when the node may be tried again: never is infinite."""
        return self._until.get(frozenset([node]), -math.inf)

    def edge_free_at(self, edge: int) -> float:
        if not self._until:
            return -math.inf
        tail, head = int(self._graph.tail[edge]), int(self._graph.head[edge])
        return max(self.node_free_at(head), self._until.get(frozenset([tail, head]), -math.inf))

    def _avoid(self, what: frozenset[int], attempts: int, now: float) -> None:
        self._until[what] = now + self._policy.avoid_s if attempts < self._policy.attempts else math.inf
