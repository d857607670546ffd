"""What the rules need to know for one choice. Each part is worked out when a rule first asks for it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.planning.giving_way import staying_s, waiting_s
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.reachable import reachable_now, without_postponed
from crowd_tour_core.space.geometry import NO_POSITIONS, Position
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.blockage_checks import FINISH_S, is_group_coming, is_taken
from crowd_tour_core.touring.entries import entries, joined
from crowd_tour_core.touring.plan import Plan
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import Footing, nodes_by_distance

# The robot waits for a stop from within the first time of driving. Moving aside may take it as far as the second.
WAIT_WITHIN_S, KEEP_WAITING_WITHIN_S = 15.0, 45.0
EARSHOT_M = 4.0
HELD_UP_S = 10.0  # a plan that takes this much longer than through an empty venue is held up
WALKERS_WITHIN_M, MIN_WALKERS = 7.0, 3  # fewer walkers than this, or farther off, do not keep a way shut for long


class Outlook:
    """Narrows the tour down to the part that can be done now, and asks the planner about that part."""

    def __init__(self, state: TourState, situation: Situation) -> None:
        self.situation, self.now = situation, situation.time
        self._state, self._whole = state, state.agenda.problem
        self.here: Position = situation.pose[:2] if situation.pose else state.graph.position(self._whole.node)
        is_trusted = situation.pose is not None and state.patience.trusts_forecast
        self.blockage = state.room.reconciled(situation.blockage) if is_trusted else None

    @cached_property
    def free_at(self) -> dict[int, float]:
        """When each edge may be tried again, or infinity if it has failed too often."""
        return {edge: self._state.failures.edge_free_at(edge) for edge in self._whole.edges}

    @cached_property
    def open_edges(self) -> list[int]:
        return [edge for edge in self._whole.edges if edge not in self.situation.closed]

    @cached_property
    def reachable(self) -> Problem:
        """The part of the tour that neither closed edges nor recent failures cut off."""
        return reachable_now(self._whole, [edge for edge in self.open_edges if self.free_at[edge] <= self.now])

    @cached_property
    def problem(self) -> Problem:
        """What is planned for: the reachable part, less the taken stops if there is anything else to do.

        With a forecast of blockage, the planner itself chooses when to come back for the taken stops that the forecast
        knows of, and where to join the graph.
        """
        state, blockage, pose = self._state, self.blockage, self.situation.pose
        later = state.room.best_left_until_later(self.now) & set(self.reachable.targets())
        unforeseen = [stop for stop in later if not (blockage and is_taken(blockage, stop, self.now))]
        with_room = without_postponed(self.reachable, unforeseen)
        problem = self.reachable if with_room.is_done() else with_room
        if problem.is_done():
            return problem
        heading = pose[2] if pose else state.whereabouts.heading
        turning = replace(problem.turning, s_per_rad=state.pace.turn_s_per_rad, heading=heading)
        problem = replace(problem, turning=turning, closeness_weight=state.policy.closeness_weight)
        may_cut_across = blockage is not None and state.whereabouts.footing is not Footing.BEFORE_START
        joining = tuple(entries(state, problem, self.situation, may_cut_across))
        return replace(problem, node=joining[0].node) if joining and not blockage else replace(problem, entries=joining)

    @cached_property
    def plan(self) -> Plan | None:
        """The planner's answer, or None if the next stop can only be the problem's own node."""
        problem, pace = self.problem, self._state.pace
        if problem.is_done() or (problem.would_serve(problem.node) and not self.blockage):
            return None
        forecast = pace.applied_to(replace(self.situation.congestion(), blockage=self.blockage))
        decision = self._state.planner.decide(problem, pace.durations, forecast, self.now)
        return Plan(problem, decision, pace, self.blockage, self.now)

    @property
    def next_stop(self) -> int:
        return self.plan.first if self.plan else self.problem.node

    @property
    def is_at_next_stop(self) -> bool:
        """Whether no edge lies between the robot and its next stop."""
        return self.plan is None or self.plan.first == self.plan.problem.node

    @property
    def is_near_next_stop(self) -> bool:
        within_s = KEEP_WAITING_WITHIN_S if self._state.patience.stands_aside_for == self.next_stop else WAIT_WITHIN_S
        return self.plan is None or self.is_at_next_stop or self.plan.driving_s <= within_s

    def metres_to(self, node: int) -> float:
        """Return the distance to a node, which is infinite for a robot that is off the graph with no pose."""
        if self.situation.pose is None and self._state.whereabouts.is_off_graph:
            return math.inf
        return math.dist(self.here, self._state.graph.position(node))

    def is_taken(self, stop: int) -> bool:
        """Say whether a stop is seen to have no room, or is out of sight and expected to have none."""
        return stop in self._state.room.taken or (self.blockage is not None and is_taken(self.blockage, stop, self.now))

    def is_wanted_by_group(self, stop: int, after_s: float) -> bool:
        """Say whether a group would come during a dwell that begins so much later, unless it is soon over."""
        dwell_s = self._whole.dwell_s.get(stop, 0.0)
        if not (self.blockage and self._state.policy.give_way_to_groups and after_s + dwell_s > FINISH_S):
            return False
        return is_group_coming(self.blockage, stop, self.now + after_s, dwell_s)

    def is_worth_waiting_for_group(self, stop: int) -> bool:
        """Say whether the whole wait for a group, at this stop and at later ones, costs less than being surrounded."""
        problem = self.problem
        return self.blockage is not None and waiting_s(problem, stop, self.blockage.stay_s) < staying_s(problem)

    def is_in_a_groups_way(self) -> bool:
        """Say whether a group is about to stand where the robot is."""
        nearest = nodes_by_distance(self._state.graph, self.here)[0]
        if not self.blockage or self.metres_to(nearest) > TOLERANCES.swerve_m:
            return False
        return is_group_coming(self.blockage, nearest, self.now, FINISH_S)

    def may_go_straight_to(self, node: int) -> bool:
        """Say whether that cuts past no closed edge, and goes against no one-way edge."""
        problem = self.plan.problem if self.plan else self.problem
        return node not in self._state.whereabouts.barred(self.situation.closed) and bool(joined(problem, [node]))

    def may_take_any_way_to(self, node: int) -> bool:
        """Say whether the navigator may choose the way: no edge is one-way, and the shortest way is not closed."""
        graph, problem = self._state.graph, replace(self._whole, edges=tuple(self.open_edges))
        ends = set(zip(graph.tail[self.open_edges].tolist(), graph.head[self.open_edges].tolist(), strict=True))
        if any((head, tail) not in ends for tail, head in ends):
            return False
        is_barred = node in self._state.whereabouts.barred(self.situation.closed)
        return not is_barred and bool(joined(problem, [node], roundabout_m=math.inf))

    def is_held_up_short_of(self, stop: int) -> bool:
        """Say whether people have taken the next stop, or the plan is to wait for them on the way to it."""
        plan = self.plan
        if plan and plan.driving_s > KEEP_WAITING_WITHIN_S:
            return False
        if self.is_taken(stop):
            return True
        if plan is None or self.is_at_next_stop:
            return False
        waits = plan.decision.edge is None and plan.decision.arrival_s[0] > plan.driving_s + HELD_UP_S
        return waits or plan.has_time_to_kill

    def has_gap(self, stop: int) -> bool:
        state = self._state
        if state.room.is_left_alone(stop, self.now):
            return False
        position, radius_m = state.graph.position(stop), state.room.radius_m(stop)
        gap = state.poses.gap(position, radius_m, self.situation.people, self.here)
        return gap is not None and state.poses.has_room_for_audience(gap, self.situation.people, state.audience_size)

    def is_shut_within_earshot(self, stop: int) -> bool:
        """Say whether people who stand near the robot shut the shortest way to a stop."""
        standing, graph = self.situation.people.standing, self._state.graph
        near = NearbyPeople(standing[np.hypot(*(standing - self.here).T) <= EARSHOT_M], NO_POSITIONS)
        network = graph.network(self.open_edges)
        if not len(near.standing) or not nx.has_path(network, self._whole.node, stop):
            return False
        ahead = nx.shortest_path(network, self._whole.node, stop, "length_m")[1:3]
        passed = [node for node in ahead if node != stop or not self.is_taken(stop)]
        return any(self._state.poses.is_shut_off(graph.position(node), near, self.here) for node in passed)

    def has_way_to_pose(self, stop: int) -> bool:
        """Say whether people stand at a stop, and leave a pose there to which the robot can drive straight on."""
        poses, room, people = self._state.poses, self._state.room, replace(self.situation.people, walking=NO_POSITIONS)
        position, is_avoided = self._state.graph.position(stop), self._state.failures.node_free_at(stop) > self.now
        if is_avoided or stop in room.taken or poses.is_free(position, people.standing, -TOLERANCES.astray_m):
            return False
        if not self.may_go_straight_to(stop):
            return False
        pose = poses.near(position, room.radius_m(stop), people, self.here, room.caution_m(stop))
        if pose is None or not poses.is_in_sight(pose, self.here, self._state.model.robot.radius):
            return False
        return not poses.is_shut_off(pose, people, self.here)

    def do_walkers_shut(self, edge: int) -> bool:
        """Say whether the way to an edge's head is shut for now, by people who will soon have passed."""
        people, poses, graph = self.situation.people, self._state.poses, self._state.graph
        head = graph.position(int(graph.head[edge]))
        walking = people.walking[np.hypot(*(people.walking - self.here).T) < WALKERS_WITHIN_M]
        if len(walking) < MIN_WALKERS or not poses.is_shut_off(head, replace(people, walking=walking), self.here):
            return False
        return not poses.is_shut_off(head, replace(people, walking=walking[:0]), self.here)

    def must_approach(self, plan: Plan) -> bool:
        """Say whether the robot has to go to the node at which the plan begins, before it can drive on from there."""
        is_elsewhere = plan.problem.node != self._whole.node or self._state.whereabouts.is_off_graph
        near_m = TOLERANCES.swerve_m if self._state.policy.pass_radius_m else TOLERANCES.at_node_m
        return is_elsewhere and self.metres_to(plan.problem.node) > near_m

    def next_edge(self, plan: Plan) -> int | None:
        """Return the plan's first edge that does not end at a node which the robot has as good as passed.

        Where there is a route, it is followed even if the plan begins with a short wait. A crowd always looks thinner
        a second ahead, but a robot that steers gains nothing by standing in it.
        """
        targets, radius_m = plan.problem.targets(), self._state.policy.pass_radius_m
        for edge in plan.decision.route:
            head = int(self._state.graph.head[edge])
            is_free = self._state.poses.is_free(self._state.graph.position(head), self.situation.people.standing)
            if head in targets or self.metres_to(head) >= (radius_m if is_free else max(radius_m, TOLERANCES.swerve_m)):
                return edge
        return plan.decision.edge
