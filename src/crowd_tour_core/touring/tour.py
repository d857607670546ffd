"""The state machine of one tour. It has no clock and does no I/O: `Executive` drives it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.problem import Planner, Problem
from crowd_tour_core.planning.request import Stop, TourRequest, why_infeasible
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Pose, Position
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.touring.agenda import Agenda, Rules
from crowd_tour_core.touring.budget import TimeBudget, TravelTimes
from crowd_tour_core.touring.decision_check import STOP_IS_TAKEN
from crowd_tour_core.touring.graph_localizer import nearest_in_sight
from crowd_tour_core.touring.laps import LapHistory
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.router import Router
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep

CANCELED = "the tour was canceled"
FAR_HORIZONS = 10  # the mean of a forecast's last horizons is used for the rest of the tour


class TourStateMachine:
    """Hands out the steps of one tour, and records how each of them ended.

    Until `next_step` returns None: carry the step out, break it off if `interrupts` says so, and call `end_step`.

    Between those calls, an operator may set `paused` and `router.closed`, and call `skip`, `add_stops` and `release`.
    """

    def __init__(
        self,
        graph: Graph,
        space: FreeSpace,
        request: TourRequest,
        planner: Planner,
        pace: Pace,
        start_time: float,
        *,
        position: Position | None = None,
        closed: Collection[int] = (),
        policy: TourPolicy | None = None,
        robot: Robot | None = None,
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed. Without a position, the robot is at the start."""
        self._start_time = start_time
        self._policy = policy or TourPolicy()
        if position is not None and not request.start:
            request = replace(request, start=graph.names[nearest_in_sight(graph, space, position)[0]])
        self.agenda = Agenda(graph, request, self._policy.hold_limit_s)
        self.router = Router(self.agenda, space, robot or Robot(), planner, pace, self._policy, position, closed)
        self.history = LapHistory()
        self.paused = False
        self.failure = ""  # why the tour was given up
        self.placed: list[Pose] = []  # the poses at stops that were reached in this lap
        self._top_speed, self._has_ended = (robot or Robot()).top_speed, False
        problem = self.agenda.problem
        self.budget = _budget_of(request, self.agenda, start_time)
        if self.budget:
            times = TravelTimes.usual(pace, self._seconds_to_node(position))
            if not request.checkpoint:  # a tour that is resumed is finished, however late
                self.budget.require_time_for(problem, self.agenda.stops, times, start_time)
            self.budget.choose_stops(closed, times, start_time)
        required = problem.only([stop for stop in problem.stops if not self.agenda.stop(graph.names[stop]).optional])
        if closed and (reason := why_infeasible(replace(required, edges=tuple(set(problem.edges) - set(closed))))):
            raise TourRefusedError(reason)
        self.agenda.leave_out_repeat()
        if not self.router.localizer.off_graph:
            self.agenda.arrive(problem.node, facing_right=False)

    @property
    def node(self) -> str:
        """The name of the node at which the robot last arrived."""
        return self.router.node

    @property
    def steps(self) -> list[TourStep]:
        """The steps that have ended. After many laps, the earliest are left out."""
        return self.history.steps

    def skip(self, name: str) -> None:
        self.agenda.skip(name)
        self.router.plan.pop(name, None)

    def add_stops(self, stops: Sequence[Stop], rules: Rules, now: float, busy_s: float = 0.0) -> None:
        """Add stops to the present lap, or raise InputError. `busy_s` is what is left of the step under way."""
        if self._has_ended:
            raise InputError("the tour is over")

        def check(problem: Problem, every_stop: Mapping[str, Stop]) -> None:
            if self.budget and not all(stop.optional for stop in stops):
                self.budget.require_time_for(problem, every_stop, TravelTimes.usual(self.router.pace, busy_s), now)

        self.agenda.add(stops, rules, check)
        self.router.plan_afresh()

    def remainder(self) -> TourRequest | None:
        """Return a request for what is left, or None if nothing is."""
        return self.agenda.remainder(self.budget.deadline if self.budget else None)

    def release(self) -> None:
        """End the hold at the present stop, even if its dwell is still going on."""
        if not self.agenda.stop_tasks or self.agenda.stop_tasks[-1].kind != StepKind.HOLD:
            raise InputError("the robot is not being held at a stop")
        self.agenda.stop_tasks.pop()

    def next_step(self, now: float, forecast: CongestionForecast, pose: Pose | None = None) -> TourStep | None:
        """Return what the robot should do now, or None when the tour is over."""
        agenda, router, failures = self.agenda, self.router, self.router.failures
        if pose and self.steps and not self.steps[-1].kind.moves:
            router.localizer.stood(agenda.problem.node, pose[:2])
        while not self.failure and (agenda.stop_tasks or self._prepare_travel(now, forecast, pose)):
            if self.paused:
                return TourStep(StepKind.PAUSE, self.node, self.node, now)
            if now < failures.not_before:
                return TourStep(
                    StepKind.WAIT, self.node, self.node, now, failures.not_before, reason=failures.waiting_for
                )
            if agenda.stop_tasks:
                return replace(agenda.stop_tasks[0], depart=now, arrive=now + agenda.stop_tasks[0].arrive)
            if step := router.next_step(now, forecast, pose):
                return step
            if router.is_stranded:
                self.failure = "the robot cannot get back to the graph"
        self._has_ended = True
        return None

    def interrupts(self, step: TourStep) -> bool:
        """Say whether the operator has since ruled out going on with the step."""
        if step.kind == StepKind.PAUSE:
            return not self.paused
        is_at_stop = step.kind in (StepKind.PLACE, StepKind.DWELL, StepKind.HOLD) and not step.gives_way
        if is_at_stop and not self._is_stop_task(step):  # the stop was skipped, or the hold was released
            return True
        if step.kind in (StepKind.DRIVE, StepKind.APPROACH):
            return self.paused or self.router.rules_out(step)
        return self.paused and step.kind not in (StepKind.DWELL, StepKind.HOLD)

    def end_step(
        self,
        step: TourStep,
        now: float,
        outcome: Outcome = Outcome.DONE,
        reason: str = "",
        blockers: Floats | None = None,
    ) -> None:
        """Record how a step ended, and update the tour.

        `blockers` are the (n, 2) positions of the people who blocked a move, if any did.
        """
        if step.kind in (StepKind.PAUSE, StepKind.HOLD) and not self.failure:
            outcome = Outcome.DONE  # an interruption is the normal end of a pause or a hold
            self.router.shift_plan(now - step.depart)
        self.steps.append(replace(step, arrive=now, outcome=outcome, reason=reason or step.reason))
        if self.router.crowded_s >= self._policy.crowd_wait_s:
            blockers = None  # from now on, every failure uses up an attempt
        self._count_crowd_delay(step, now, reason, blockers)
        self._count_navigator_faults(step, now, outcome, reason)
        if step.kind in (StepKind.DRIVE, StepKind.APPROACH):
            self.router.end_travel(step, now, outcome, blockers)
        elif self._is_stop_task(step):
            self._end_stop_task(step, now, outcome, blockers)
        elif step.kind == StepKind.PLACE:
            self.router.mark_passed()

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self._start_time += seconds
        self.router.failures.shift_clock(seconds)
        self.history.steps = [step.shifted(seconds) for step in self.steps]
        self.router.shift_plan(seconds)
        if self.budget:
            self.budget.deadline += seconds

    def result(self) -> TourResult:
        agenda, history = self.agenda, self.history
        unserved = dict.fromkeys(agenda.pending, self.failure)
        optional = {name: why for name, why in unserved.items() if agenda.stop(name).optional}
        missed = history.missed | agenda.missed | {name: unserved[name] for name in unserved if name not in optional}
        reason = self.failure or "; ".join(f"missed {name!r}: {why}" for name, why in missed.items())
        is_lap_done = (
            self._has_ended and not self.failure and (agenda.visited or agenda.lap == 1 or agenda.is_resumed_lap)
        )
        return TourResult(
            self._start_time,
            tuple(self.steps),
            completed=not reason,
            missed=missed,
            skipped=tuple(history.skipped | dict.fromkeys(agenda.skipped)),
            reason=reason,
            dropped=history.dropped | agenda.dropped | optional,
            laps=agenda.lap if is_lap_done else agenda.lap - 1,
            steps_omitted=history.steps_omitted,
            late_s=max(self.steps[-1].arrive - self.budget.deadline, 0.0) if self.budget and self.steps else 0.0,
        )

    def _prepare_travel(self, now: float, forecast: CongestionForecast, pose: Pose | None) -> bool:
        """Choose the stops that fit the budget, and begin a lap if one is due. Return False if the tour is over."""
        while True:
            if self.budget:
                self.budget.choose_stops(self.router.closed, self._travel_times(forecast, pose), now)
            self.agenda.leave_out_repeat()
            if not self.router.is_done():
                return True
            if self.agenda.laps_left == 0:
                return False
            self._end_lap(now, forecast, pose)
            if self.failure:
                return False

    def _end_lap(self, now: float, forecast: CongestionForecast, pose: Pose | None) -> None:
        """Begin the next lap, unless the time is up or this lap served no stop."""
        agenda = self.agenda
        is_idle = not (agenda.visited or agenda.skipped or agenda.is_resumed_lap)
        is_time_up = (
            self.budget is not None
            and agenda.laps_left is None
            and not self.budget.has_time_for_lap(self._travel_times(forecast, pose), now)
        )
        if is_time_up or (is_idle and self.budget and not agenda.missed):
            agenda.make_last_lap()
        elif is_idle:
            self.failure = f"no stop could be served in lap {agenda.lap}"
        else:
            self.history.end_lap(agenda)
            self.placed = []
            agenda.begin_next_lap()
            self.router.begin_lap()

    def _travel_times(self, forecast: CongestionForecast, pose: Pose | None) -> TravelTimes:
        pace = self.router.pace
        edge_s = pace.applied_to(forecast).duration_s[:, -FAR_HORIZONS:].mean(axis=1)
        if pose is None:
            return TravelTimes(pace, edge_s)
        return TravelTimes(pace, edge_s, forecast.blockage, pose[2], self._seconds_to_node(pose[:2]))

    def _seconds_to_node(self, position: Position | None) -> float:
        problem = self.agenda.problem
        return math.dist(position, problem.graph.position(problem.node)) / self._top_speed if position else 0.0

    def _count_crowd_delay(self, step: TourStep, now: float, reason: str, blockers: Floats | None) -> None:
        """Count the step's time toward `crowd_wait_s`, if people held the robot up in it."""
        router = self.router
        is_held_up = blockers is not None or router.failures.is_crowded or step.gives_way or reason == STOP_IS_TAKEN
        if is_held_up and step.kind not in (StepKind.PAUSE, StepKind.DWELL, StepKind.HOLD):
            router.crowded_s += now - step.depart

    def _count_navigator_faults(self, step: TourStep, now: float, outcome: Outcome, reason: str) -> None:
        """Give up the tour after `navigator_attempts` faults in a row."""
        failures = self.router.failures
        if outcome == Outcome.FAULT:
            failures.navigator_failed(now, reason)
            if failures.faults >= self._policy.navigator_attempts:
                self.failure = f"the navigator failed {failures.faults} times in a row: {reason}"
        elif step.kind.moves and outcome != Outcome.INTERRUPTED:
            failures.faults = 0

    def _is_stop_task(self, step: TourStep) -> bool:
        stop_tasks = self.agenda.stop_tasks
        return bool(stop_tasks) and (stop_tasks[0].kind, stop_tasks[0].pose) == (step.kind, step.pose)

    def _end_stop_task(self, step: TourStep, now: float, outcome: Outcome, blockers: Floats | None) -> None:
        """Finish a task at a stop, or leave it to be tried again."""
        if outcome == Outcome.REPLANNED:
            self.agenda.come_back_later()
            self.router.mark_passed()
        if outcome == Outcome.BLOCKED:
            self.router.failures.pose_failed(now, uses_attempt=blockers is None)
            if blockers is not None:
                self.router.crowded_s += self.router.failures.not_before - now
            if self.router.failures.pose_failures < self._policy.attempts:
                return
            self.agenda.missed[step.to_node] = "its pose could not be reached"
        if outcome == Outcome.DONE and step.kind == StepKind.PLACE:
            self.placed.append(step.pose)
        if outcome in (Outcome.DONE, Outcome.BLOCKED):
            self.router.failures.pose_failures = 0
            self.agenda.stop_tasks.popleft()


def _budget_of(request: TourRequest, agenda: Agenda, now: float) -> TimeBudget | None:
    """Return the request's time budget, if it has one.

    A tour that is resumed keeps its deadline, unless the clock has gone back since.
    """
    if request.time_budget_s is None:
        return None
    deadline = now + request.time_budget_s
    if request.checkpoint and request.checkpoint.deadline is not None:
        deadline = min(deadline, request.checkpoint.deadline)
    return TimeBudget(agenda, deadline)
