"""Chooses each step on the graph: toward the stops that can be served now, by the edges that can be driven now."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.problem import Decision, Planner, Problem
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Pose, Position
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring import blockage_checks
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.arrivals import Arrival, Uncertainty, arrival_ranges, finish_range
from crowd_tour_core.touring.decision_check import PASSED_M, DecisionCheck
from crowd_tour_core.touring.entries import EntryFinder
from crowd_tour_core.touring.failure_history import PEOPLE_IN_THE_WAY, FailureHistory
from crowd_tour_core.touring.graph_localizer import GraphLocalizer, is_at
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.progress_guard import ProgressGuard
from crowd_tour_core.touring.reachable import reachable_for_good, reachable_now, without_postponed
from crowd_tour_core.touring.step_builder import LOOK_AGAIN_S, StepBuilder
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

SOON_S = 30.0  # a stop that has no room now is postponed if the robot would be there within this time
TRUSTED_SHARE = 0.4  # of `crowd_wait_s`; a robot that has been held up for longer tries what the forecast rules out


class Router:
    """Decides what part of the tour can be done now, asks the planner about that part, and returns the next step.

    A stop with no room is postponed: the robot visits others and comes back, or waits aside if nothing else is left.
    People may hold it up for `crowd_wait_s` between two stops. After that, stops with no room are missed.

    Where blockage is forecast, a robot that is between nodes joins the graph at the node that gives the best tour.
    """

    def __init__(
        self,
        agenda: Agenda,
        space: FreeSpace,
        robot: Robot,
        planner: Planner,
        pace: Pace,
        policy: TourPolicy,
        position: Position | None,
        closed: Collection[int],
    ) -> None:
        self.agenda, self._graph, self._planner, self._policy = agenda, agenda.problem.graph, planner, policy
        self.pace = pace  # may be replaced as the robot learns
        self.closed = set(closed)  # edges that may open again
        self.taken: set[int] = set()  # the targets at which people leave no room now
        self.standing = self.walking = np.empty((0, 2))  # where people are now
        self.plan: dict[str, Arrival] = {}  # when each target should be reached, in the order planned
        self.crowded_s = 0.0  # for how long people have held the robot up since the last stop
        self.is_stranded = False  # no way back to the graph is left to try
        self._progress_guard, self.failures = ProgressGuard(), FailureHistory(self._graph, policy)
        self.localizer = GraphLocalizer(self._graph, space, self.failures, agenda.problem.node, position)
        self._entry_finder = EntryFinder(self._graph, space, robot)
        self._steps = StepBuilder(agenda)
        self._postponed: set[int] = set()  # stops that wait until they have room and another one has been served
        self._waiting_for: int | None = None  # the target for which the robot has stood aside since its last drive
        self._cut_off_s = 0.0  # for how long closed edges have held the robot up since the last stop
        self._heading_for: str | None = None  # the target of the move under way
        self._has_only_passed = False  # the robot did not stop at its node, so it may be some metres from it
        self._last_heading = math.nan  # used as the robot's heading when there is no pose

    @property
    def node(self) -> str:
        return self._graph.names[self.agenda.problem.node]

    def next_step(self, now: float, forecast: CongestionForecast, pose: Pose | None) -> TourStep | None:
        """Return the next move or wait.

        None means that something changed that needs no step. Then ask again, unless the tour is over.
        """
        if pose is None or self.crowded_s >= TRUSTED_SHARE * self._policy.crowd_wait_s:
            forecast = replace(forecast, blockage=None)
        if self.localizer.off_graph and not (forecast.blockage and self.localizer.may_choose_entry):
            step = self._rejoin(now, pose)
        else:
            step = self._decide(now, forecast, pose)
        if step and step.kind.moves:
            self._waiting_for = None
        return step

    def rules_out(self, travel: TourStep) -> bool:
        """Say whether the operator has since skipped the stop that a drive is for, or closed its edge."""
        return self._is_needless(travel) or self._drives_closed_edge(travel)

    def is_done(self) -> bool:
        """Say whether no stop of this lap is pending, and the robot has stopped at the end if there is one."""
        problem = self.agenda.problem
        return problem.is_done() and (problem.end is None or not (self.localizer.off_graph or self._has_only_passed))

    def begin_lap(self) -> None:
        """Try again all that was given up in the lap before."""
        self.failures.forget_failures()
        self._postponed, self._cut_off_s, self.crowded_s = set(), 0.0, 0.0
        self._progress_guard = ProgressGuard()
        self.plan_afresh()

    def plan_afresh(self) -> None:
        self._planner.forget()

    def shift_plan(self, seconds: float) -> None:
        self.plan = {name: arrival.shifted(seconds) for name, arrival in self.plan.items()}

    def mark_passed(self) -> None:
        """Note that the robot is leaving its node, or has moved aside from it."""
        self._has_only_passed = True

    def end_travel(self, step: TourStep, now: float, outcome: Outcome, blockers: Floats | None) -> None:
        """Record how a drive or an approach ended: as an arrival, or with the robot off the graph."""
        head = self._graph.node(step.to_node)
        if outcome == Outcome.DONE:
            _, _, self._last_heading = step.pose
            self._arrive(head, serves=not step.passes, facing_right=True)
            return
        tail = self.agenda.problem.node if step.kind == StepKind.DRIVE else None
        self.localizer.left_graph(because_of_people=outcome == Outcome.REPLANNED or blockers is not None)
        if tail is not None:
            self.localizer.broken_off = self._graph.edge(step.from_node, step.to_node)
        if outcome == Outcome.BLOCKED and blockers is not None:
            self.failures.crowded(tail, head, now, blockers)
        elif outcome == Outcome.BLOCKED:
            self.failures.failed(tail, head, now)

    def _is_needless(self, step: TourStep) -> bool:
        """Say whether the stop that a move is for has been skipped. The tour's end is still to be driven to."""
        name = self._heading_for if step.passes else step.to_node
        return name in self.agenda.skipped and self._graph.node(name or "") != self.agenda.problem.end

    def _drives_closed_edge(self, step: TourStep) -> bool:
        if step.kind == StepKind.DRIVE:
            return self._graph.edge(step.from_node, step.to_node) in self.closed
        edge = self.localizer.broken_off
        return edge is not None and edge in self.closed and step.to_node == self._graph.edge_names[edge][1]

    def _decide(self, now: float, forecast: CongestionForecast, pose: Pose | None) -> TourStep | None:
        """Plan the part of the tour that can be done now, or wait if there is none.

        Return None if the agenda changed instead.
        """
        whole = self.agenda.problem
        if whole.is_done():
            return self._finish(now, pose)
        if forecast.blockage:
            self._release_postponed(forecast.blockage, now)
        elif whole.would_serve(whole.node):  # it had no room on arrival, or has become due since
            if whole.node not in self.taken:
                return self._serve_present_node(now, pose)
            self._postponed.add(whole.node)

        free_at = {edge: self.failures.edge_free_at(edge) for edge in whole.edges}
        if math.inf in free_at.values():
            not_given_up = [edge for edge in whole.edges if free_at[edge] < math.inf]
            self.agenda.give_up_all_but(reachable_for_good(whole, not_given_up), "navigation failed on every way there")
            return None

        open_edges = [edge for edge in whole.edges if edge not in self.closed]
        reachable = reachable_now(whole, [edge for edge in open_edges if free_at[edge] <= now])
        not_postponed = without_postponed(reachable, self._postponed)
        if not not_postponed.is_done():
            return self._plan(not_postponed, now, forecast, pose, may_postpone=True)
        if self.localizer.off_graph:
            return self._rejoin(now, pose)
        if not reachable.is_done():
            return self._return_for_postponed(reachable, now, forecast, pose)
        if any(free_at[edge] > now for edge in open_edges):
            return self._wait_to_retry(now, "a way that failed will be tried again")
        return self._wait_for_closed_edges(open_edges, now)

    def _release_postponed(self, blockage: BlockageForecast, now: float) -> None:
        """Keep postponed only the stops that are taken against the forecast. The planner times the others itself."""
        still_taken = self._postponed & self.taken
        self._postponed = {stop for stop in still_taken if not blockage_checks.is_taken(blockage, stop, now)}

    def _serve_present_node(self, now: float, pose: Pose | None) -> TourStep | None:
        node = self.agenda.problem.node
        self._postponed.discard(node)
        self._heading_for = self.node
        return self._go_to(node, now, pose)

    def _wait_for_closed_edges(self, open_edges: list[int], now: float) -> TourStep | None:
        """Wait for closed edges to open. After `closure_wait_s`, give up the stops that they cut off."""
        if self._cut_off_s < self._policy.closure_wait_s:
            self._cut_off_s += LOOK_AGAIN_S
            return self._steps.wait(now, LOOK_AGAIN_S, "closed edges cut off the rest of the tour")
        self.agenda.give_up_all_but(reachable_for_good(self.agenda.problem, open_edges), "closed edges cut it off")
        return None

    def _finish(self, now: float, pose: Pose | None) -> TourStep | None:
        """Go the last metres to an end that the robot has only passed, as soon as there is room."""
        problem = self.agenda.problem
        if problem.node not in self.taken:
            return self._go_to(problem.node, now, pose)
        if self.crowded_s < self._policy.crowd_wait_s:
            return self._steps.wait_aside(now)
        self._give_up_for_crowd(replace(problem, end=None))
        return None

    def _give_up_for_crowd(self, rest: Problem) -> None:
        self.agenda.give_up_all_but(rest, f"people left no room there for {self._policy.crowd_wait_s:g} s")
        self._postponed = set()

    def _return_for_postponed(
        self, problem: Problem, now: float, forecast: CongestionForecast, pose: Pose | None
    ) -> TourStep | None:
        """With nothing else to do, go to a postponed stop that has room, or else wait near one."""
        if self._postponed - self.taken:
            self._postponed &= self.taken
        elif self.crowded_s >= self._policy.crowd_wait_s:
            whole = self.agenda.problem
            self._give_up_for_crowd(whole.only([stop for stop in whole.stops if stop not in self._postponed]))
        elif problem.would_serve(problem.node):
            return self._steps.wait_aside(now)
        else:
            return self._plan(problem, now, forecast, pose, may_postpone=False)
        return None

    def _plan(
        self, problem: Problem, now: float, forecast: CongestionForecast, pose: Pose | None, may_postpone: bool
    ) -> TourStep | None:
        """Ask the planner, and turn its decision into a step.

        Return None if the plan's first stop has to be postponed, or has been reached.
        """
        blockage = forecast.blockage
        forecast = self.pace.applied_to(forecast)
        problem = self._problem_for_planner(problem, pose, blockage)
        decision = self._planner.decide(problem, self.pace.durations, forecast, now)
        if may_postpone and self._should_postpone(problem, decision, blockage, now):
            self._postponed.add(decision.order[0])
            return None

        uncertainty = Uncertainty.of(self.pace, blockage, problem.targets())
        self._record_plan(decision, arrival_ranges(problem, decision, uncertainty, now))
        range_s = finish_range(problem, decision, uncertainty)
        if not (blockage and pose):
            decision = self._progress_guard.enforce(problem, decision)
            return replace(self._step_for(problem, decision, now, forecast), expected_range_s=range_s)

        if decision.entry:
            problem = replace(problem, node=decision.entry.node)
        free_s = self.pace.durations.free_s
        check = DecisionCheck(problem, decision, blockage, now, pose, self.walking, self.taken, free_s, self._policy)
        step = self._step_among_people(check, forecast)
        if step is None:
            return None
        why = blockage_checks.explain(problem, decision, blockage, free_s, now)
        return replace(
            step, expected_s=decision.expected_s, expected_range_s=range_s, bound_gap_s=decision.bound_gap_s, why=why
        )

    def _problem_for_planner(self, problem: Problem, pose: Pose | None, blockage: BlockageForecast | None) -> Problem:
        """Add the robot's heading, the prices of turns and closeness, and the nodes at which it may join the graph."""
        heading = pose[2] if pose else self._last_heading
        turning = replace(problem.turning, s_per_rad=self.pace.turn_s_per_rad, heading=heading)
        problem = replace(problem, turning=turning, closeness_weight=self._policy.closeness_weight)
        if not (blockage and pose):
            return problem
        entries = self._entry_finder.entries(problem, pose, self.standing, self.localizer, self._planned_target())
        return replace(problem, entries=entries)

    def _should_postpone(
        self, problem: Problem, decision: Decision, blockage: BlockageForecast | None, now: float
    ) -> bool:
        """Say whether the first stop is near and has no room, which the planner did not know."""
        first = decision.order[0]
        is_surprise = first in self.taken and not (blockage and blockage_checks.is_taken(blockage, first, now))
        return is_surprise and first in problem.stops and decision.arrival_s[0] <= SOON_S

    def _record_plan(self, decision: Decision, arrivals: list[Arrival]) -> None:
        self.plan, self._heading_for = {}, self._graph.names[decision.order[0]]
        for target, arrival in zip(decision.order, arrivals, strict=True):
            self.plan.setdefault(self._graph.names[target], arrival)

    def _planned_target(self) -> int | None:
        """Return the first target of the last plan, if any is left."""
        return next(map(self._graph.node, self.plan), None)

    def _step_among_people(self, check: DecisionCheck, forecast: CongestionForecast) -> TourStep | None:
        """Go where the planner says, from where it joins the graph, unless people call for a wait aside."""
        problem, now, pose = check.problem, check.now, check.pose
        if reason := check.reason_to_wait(is_waiting=self._waiting_for == check.decision.order[0]):
            self._waiting_for = check.decision.order[0]
            return self._steps.wait_aside(now, reason)
        if check.decision.order[0] == problem.node:
            return self._go_to(problem.node, now, pose)
        decision = check.without_short_wait()
        is_elsewhere = problem.node != self.agenda.problem.node or self.localizer.off_graph
        if is_elsewhere and decision.edge is not None and check.metres_to(problem.node) > PASSED_M:
            return self._steps.approach(problem.node, now, pose[:2], may_serve=False)
        decision = self._progress_guard.enforce(problem, decision)
        if decision.edge is None:
            return self._step_for(problem, decision, now, forecast)
        edge = check.edge_beyond_passed_nodes() if decision.edge in decision.route[:1] else decision.edge
        tail, head = int(self._graph.tail[edge]), int(self._graph.head[edge])
        if is_elsewhere or tail != problem.node:
            self._arrive(tail, serves=False, facing_right=False)
        problem, decision = replace(problem, node=tail), replace(decision, edge=edge)
        return self._step_for(problem, decision, now, forecast, check.should_pass_by(head))

    def _step_for(
        self, problem: Problem, decision: Decision, now: float, forecast: CongestionForecast, passes_by: bool = False
    ) -> TourStep:
        """Turn a decision into a drive or a wait. With `passes_by`, the edge's head is not served."""
        if decision.edge is None:
            step = self._steps.wait(now, decision.wait_s, "people are about to clear the way")
        else:
            head = int(self._graph.head[decision.edge])
            may_serve = not passes_by and (head in problem.targets() or head not in self._postponed)
            step = self._steps.drive(problem, decision.edge, now, forecast, may_serve)
        return replace(
            step, expected_s=decision.expected_s, bound_gap_s=decision.bound_gap_s, converged=decision.converged
        )

    def _rejoin(self, now: float, pose: Pose | None) -> TourStep | None:
        """Go back to the graph, at the best nearby node that has not failed lately.

        Return None if the robot is at that node already, or is stranded.
        """
        problem, self._heading_for = self.agenda.problem, None
        here = pose[:2] if pose else self._graph.position(problem.node)
        free_at = self.localizer.ways_back(problem, here, self.closed, now, self._planned_target())
        node = next((node for node in free_at if free_at[node] <= now), None)
        if node is not None:
            return self._go_to(node, now, pose, must_move=pose is None)
        if min(free_at.values(), default=math.inf) < math.inf:
            return self._wait_to_retry(now, "the way back to the graph will be tried again")
        self.is_stranded = True
        return None

    def _go_to(self, node: int, now: float, pose: Pose | None, must_move: bool = False) -> TourStep | None:
        """Approach a node, or return None if the robot is there already."""
        here = pose[:2] if pose else self._graph.position(self.agenda.problem.node)
        if must_move or not is_at(self._graph, node, here):
            return self._steps.approach(node, now, here, may_serve=True)
        self._arrive(node, serves=True, facing_right=False)
        return None

    def _wait_to_retry(self, now: float, reason: str) -> TourStep:
        self.failures.retry_crowded_soon(now)
        return self._steps.wait(now, LOOK_AGAIN_S, PEOPLE_IN_THE_WAY if self.failures.is_crowded else reason)

    def _arrive(self, node: int, serves: bool, facing_right: bool) -> None:
        self.localizer.arrived()
        self.failures.arrived(node)
        self._has_only_passed = not serves
        if not (serves and self.agenda.problem.would_serve(node)):
            self.agenda.pass_through(node)
            return
        self._cut_off_s = self.crowded_s = 0.0
        self._postponed &= self.taken - {node}
        self.agenda.arrive(node, facing_right)
        self.plan.pop(self.node, None)
