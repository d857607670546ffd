"""Runs the tour's loop with a real clock, a real navigator and a thread to plan on."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from crowd_tour.msg import TourStatus
from std_msgs.msg import String

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.navigation import NavigatorReport
from crowd_tour_core.models.model import Model, wrong_world_warning
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.support.paths import user_path
from crowd_tour_core.touring.command import Command, EdgeDriven, LoopEvent, StepBegan, TaskTimed
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.reasons import Cause
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import StepKind, TourResult
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.announcer import Announcer
from crowd_tour_ros.planner.costmap import CostmapPublisher
from crowd_tour_ros.planner.driver import Driver
from crowd_tour_ros.planner.forecast_cache import ForecastCache
from crowd_tour_ros.planner.keepout import KeepoutPublisher
from crowd_tour_ros.planner.localization import Localization
from crowd_tour_ros.planner.speed_limiter import SpeedLimiter
from crowd_tour_ros.planner.state_store import StateStore
from crowd_tour_ros.planner.task_client import TaskClient
from crowd_tour_ros.planner.turns import Turn, TurnQueue
from crowd_tour_ros.runtime import model_updates
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.model_agreement import ModelAgreement
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode, release_freed_memory
from crowd_tour_ros.runtime.venue import load_model
from crowd_tour_ros.runtime.waiting import AsyncWaiter, Result

FEEDBACK_S = 30.0  # how often a long wait renews its feedback, since the arrival times change
_UNTIL_SOMEBODYS_WORD = StepKind.PAUSE, StepKind.HOLD, StepKind.TASK
Feedback = Callable[[TourStatus], None]


class TourRunner:
    """Owns the model and the tour under way. It makes each situation from topics, and turns commands into goals."""

    def __init__(self, node: SuiteNode[PlannerParameters]) -> None:
        self._node, settings = node, node.settings
        model = load_model(settings)
        folder = user_path(settings.state_dir, may_be_folder=True) if settings.state_dir else None
        self._use_store(model, StateStore(folder and folder / node.get_namespace().strip("/"), model), settings.model)
        self.waiting, self.localization = AsyncWaiter(node), Localization(node)
        self.turns = TurnQueue(self.waiting)
        self.executive: Executive | None = None
        self.planning = False  # while true, only the planning thread may touch the tour and the state store
        self._last_node: str | None = None
        self._floors, self._forecasts = FloorListener(node, model), ForecastCache(node, self.waiting, model)
        self._costmaps = CostmapPublisher(node, model, self._floors)
        self._keepout = KeepoutPublisher(node, model, self._floors, self.localization, self._all_closed)
        self._driver, self._announcer = Driver(node, self.waiting, self.localization), Announcer(node)
        self._tasks = TaskClient(node, self.waiting)
        self._speed = SpeedLimiter(node, model.robot.top_speed, may_be_left_over=self.state_store.was_guiding)
        self._model_paths = node.create_publisher(String, model_updates.TOPIC, LATCHED)
        ModelAgreement(node)
        node.every(1.0, lambda: None if self.planning else self.state_store.retry())
        node.diagnostics.checks += [self._driver.navigator.absence, self._driver.navigator.problem]
        node.diagnostics.checks.append(lambda: self.state_store.problem)

    async def run(self, request: TourRequest, called_off: Callable[[], Cause | None], feedback: Feedback) -> TourState:
        """Run a tour, and return it once it is over and the robot stands.

        TourRefusedError is raised, if at all, before the robot moves.
        """
        executive = self.executive = await self._begin(request)
        executive.state.pause(self.turns.present.is_paused)
        self._keepout.update()
        try:
            await self._loop(executive, called_off, feedback)
            return executive.state
        finally:
            self.executive, self._last_node = None, executive.state.node
            self.turns.pause(executive.state.is_paused, only_present=True)
            self._costmaps.clear()
            self._tasks.carry_out(None)
            self._speed.limit(None)
            await self._driver.navigator.stop()

    def result(self, state: TourState) -> TourResult:
        """Return the result of a tour that is over, which says so if the robot may still be moving."""
        result, unconfirmed = state.result(), self._driver.navigator.problem()
        return (
            replace(result, reason=f"{result.reason}, but {unconfirmed}") if state.failure and unconfirmed else result
        )

    def note_changes(self) -> None:
        """Show and store what the operator has changed during a step, which may be a hold of any length."""
        self._keepout.update()
        if self.executive and self.executive.step:
            self.state_store.keep(self.executive.state.remainder())
            self._announcer.publish(self._announcer.status(self.executive, self.state_store.closed))

    async def load_model(self, path: str) -> str:
        """Use the model in a file, and have the other nodes do so. If it is bad, raise InputError."""
        if not (path := path or self._model_path):
            raise InputError("the nodes have no model file yet, so name one")
        if not await self.turns.take(turn := Turn()):
            raise InputError("a tour is under way; a model is loaded between tours")
        try:
            model, state_store = await self._in_thread(partial(self._read_model, path))
        finally:
            self.turns.end(turn)
        if model.graph.difference(self.graph):
            self._last_node = None
            self._announcer.publish(TourStatus())
        self._use_store(model, state_store, path)
        for part in (self._floors, self._forecasts, self._costmaps, self._keepout):
            part.use_model(model)
        self._speed.top_speed = model.robot.top_speed
        self._model_paths.publish(String(data=path))
        release_freed_memory()
        return path

    async def _begin(self, request: TourRequest) -> Executive:
        """Wait for a fresh pose, and set up the loop for a request."""
        node, settings, localization = self._node, self._node.settings, self.localization
        await self.waiting.until(lambda: node.now() > 0 and localization.pose(), wall_s=2.0)
        await self.waiting.until(lambda: not localization.staleness(), settings.navigator_timeout_s)
        if staleness := localization.staleness():
            raise TourRefusedError(f"{staleness}; check the localization, and that all hosts' clocks agree")
        if localization.pose() is None:
            node.get_logger().warning("the robot's pose is not in TF, so it is sent to the tour's start first")
            request = replace(request, start=request.start or self._last_node)
        planner = make_planner(self._model, settings.planner, settings.seed, settings.time_limit_s)
        self._driver.take_clock_jump()
        situation, pace, durations = self._situation(), self.state_store.pace, self.state_store.task_durations.latest
        state = await self._in_thread(
            partial(
                TourState, self._model, request, planner, settings.policy(), situation, pace, task_durations=durations
            )
        )
        self._driver.pacer.allow(node.now())
        return Executive(state, self._costmaps.steering)

    async def _loop(self, executive: Executive, called_off: Callable[[], Cause | None], feedback: Feedback) -> None:
        driver, report, sent, fed_back_at = self._driver, NavigatorReport(), None, math.inf

        def is_interrupted() -> bool:
            return called_off() is not None or executive.is_interrupted(self.state_store.closed)

        def has_reason_to_tick() -> bool:
            return is_interrupted() or executive.has_news or self._tasks.poll() is not None

        while True:
            if cause := called_off():
                executive.state.give_up(cause)
            command = self._tick(executive, report)
            if command.job:
                if command.goal is None:
                    await driver.navigator.stop()
                command, status = await self._choose(executive, command, command.job)
                self._announcer.publish(status)
                has_begun = any(isinstance(event, StepBegan) for event in command.events)
                if has_begun or (not command.done and abs(self._node.now() - fed_back_at) >= FEEDBACK_S):
                    feedback(status)
                    fed_back_at = self._node.now()
                sent = None if has_begun else sent
            self._announcer.note(command)
            self._costmaps.publish(command.costmap)
            self._speed.limit(command.speed_limit)
            self._tasks.carry_out(command.task)
            if command.done:
                return
            if command.goal:
                report = await driver.drive(command.goal, command.goal != sent, is_interrupted)
            else:
                is_open_ended = executive.step is not None and executive.step.kind in _UNTIL_SOMEBODYS_WORD
                keeps_looking = executive.state.escort or (self._forecasts.heeds_blockage and not is_open_ended)
                look_at = self._node.now() + 1.0 if keeps_looking else math.inf
                await driver.stand(min(command.wake_at, look_at), has_reason_to_tick, is_open_ended)
                report = NavigatorReport()
            sent = command.goal

    def _tick(self, executive: Executive, report: NavigatorReport) -> Command:
        if seconds := self._driver.take_clock_jump():
            executive.shift_clock(seconds)
        began, command = time.monotonic(), executive.tick(situation := self._situation(report))
        if command.goal and situation.prediction and self._costmaps.steering:
            self._node.diagnostics.meter("costmaps").note(self._node.now(), time.monotonic() - began)
        return command

    async def _choose(
        self, executive: Executive, tick: Command, job: Callable[[Situation], Command]
    ) -> tuple[Command, TourStatus]:
        """Run a command's job on the planning thread with a fresh forecast, and save the tour there too."""
        forecast = await self._forecasts.forecast()
        if seconds := self._driver.take_clock_jump():
            executive.shift_clock(seconds)
        situation = replace(self._situation(), congestion=lambda: forecast)

        def choose_and_save() -> tuple[Command, TourStatus]:
            command = job(situation)
            self._save(executive.state, tick.events)
            return command.after(tick), self._announcer.status(executive, situation.closed)

        return await self._in_thread(choose_and_save)

    def _save(self, state: TourState, events: tuple[LoopEvent, ...]) -> None:
        self.state_store.drove([event.traversal for event in events if isinstance(event, EdgeDriven)])
        self.state_store.keep(state.remainder())
        if any(isinstance(event, TaskTimed) for event in events):
            self.state_store.task_durations.keep(state.agenda.durations)

    def _situation(self, report: NavigatorReport | None = None) -> Situation:
        forecasts = self._forecasts
        return Situation(
            self._node.now(),
            self.localization.pose() or self._driver.navigator.reported_pose(),
            forecasts.historical,
            report or NavigatorReport(),
            forecasts.people(),
            forecasts.blockage(),
            self._costmaps.prediction_if_due(forecasts.seen()),
            self.state_store.closed,
            forecasts.coverage(),
            self._tasks.poll(),
            self._announcer.is_heard,
        )

    def _use_store(self, model: Model, state_store: StateStore, path: str) -> None:
        self._model, self.graph, self.state_store, self._model_path = model, model.graph, state_store, path
        model_updates.report_model(self._node, path, model)
        for warning in state_store.warnings:
            self._node.get_logger().warning(warning)
        if self._node.settings.personal_space_m and (mismatch := wrong_world_warning(model.world)):
            self._node.get_logger().warning(f"the {mismatch}; learn it again with --world steering")

    def _read_model(self, path: str) -> tuple[Model, StateStore]:
        model = load_model(replace(self._node.settings, model=path))
        # The first call builds the model's tables, which is better done on this thread.
        historical_forecast(model.feature_extractor, model.bands, self._node.now())
        return model, self.state_store.for_model(model)

    def _all_closed(self) -> frozenset[int]:
        return self.state_store.closed | (self.executive.state.agenda.closed if self.executive else frozenset())

    async def _in_thread(self, work: Callable[[], Result]) -> Result:
        self.planning = True
        try:
            return await self.waiting.result_of(work)
        finally:
            self.planning = False
