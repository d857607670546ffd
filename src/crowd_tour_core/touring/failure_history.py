"""Failed moves, and what the robot avoids because of them."""

import math
from collections import Counter

import numpy as np

from crowd_tour_core.space.geometry import distance_to_points
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.reasons import Cause, Reason

LONGEST_BACK_OFF_S = 10  # the longest pause before another try
SAME_PERSON_M = 0.7  # a blocker counts as still there while somebody stands this near to where they stood


class FailureHistory:
    """Counts failed moves, and says when each edge or node may be tried again.

    A failed edge is avoided for `avoid_s`, and for the rest of the lap after `attempts` failures. Two failures to
    arrive at a node suggest that the node itself is blocked, so they count once against the node in the same way. A way
    that people block uses up no attempt, and is avoided until half of them have gone, or for `avoid_s`.
    """

    def __init__(self, graph: Graph, policy: TourPolicy) -> None:
        self._graph, self._policy = graph, policy
        self._failures: Counter[frozenset[int]] = Counter()  # of an edge's two nodes, or of one node
        self._until: dict[frozenset[int], float] = {}  # when each may be tried again
        self._blockers: dict[frozenset[int], Floats] = {}  # where the people stood who blocked it
        self.not_before, self.waiting_for = -math.inf, Cause(Reason.WAY_WAS_BLOCKED)  # the robot stands until then
        self.faults = 0  # of the navigator, in a row
        self.pose_failures = 0  # at the pose that is due
        self.hemmed_in_toward: int | None = None  # the node of the last move, if people kept the robot from setting off

    def failed(self, tail: int | None, head: int, now: float, blockers: Floats | None = None) -> None:
        """Record a failed move to `head`: along an edge from `tail`, or from off the nodes if that is None.

        `blockers` are the (n, 2) positions of the people who are to blame, if any are.
        """
        node = frozenset([head])
        way = node if tail is None else node | {tail}
        reason = Reason.WAY_WAS_BLOCKED if blockers is None else Reason.PEOPLE_IN_THE_WAY
        self.not_before, self.waiting_for = now + 1, Cause(reason)
        if blockers is not None:
            self._until[way], self._blockers[way] = now + self._policy.avoid_s, blockers
            return
        self._failures[node] += 1 if tail is not None else 2
        if self._failures[node] >= 2:
            self._avoid(node, self._failures[node] // 2, now)
        if tail is not None:
            self._failures[way] += 1
            self._avoid(way, self._failures[way], now)

    @property
    def is_crowded(self) -> bool:
        return bool(self._blockers)

    def reopen_cleared(self, standing: Floats, now: float) -> None:
        """Stop avoiding the ways whose blockers are no longer among the (n, 2) people who stand."""
        for way, blockers in list(self._blockers.items()):
            share_gone = np.mean(distance_to_points(blockers, standing) > SAME_PERSON_M)
            if share_gone >= 0.5 or now >= self._until[way]:
                del self._blockers[way], self._until[way]

    def hemmed_in(self, head: int) -> None:
        self.hemmed_in_toward = head

    def edged_out(self) -> None:
        """From another spot, the ways that people have blocked are worth another try."""
        self._until = {way: time for way, time in self._until.items() if way not in self._blockers}
        self._blockers, self.hemmed_in_toward = {}, None

    def retry_crowded_soon(self, now: float) -> None:
        """Shorten the time for which crowded ways are avoided, for a robot that has nothing else to do."""
        for way in self._blockers:
            self._until[way] = min(self._until[way], now + LONGEST_BACK_OFF_S)

    def navigator_failed(self, now: float, cause: Cause) -> None:
        """Count a fault of the navigator, and back off for a time that doubles with each fault in a row."""
        self.not_before, self.waiting_for = now + min(2**self.faults, LONGEST_BACK_OFF_S), cause
        self.faults += 1

    def navigator_worked(self) -> None:
        self.faults = 0

    def pose_failed(self, now: float, uses_attempt: bool) -> None:
        self.not_before, self.waiting_for = now + LONGEST_BACK_OFF_S, Cause(Reason.POSE_IS_TAKEN)
        if uses_attempt:
            self.pose_failures += 1

    def pose_settled(self) -> None:
        self.pose_failures = 0

    def arrived(self, node: int) -> None:
        self.hemmed_in_toward = None
        del self._failures[frozenset([node])]
        self._until.pop(frozenset([node]), None)
        self._blockers.pop(frozenset([node]), None)

    def forget_failures(self) -> None:
        """Give new attempts to the ways that were given up. Ways that are avoided for a while stay avoided."""
        self._failures.clear()
        self._until = {way: time for way, time in self._until.items() if time < math.inf}

    def shift_clock(self, seconds: float) -> None:
        self.not_before += seconds
        self._until = {what: time + seconds for what, time in self._until.items()}

    def node_free_at(self, node: int) -> float:
        """Return when the node may be tried again, or infinity if it has been given up."""
        return self._until.get(frozenset([node]), -math.inf)

    def edge_free_at(self, edge: int) -> float:
        """Return when both the edge and its head may be tried again, or infinity if either has been given up."""
        if not self._until:
            return -math.inf
        tail, head = int(self._graph.tail[edge]), int(self._graph.head[edge])
        return max(self.node_free_at(head), self._until.get(frozenset([tail, head]), -math.inf))

    def _avoid(self, what: frozenset[int], attempts: int, now: float) -> None:
        self._blockers.pop(what, None)
        self._until[what] = now + self._policy.avoid_s if attempts < self._policy.attempts else math.inf
