"""The state machine of one tour. It has no clock and does no I/O: a node or the simulator drives it."""

import math
from collections.abc import Collection
from dataclasses import replace

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.errors import InputError, TourRefusedError
from crowd_tour_core.graph import Graph
from crowd_tour_core.planning.problem import Planner, Problem
from crowd_tour_core.planning.request import TourRequest, obstacle
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.headway import Headway
from crowd_tour_core.touring.reachable import meanwhile, salvage
from crowd_tour_core.touring.setbacks import Policy, Setbacks
from crowd_tour_core.touring.steps import Kind, Outcome, Step, TourResult
from crowd_tour_core.touring.whereabouts import Position, Whereabouts, heading_to, is_at, nodes_by_distance

LOOK_AGAIN_S = 2  # while something is in the way


class Tour:
    """Until `next_step` returns None: carry the step out, break it off if `interrupts` says so, and `end_step`.

    Between those calls, an operator may set `paused` and `closed`, and call `skip` and `release`.
    """

    def __init__(
        self,
        graph: Graph,
        request: TourRequest,
        planner: Planner,
        pace: Pace,
        start_time: float,
        *,
        position: Position | None = None,
        closed: Collection[int] = (),
        policy: Policy | None = None,
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed. Without a position, the robot is at the start."""
        self._graph, self._planner, self._start_time = graph, planner, start_time
        self._policy = policy or Policy()
        if position is not None and not request.start:
            request = replace(request, start=graph.names[nodes_by_distance(graph, position)[0]])
        self.agenda = Agenda(graph, request, self._policy.hold_limit_s)
        self.closed = set(closed)  # edges that may open again
        self.paused = False
        self.pace = pace  # may be replaced as the robot learns
        self.steps: list[Step] = []
        self.plan: dict[str, float] = {}  # when each target should be reached, in the order planned
        self.failure = ""  # why the tour was given up
        self.placed: list[tuple[float, float, float]] = []  # the poses at stops that were reached
        problem = self.agenda.problem
        if closed and (reason := obstacle(replace(problem, edges=tuple(set(problem.edges) - self.closed)))):
            raise TourRefusedError(reason)
        self._headway, self._setbacks = Headway(), Setbacks(graph, self._policy)
        self._whereabouts = Whereabouts(graph, self._setbacks, problem.node, position)
        self._stuck_s = 0.0
        if not self._whereabouts.astray:
            self.agenda.arrive(problem.node, facing_right=False)

    @property
    def node(self) -> str:
        """Where the robot last arrived."""
        return self._graph.names[self.agenda.problem.node]

    def skip(self, name: str) -> None:
        self.agenda.skip(name)
        self.plan.pop(name, None)

    def release(self) -> None:
        """End the hold at the present stop, even if its dwell is still going on."""
        if not self.agenda.chores or self.agenda.chores[-1].kind != Kind.HOLD:
            raise InputError("the robot is not being held at a stop")
        self.agenda.chores.pop()

    def next_step(self, now: float, forecast: Forecast, position: Position | None = None) -> Step | None:
        """Return None when the tour is over."""
        agenda, setbacks, whereabouts = self.agenda, self._setbacks, self._whereabouts
        if position and self.steps and not self.steps[-1].kind.moves:
            whereabouts.stood(agenda.problem.node, position)
        while not self.failure and (agenda.chores or whereabouts.astray or not agenda.problem.is_done()):
            if self.paused:
                return Step(Kind.PAUSE, self.node, self.node, now)
            if now < setbacks.not_before:
                return self._wait(now, setbacks.not_before - now, setbacks.waiting_for)
            if agenda.chores:
                return replace(agenda.chores[0], depart=now, arrive=now + agenda.chores[0].arrive)
            if step := self._rejoin(now, position) if whereabouts.astray else self._decide(now, forecast):
                return step
        return None

    def interrupts(self, step: Step) -> bool:
        """Say whether the operator has since ruled out going on with the step."""
        if step.kind == Kind.PAUSE:
            return not self.paused
        if step.kind in (Kind.PLACE, Kind.DWELL, Kind.HOLD) and not self._is_chore(step):
            return True
        if step.kind == Kind.DRIVE and self._graph.edge(step.from_node, step.to_node) in self.closed:
            return True
        if step.kind == Kind.APPROACH and (edge := self._whereabouts.broken_off) in self.closed:
            return self.paused or step.to_node == self._graph.edge_names[edge][1]
        return self.paused and step.kind not in (Kind.DWELL, Kind.HOLD)

    def end_step(self, step: Step, now: float, outcome: Outcome = Outcome.DONE, reason: str = "") -> None:
        if step.kind in (Kind.PAUSE, Kind.HOLD) and not self.failure:
            outcome = Outcome.DONE  # being ended from outside is what they are for
        self.steps.append(replace(step, arrive=now, outcome=outcome, reason=reason or step.reason))
        if outcome == Outcome.FAULT:
            self._setbacks.navigator_failed(now, reason)
            if self._setbacks.faults >= self._policy.navigator_attempts:
                self.failure = f"the navigator failed {self._setbacks.faults} times in a row: {reason}"
        elif step.kind.moves and outcome != Outcome.INTERRUPTED:
            self._setbacks.faults = 0
        if step.kind in (Kind.DRIVE, Kind.APPROACH):
            self._end_travel(step, now, outcome)
        elif self._is_chore(step):
            self._end_chore(step, now, outcome)

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self._start_time += seconds
        self._setbacks.shift_clock(seconds)
        self.steps = [step.shifted(seconds) for step in self.steps]
        self.plan = {name: time + seconds for name, time in self.plan.items()}

    def result(self) -> TourResult:
        agenda = self.agenda
        missed = agenda.missed | dict.fromkeys(agenda.pending, self.failure)
        reason = self.failure or "; ".join(f"missed {name!r}: {why}" for name, why in missed.items())
        return TourResult(self._start_time, tuple(self.steps), not reason, missed, tuple(agenda.skipped), reason)

    def _decide(self, now: float, forecast: Forecast) -> Step | None:
        """Return None where the agenda changed instead."""
        agenda, whole = self.agenda, self.agenda.problem
        if whole.would_serve(whole.node):  # a stop that came before it was skipped or missed
            agenda.arrive(whole.node, facing_right=False)
            return None
        free_at = {edge: self._setbacks.edge_free_at(edge) for edge in whole.edges}
        if math.inf in free_at.values():
            lasting = [edge for edge in whole.edges if free_at[edge] < math.inf]
            agenda.settle_for(salvage(whole, lasting), "navigation failed on every way there")
            return None
        open_ = [edge for edge in whole.edges if edge not in self.closed]
        part = meanwhile(whole, [edge for edge in open_ if free_at[edge] <= now])
        if not part.is_done():
            return self._plan(part, now, forecast)
        if any(free_at[edge] > now for edge in open_):
            return self._wait(now, LOOK_AGAIN_S, "a way that failed will be tried again")
        if self._stuck_s < self._policy.closure_wait_s:
            self._stuck_s += LOOK_AGAIN_S
            return self._wait(now, LOOK_AGAIN_S, "closed edges cut off the rest of the tour")
        agenda.settle_for(salvage(whole, open_), "closed edges cut it off")
        return None

    def _plan(self, problem: Problem, now: float, forecast: Forecast) -> Step:
        forecast = self.pace.applied_to(forecast)
        decision = self._headway.enforce(problem, self._planner.decide(problem, self.pace.durations, forecast, now))
        self.plan = {}
        for target, seconds in zip(decision.order, decision.arrival_s, strict=True):
            self.plan.setdefault(self._graph.names[target], now + seconds)
        if decision.edge is None:
            step = self._wait(now, decision.wait_s, "people are about to clear the way")
        else:
            head, (x, y) = int(self._graph.head[decision.edge]), self._graph.xy[problem.node]
            seconds = float(forecast.as_of(now).duration_s[decision.edge, 0])
            step = replace(self._move(Kind.DRIVE, head, now, (x, y)), arrive=now + seconds)
        return replace(
            step, expected_s=decision.expected_s, bound_gap_s=decision.bound_gap_s, converged=decision.converged
        )

    def _rejoin(self, now: float, position: Position | None) -> Step | None:
        """Go to the first of the nodes at hand that has not failed lately. Return None where that needs no step."""
        problem = self.agenda.problem
        here = position or (self._graph.xy[problem.node, 0], self._graph.xy[problem.node, 1])
        free_at = self._whereabouts.ways_back(problem, here, self.closed, now)
        node = next((node for node in free_at if free_at[node] <= now), None)
        if node is None and min(free_at.values(), default=math.inf) < math.inf:
            return self._wait(now, LOOK_AGAIN_S, "the way back to the graph will be tried again")
        if node is None:
            self.failure = "the robot cannot get back to the graph"
        elif position is None or not is_at(self._graph, node, position):
            return self._move(Kind.APPROACH, node, now, here)
        else:
            self._arrive(node, facing_right=False)
        return None

    def _move(self, kind: Kind, node: int, now: float, origin: Position) -> Step:
        problem, facing = self.agenda.problem, self.agenda.facing_on_arrival(node)
        x, y = self._graph.xy[node].tolist()
        pose = x, y, heading_to(self._graph, node, origin) if facing is None else facing
        passes = not problem.would_serve(node) and not problem.arrived_at(node).is_done()
        return Step(kind, self.node, self._graph.names[node], now, pose=pose, passes=passes)

    def _wait(self, now: float, seconds: float, reason: str) -> Step:
        return Step(Kind.WAIT, self.node, self.node, now, now + seconds, reason=reason)

    def _end_travel(self, step: Step, now: float, outcome: Outcome) -> None:
        tail, head = self.agenda.problem.node, self._graph.node(step.to_node)
        if outcome == Outcome.DONE:
            self._arrive(head, facing_right=not step.passes)  # it may have become a stop on the way
            return
        is_drive, self._whereabouts.astray = step.kind == Kind.DRIVE, True
        if is_drive:
            self._whereabouts.broken_off = self._graph.edge(step.from_node, step.to_node)
        if outcome == Outcome.BLOCKED:
            self._setbacks.failed(tail if is_drive else None, head, now)

    def _arrive(self, node: int, facing_right: bool) -> None:
        self._whereabouts.arrived()
        self._setbacks.arrived(node)
        if self.agenda.problem.would_serve(node):
            self._stuck_s = 0.0
        self.agenda.arrive(node, facing_right)
        self.plan.pop(self.node, None)

    def _is_chore(self, step: Step) -> bool:
        chores = self.agenda.chores
        return bool(chores) and (chores[0].kind, chores[0].pose) == (step.kind, step.pose)

    def _end_chore(self, step: Step, now: float, outcome: Outcome) -> None:
        if outcome == Outcome.BLOCKED:
            self._setbacks.pose_failed(now)
            if self._setbacks.pose_failures < self._policy.attempts:
                return
            self.agenda.missed[step.to_node] = "its pose could not be reached"
        if outcome == Outcome.DONE and step.kind == Kind.PLACE:
            self.placed.append(step.pose)
        if outcome in (Outcome.DONE, Outcome.BLOCKED):
            self._setbacks.pose_failures = 0
            self.agenda.chores.popleft()
