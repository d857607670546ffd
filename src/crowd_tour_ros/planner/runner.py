"""Drives the core's state machine with a real clock, a real navigator and a thread to plan on."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from crowd_tour.msg import TourStatus

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.pace import UNKNOWN_COUNT
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.stages import make_planner
from crowd_tour_core.touring.steps import Kind, Outcome, Step
from crowd_tour_core.touring.tour import Tour
from crowd_tour_ros.messages.tour import status_message
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.logbook import Logbook
from crowd_tour_ros.planner.navigator import CANCELED_AT_NAV2, Navigator
from crowd_tour_ros.planner.outlook import Outlook
from crowd_tour_ros.runtime.frames import Frames
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode
from crowd_tour_ros.runtime.pacing import TOLERANCE_S, Pacer
from crowd_tour_ros.runtime.venue import load_model
from crowd_tour_ros.runtime.waiting import Result, Waiting

CANCELED = "the tour was canceled"
SHUT_DOWN = "the planner was shut down"
SEEK_S = 30.0  # a larger step of simulated time is a seek, not time passing
OVERDUE_S, OVERDUE_FACTOR = 120.0, 10.0  # a move is broken off after so long, plus so many times its estimate
OFF_EDGE_S = 30.0  # the estimate of a move that is not along an edge


class TourRunner:
    def __init__(self, node: SuiteNode[PlannerParameters]) -> None:
        self._node, settings = node, node.settings
        model = load_model(settings)
        folder = Path(settings.state_dir).expanduser() / node.get_namespace().strip("/") if settings.state_dir else None
        self.graph, self.logbook = model.graph, Logbook(folder, model)
        for doubt in self.logbook.doubts:
            node.get_logger().warning(doubt)
        self.waiting, self.frames = Waiting(node), Frames(node)
        self.closed: set[int] = set()  # by the operator, for this tour and later ones
        self.tour: Tour | None = None
        self.step: Step | None = None
        self.busy = False  # from the moment that a goal is taken on
        self.planning = False  # then the tour belongs to another thread
        self.paused = False  # lasts for a goal, which may be several tours
        self.shutting_down = False
        self._last_node: str | None = None
        self._jumped_s = 0.0  # since the tour's clock was last put right
        self._navigator, self._outlook = Navigator(node, self.waiting), Outlook(node, self.waiting, model)
        self._pacer, self._decisions = Pacer(node), node.diagnostics.meter("decisions")
        self._statuses = node.create_publisher(TourStatus, "tour_status", LATCHED)
        self._statuses.publish(TourStatus())
        node.on_clock(self._on_jump, forward_s=SEEK_S, back_s=0.001)
        node.diagnostics.checks += [
            lambda: None if self._navigator.is_ready() else "there is no navigate_to_pose server",
            lambda: None if self._position() else f"TF has no {settings.robot_frame} in {settings.map_frame}",
            lambda: self.logbook.problem,
            self._navigator.problem,
        ]

    async def run(
        self, request: TourRequest, is_canceled: Callable[[], bool], report: Callable[[TourStatus], None]
    ) -> Tour:
        """Return the tour once it is over and the robot stands. Raise TourRefusedError before it moves."""

        def is_called_off() -> bool:
            return is_canceled() or self.shutting_down

        await self.waiting.until(lambda: self._node.now() > 0 and self._position(), wall_s=2.0)
        tour = self.tour = await self._in_thread(partial(self._begin, request, self._node.now(), self._position()))
        self._jumped_s = 0.0
        self._pacer.allow(self._node.now())
        try:
            while True:
                forecast = await self._outlook.forecast()
                tour.paused = self.paused
                if is_called_off():
                    tour.failure = CANCELED if is_canceled() else SHUT_DOWN
                step, status = await self._in_thread(partial(self._decide, tour, forecast, self._position()))
                self._statuses.publish(status)
                if step is None:
                    return tour
                self.step = step
                report(status)
                await self._carry_out(tour, step, forecast, is_called_off)
        finally:
            self.tour, self.step, self._last_node = None, None, tour.node
            await self._navigator.stop()
            if tour.failure and (unconfirmed := self._navigator.problem()):
                tour.failure += f", but {unconfirmed}"

    def _begin(self, request: TourRequest, now: float, position: tuple[float, float] | None) -> Tour:
        settings, model = self._node.settings, self.logbook.model
        if position is None:
            self._node.get_logger().warning("the robot's pose is not in TF, so it is taken to be at the start")
            request = replace(request, start=request.start or self._last_node)
        planner = make_planner(model, settings.planner, settings.seed, settings.time_limit_s)
        policy = settings.policy()
        return Tour(self.graph, request, planner, model.pace, now, position=position, closed=self.closed, policy=policy)

    def _decide(
        self, tour: Tour, forecast: Forecast, position: tuple[float, float] | None
    ) -> tuple[Step | None, TourStatus]:
        began = time.perf_counter()
        tour.pace = self.logbook.model.pace
        step = tour.next_step(self._node.now(), forecast, position)
        if step:
            step = replace(step, decision_seconds=time.perf_counter() - began)
            self._decisions.note(step.depart, step.decision_seconds)
        self.logbook.keep(tour.agenda.remainder())
        return step, status_message(tour, step)

    async def _carry_out(self, tour: Tour, step: Step, forecast: Forecast, is_called_off: Callable[[], bool]) -> None:
        def is_interrupted() -> bool:
            return is_called_off() or tour.interrupts(step)

        def now() -> float:
            return self._node.now() - self._jumped_s

        if step.kind.moves:
            estimate_s = step.arrive - step.depart if step.kind == Kind.DRIVE else OFF_EDGE_S
            due = step.depart + OVERDUE_S + OVERDUE_FACTOR * estimate_s
            outcome, reason = await self._navigator.go(step, is_interrupted, lambda: now() > due)
        else:
            if step.kind == Kind.PAUSE:
                await self._navigator.stop()
            elif step.kind != Kind.HOLD:
                self._pacer.allow(step.arrive + self._jumped_s)
            await self.waiting.until(lambda: is_interrupted() or now() >= step.arrive - TOLERANCE_S)
            outcome, reason = Outcome.DONE if now() >= step.arrive - TOLERANCE_S else Outcome.INTERRUPTED, ""
        self.paused = self.paused or reason == CANCELED_AT_NAV2
        if reason:
            self._node.get_logger().warning(f"{step.kind} to {step.to_node} was broken off: {reason}")
        arrive, jumped_s, self._jumped_s = now(), self._jumped_s, 0.0
        # Coming from an exact pose, the robot has not driven the edge itself.
        is_whole_edge = step.kind == Kind.DRIVE and not tour.agenda.stop(step.from_node).poses
        tour.end_step(step, arrive, outcome, reason)
        if jumped_s:
            tour.shift_clock(jumped_s)
        elif is_whole_edge and outcome == Outcome.DONE and arrive > step.depart:
            edge = self.graph.edge(step.from_node, step.to_node)
            count = UNKNOWN_COUNT if forecast.present is None else int(forecast.present[edge])
            await self._in_thread(partial(self.logbook.drove, edge, step.depart, arrive - step.depart, count))

    async def _in_thread(self, work: Callable[[], Result]) -> Result:
        self.planning = True
        try:
            return await self.waiting.result_of(work)
        finally:
            self.planning = False

    def _position(self) -> tuple[float, float] | None:
        return self.frames.position(self._node.settings.robot_frame)

    def _on_jump(self, seconds: float) -> None:
        self._jumped_s += seconds
