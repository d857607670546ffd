"""The state machine of one tour. It has no clock and does no I/O: a node or the simulator drives it."""

import math
from collections import deque
from dataclasses import replace

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.graph import Graph
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import TourRequest, pose_problem
from crowd_tour_core.touring.headway import Headway
from crowd_tour_core.touring.steps import Step, TourResult

MAX_FAILURES = 3  # in a row
RETRY_AFTER_S = 2


class Tour:
    """Until it `is_over`: get the `next_step`, carry it out, and `end_step`."""

    def __init__(self, graph: Graph, request: TourRequest, planner: Planner, start_time: float) -> None:
        """Raise TourRefusedError if the tour cannot be completed."""
        self.problem = pose_problem(graph, request)
        self.steps: list[Step] = []
        self.visited: list[str] = []
        self._graph, self._planner, self._start_time = graph, planner, start_time
        self._facing = {stop.node: stop.facing for stop in request.stops if stop.facing is not None}
        self._headway = Headway()
        self._due: deque[Step] = deque()  # steps that need no decision, as if they left at time 0
        self._failures = 0
        self._reason = ""
        if self.problem.would_serve(self.problem.node) and self.node in self._facing:
            self._due.append(Step("turn", self.node, self.node, 0.0, heading=self._facing[self.node]))
        else:
            self._arrive(self.problem.node)

    @property
    def node(self) -> str:
        """Where the robot last arrived."""
        return self._graph.names[self.problem.node]

    @property
    def pending(self) -> tuple[str, ...]:
        return tuple(self._graph.names[stop] for stop in self.problem.stops)

    def is_over(self) -> bool:
        return bool(self._reason) or (self.problem.is_done() and not self._due)

    def needs_forecast(self) -> bool:
        """Say whether the next step has to be planned."""
        return not self._due

    def next_step(self, now: float, forecast: Forecast | None) -> Step:
        if self._due:
            due = self._due.popleft()
            return replace(due, depart=now, arrive=now + due.arrive)
        if forecast is None:
            raise ValueError("this step needs a forecast")
        decision = self._headway.enforce(self.problem, self._planner.decide(self.problem, forecast, now))
        step = Step(
            "wait",
            self.node,
            self.node,
            now,
            now + decision.wait_s,
            expected_s=decision.expected_s,
            bound_gap_s=decision.bound_gap_s,
            converged=decision.converged,
        )
        if decision.edge is None:
            return step
        head = int(self._graph.head[decision.edge])
        name, (dx, dy) = self._graph.names[head], self._graph.xy[head] - self._graph.xy[self.problem.node]
        faces = self.problem.would_serve(head) and name in self._facing
        heading = self._facing[name] if faces else math.atan2(dy, dx)
        return replace(step, kind="drive", to_node=name, arrive=math.nan, heading=heading)

    def end_step(self, step: Step, now: float, failure: str | None = None) -> None:
        """Record how the step went. A failed drive is decided again after a pause, a few times."""
        self.steps.append(replace(step, arrive=now, succeeded=failure is None))
        if step.kind in ("wait", "dwell"):
            return
        if failure is None:
            self._failures = 0
            self._arrive(self._graph.node(step.to_node))
            return
        self._failures += 1
        if self._failures == MAX_FAILURES:
            self.give_up(
                f"navigation failed {MAX_FAILURES} times in a row, last to {step.to_node!r}: {failure}"
            )
        self._due.append(Step("wait", self.node, self.node, 0.0, RETRY_AFTER_S))
        if step.kind == "turn":
            self._due.append(step)

    def give_up(self, reason: str) -> None:
        self._reason = reason

    def result(self) -> TourResult:
        completed = self.is_over() and not self._reason
        return TourResult(self._start_time, tuple(self.steps), completed, self.pending, self._reason)

    def _arrive(self, node: int) -> None:
        serves = self.problem.would_serve(node)
        self.problem = self.problem.arrived_at(node)
        if serves:
            self.visited.append(self.node)
            if dwell_s := self.problem.dwell_s[node]:
                self._due.append(Step("dwell", self.node, self.node, 0.0, dwell_s))
