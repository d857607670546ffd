"""The state machine of one tour. It has no clock and does no I/O: `Executive` drives it."""

from collections.abc import Collection
from dataclasses import replace

from crowd_tour_core.arrays import Floats
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.errors import InputError, TourRefusedError
from crowd_tour_core.free_space import FreeSpace
from crowd_tour_core.geometry import Pose, Position
from crowd_tour_core.graph import Graph
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import TourRequest, obstacle
from crowd_tour_core.robot import Robot
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.policy import Policy
from crowd_tour_core.touring.router import Router
from crowd_tour_core.touring.situation import STOP_IS_TAKEN
from crowd_tour_core.touring.steps import Kind, Outcome, Step, TourResult
from crowd_tour_core.touring.whereabouts import nearest_in_sight


class Tour:
    """Until `next_step` returns None: carry the step out, break it off if `interrupts` says so, and `end_step`.

    Between those calls, an operator may set `paused` and `router.closed`, and call `skip` and `release`.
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
        policy: Policy | None = None,
        robot: Robot | None = None,
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed. Without a position, the robot is at the start."""
        self._start_time = start_time
        self._policy = policy or Policy()
        if position is not None and not request.start:
            request = replace(request, start=graph.names[nearest_in_sight(graph, space, position)[0]])
        self.agenda = Agenda(graph, request, self._policy.hold_limit_s)
        self.router = Router(self.agenda, space, robot or Robot(), planner, pace, self._policy, position, closed)
        self.paused = False
        self.steps: list[Step] = []
        self.failure = ""  # why the tour was given up
        self.placed: list[Pose] = []  # the poses at stops that were reached
        problem = self.agenda.problem
        if closed and (reason := obstacle(replace(problem, edges=tuple(set(problem.edges) - set(closed))))):
            raise TourRefusedError(reason)
        if not self.router.whereabouts.astray:
            self.agenda.arrive(problem.node, facing_right=False)

    @property
    def node(self) -> str:
        """Where the robot last arrived."""
        return self.router.node

    def skip(self, name: str) -> None:
        self.agenda.skip(name)
        self.router.plan.pop(name, None)

    def release(self) -> None:
        """End the hold at the present stop, even if its dwell is still going on."""
        if not self.agenda.chores or self.agenda.chores[-1].kind != Kind.HOLD:
            raise InputError("the robot is not being held at a stop")
        self.agenda.chores.pop()

    def next_step(self, now: float, forecast: Forecast, pose: Pose | None = None) -> Step | None:
        """Return None when the tour is over."""
        agenda, router, setbacks = self.agenda, self.router, self.router.setbacks
        if pose and self.steps and not self.steps[-1].kind.moves:
            router.whereabouts.stood(agenda.problem.node, pose[:2])
        while not self.failure and (agenda.chores or not router.is_done()):
            if self.paused:
                return Step(Kind.PAUSE, self.node, self.node, now)
            if now < setbacks.not_before:
                return Step(Kind.WAIT, self.node, self.node, now, setbacks.not_before, reason=setbacks.waiting_for)
            if agenda.chores:
                return replace(agenda.chores[0], depart=now, arrive=now + agenda.chores[0].arrive)
            if step := router.next_step(now, forecast, pose):
                return step
            if router.is_stranded:
                self.failure = "the robot cannot get back to the graph"
        return None

    def interrupts(self, step: Step) -> bool:
        """Say whether the operator has since ruled out going on with the step."""
        if step.kind == Kind.PAUSE:
            return not self.paused
        if step.kind in (Kind.PLACE, Kind.DWELL, Kind.HOLD) and not (step.gives_way or self._is_chore(step)):
            return True
        if step.kind in (Kind.DRIVE, Kind.APPROACH):
            return self.paused or self.router.rules_out(step)
        return self.paused and step.kind not in (Kind.DWELL, Kind.HOLD)

    def end_step(
        self, step: Step, now: float, outcome: Outcome = Outcome.DONE, reason: str = "", blockers: Floats | None = None
    ) -> None:
        """`blockers` are the (n, 2) positions of the people who are to blame for a blocked move, if any are."""
        if step.kind in (Kind.PAUSE, Kind.HOLD) and not self.failure:
            outcome = Outcome.DONE  # being ended from outside is what they are for
            self.router.plan = {name: time + now - step.depart for name, time in self.router.plan.items()}
        self.steps.append(replace(step, arrive=now, outcome=outcome, reason=reason or step.reason))
        if self.router.crowded_s >= self._policy.crowd_wait_s:
            blockers = None
        is_held_up = (
            blockers is not None or self.router.setbacks.is_crowded or step.gives_way or reason == STOP_IS_TAKEN
        )
        if is_held_up and step.kind not in (Kind.PAUSE, Kind.DWELL, Kind.HOLD):
            self.router.crowded_s += now - step.depart
        if outcome == Outcome.FAULT:
            self.router.setbacks.navigator_failed(now, reason)
            if self.router.setbacks.faults >= self._policy.navigator_attempts:
                self.failure = f"the navigator failed {self.router.setbacks.faults} times in a row: {reason}"
        elif step.kind.moves and outcome != Outcome.INTERRUPTED:
            self.router.setbacks.faults = 0
        if step.kind in (Kind.DRIVE, Kind.APPROACH):
            self.router.end_travel(step, now, outcome, blockers)
        elif self._is_chore(step):
            self._end_chore(step, now, outcome, blockers)
        elif step.kind == Kind.PLACE:
            self.router.only_passed()

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self._start_time += seconds
        self.router.setbacks.shift_clock(seconds)
        self.router.course = None
        self.steps = [step.shifted(seconds) for step in self.steps]
        self.router.plan = {name: time + seconds for name, time in self.router.plan.items()}

    def result(self) -> TourResult:
        agenda = self.agenda
        missed = agenda.missed | dict.fromkeys(agenda.pending, self.failure)
        reason = self.failure or "; ".join(f"missed {name!r}: {why}" for name, why in missed.items())
        return TourResult(self._start_time, tuple(self.steps), not reason, missed, tuple(agenda.skipped), reason)

    def _is_chore(self, step: Step) -> bool:
        chores = self.agenda.chores
        return bool(chores) and (chores[0].kind, chores[0].pose) == (step.kind, step.pose)

    def _end_chore(self, step: Step, now: float, outcome: Outcome, blockers: Floats | None) -> None:
        if outcome == Outcome.REPLANNED:
            self.agenda.come_back_later()
            self.router.only_passed()
        if outcome == Outcome.BLOCKED:
            self.router.setbacks.pose_failed(now, uses_attempt=blockers is None)
            self.router.crowded_s += self.router.setbacks.not_before - now if blockers is not None else 0.0
            if self.router.setbacks.pose_failures < self._policy.attempts:
                return
            self.agenda.missed[step.to_node] = "its pose could not be reached"
        if outcome == Outcome.DONE and step.kind == Kind.PLACE:
            self.placed.append(step.pose)
        if outcome in (Outcome.DONE, Outcome.BLOCKED):
            self.router.setbacks.pose_failures = 0
            self.agenda.chores.popleft()
