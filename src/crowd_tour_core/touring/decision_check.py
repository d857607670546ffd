"""Checks a planner's decision against the people nearby, to see whether the robot should wait aside instead."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.space.geometry import Pose, bearing, turn_angle
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring import blockage_checks
from crowd_tour_core.touring.failure_history import PEOPLE_IN_THE_WAY
from crowd_tour_core.touring.policy import TourPolicy

PASSED_M = 2.5  # a robot this near to a node goes on from it without going there first
WAIT_WITHIN_S = 15.0  # the robot starts to wait for a taken stop when it is within this much driving of it
KEEP_WAITING_WITHIN_S = 45.0  # and keeps waiting within this much, since moving aside may take it farther away
LONG_WAIT_S = 30.0  # a planned wait longer than this is made out of people's way
WALKERS_WITHIN_M, MIN_WALKERS = 7.0, 3  # at least this many walkers, this near, show where a group comes from
TOWARD_RAD = 1.2  # a way within this angle of a walking group leads toward it
BRIEF_STAY_S = 5.0  # the stay that is assumed when asking whether a group is about to come to the robot's own place
STOP_IS_TAKEN = "people leave no room at the stop"


@dataclass(frozen=True)
class DecisionCheck:
    """A decision together with the robot's pose, the people nearby and the forecast of blockage."""

    problem: Problem  # from the node at which the robot joins the graph
    decision: Decision
    blockage: BlockageForecast
    now: float
    pose: Pose
    walking: Floats  # (n, 2)
    taken: Collection[int]  # the targets that are seen to have no room
    free_s: Floats  # (edges,) in an empty venue
    policy: TourPolicy

    @cached_property
    def driving_s(self) -> float:
        """The time to drive to the first target through an empty venue."""
        problem, entry = self.problem, self.decision.entry
        on_graph_s = problem.distances(self.free_s)[problem.node, problem.targets().index(self.decision.order[0])]
        return float(on_graph_s) + (entry.seconds if entry else 0.0)

    def reason_to_wait(self, is_waiting: bool) -> str:
        """Return why the robot should wait aside, or an empty string if it can act on the decision."""
        decision, first = self.decision, self.decision.order[0]
        wait_within_s = KEEP_WAITING_WITHIN_S if is_waiting else WAIT_WITHIN_S
        if first == self.problem.node or self.driving_s <= wait_within_s:
            if first in self.taken or blockage_checks.is_taken(self.blockage, first, self.now):
                return STOP_IS_TAKEN
            if self._is_wanted_by_group(first, self.now + self.driving_s):
                return blockage_checks.GROUP_IS_COMING
        if first == self.problem.node:
            return ""
        if self._is_in_a_groups_way():
            return blockage_checks.GROUP_IS_COMING
        is_shut = any(blockage_checks.is_shut(self.blockage, edge, self.now) for edge in decision.route[:1])
        is_long_wait = decision.edge is None and decision.arrival_s[0] > self.driving_s + LONG_WAIT_S
        return PEOPLE_IN_THE_WAY if is_shut or is_long_wait else ""

    def without_short_wait(self) -> Decision:
        """Return the decision with the first edge of its route in place of any wait.

        A crowd always looks thinner a second ahead, but a robot that steers gains nothing by standing in it.
        """
        return replace(self.decision, edge=self.decision.route[0]) if self.decision.route else self.decision

    def edge_beyond_passed_nodes(self) -> int:
        """Return the first edge of the route whose head is not so near that the robot has passed it already."""
        chosen = self.decision.route[0]
        for edge, onward in pairwise(self.decision.route):
            head = int(self.problem.graph.head[edge])
            is_passed = self.metres_to(head) < self.policy.pass_radius_m and head not in self.problem.targets()
            if not is_passed or blockage_checks.is_shut(self.blockage, onward, self.now):
                break
            chosen = onward
        return chosen

    def should_pass_by(self, node: int) -> bool:
        """Say whether a stop that lies on the way is better served later."""
        return node != self.decision.order[0] and (
            node in self.taken or self._is_wanted_by_group(node, self.now + blockage_checks.FINISH_S + 1.0)
        )

    def metres_to(self, node: int) -> float:
        return math.dist(self.pose[:2], self.problem.graph.position(node))

    def _is_wanted_by_group(self, node: int, time: float) -> bool:
        """Say whether the robot should leave a stop to a group, rather than begin its dwell there at this time."""
        dwell_s = self.problem.dwell_s.get(node, 0.0)
        may_give_way = self.policy.give_way_to_groups and not blockage_checks.is_soon_over(time, dwell_s, self.now)
        return may_give_way and blockage_checks.is_group_coming(self.blockage, node, time, dwell_s)

    def _is_in_a_groups_way(self) -> bool:
        """Say whether a group is about to stand where the robot is, and the plan does not take it away from them."""
        graph, here = self.problem.graph, self.pose[:2]
        nearest = int(np.hypot(*(graph.xy - here).T).argmin())
        if self.metres_to(nearest) > PASSED_M:
            return False
        if not blockage_checks.is_group_coming(self.blockage, nearest, self.now, BRIEF_STAY_S):
            return False
        if self.decision.edge is None:
            return True
        walkers = self.walking[np.hypot(*(self.walking - here).T) < WALKERS_WITHIN_M]
        ahead = [node for node in graph.head[list(self.decision.route)].tolist() if self.metres_to(node) > PASSED_M]
        if len(walkers) < MIN_WALKERS or not ahead:
            return False
        return turn_angle(bearing(here, walkers.mean(axis=0)), bearing(here, graph.position(ahead[0]))) < TOWARD_RAD
