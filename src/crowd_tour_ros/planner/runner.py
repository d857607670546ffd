"""Runs a tour with a real clock, a real navigator and a thread to plan on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from crowd_tour.msg import TourStatus
from std_msgs.msg import String

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.executive import Executive
from crowd_tour_core.driving.move import DETOUR, FALSE_SUCCESS
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.touring.steps import Outcome, TourStep
from crowd_tour_core.touring.tour import CANCELED, TourStateMachine
from crowd_tour_ros.messages.tour import status_message
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.costmap import CostmapPublisher
from crowd_tour_ros.planner.forecast_cache import ForecastCache
from crowd_tour_ros.planner.keepout import KeepoutPublisher
from crowd_tour_ros.planner.localization import Localization
from crowd_tour_ros.planner.navigator import CANCELED_AT_NAV2
from crowd_tour_ros.planner.state_store import StateStore
from crowd_tour_ros.planner.step_runner import StepRunner
from crowd_tour_ros.runtime import model_updates
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode, release_freed_memory
from crowd_tour_ros.runtime.venue import load_model
from crowd_tour_ros.runtime.waiting import AsyncWaiter, Result

SHUT_DOWN = "the planner was shut down"


class TourRunner:
    """Owns the model and the tour under way. For each step, it decides on a thread and then carries it out."""

    def __init__(self, node: SuiteNode[PlannerParameters]) -> None:
        self._node, settings = node, node.settings
        self._model = model = load_model(settings)
        folder = Path(settings.state_dir).expanduser() / node.get_namespace().strip("/") if settings.state_dir else None
        self.graph, self.state_store = model.graph, StateStore(folder, model)
        for warning in self.state_store.warnings:
            node.get_logger().warning(warning)
        self.waiting, self.localization = AsyncWaiter(node), Localization(node)
        self.executive: Executive | None = None
        self.step: TourStep | None = None
        self.busy = False  # a goal is being served, or a model is being loaded
        self.planning = False  # while true, only the planning thread may touch the tour
        self.paused = False  # lasts for a goal, which may be several tours
        self.shutting_down = False
        self._last_node: str | None = None
        self._navigator_warning: str | None = None  # a detour or a false success on the last move
        self._forecasts = ForecastCache(node, self.waiting, model)
        self._floors = FloorListener(node, model)
        self._costmaps = CostmapPublisher(node, model, self._floors)
        self._steps = StepRunner(node, self.waiting, self.localization, self._forecasts, self._costmaps)
        self._keepout = KeepoutPublisher(node, model, self._floors, self.localization, self._all_closed)
        self._decisions = node.diagnostics.meter("decisions")
        self._statuses = node.create_publisher(TourStatus, "tour_status", LATCHED)
        self._statuses.publish(TourStatus())
        self._model_paths = node.create_publisher(String, model_updates.TOPIC, LATCHED)
        self._model_path = node.diagnostics.values["model"] = settings.model
        node.diagnostics.checks += [
            lambda: None if self._steps.navigator.is_ready() else "there is no navigate_to_pose server",
            lambda: self.state_store.problem,
            lambda: self._navigator_warning,
            self._steps.navigator.problem,
        ]

    @property
    def tour(self) -> TourStateMachine | None:
        return self.executive.tour if self.executive else None

    async def load_model(self, path: str) -> str:
        """Use the model in a file, and have the other nodes do so. If it is bad, raise InputError."""
        if self.busy:
            raise InputError("a tour is under way; a model is loaded between tours")
        if not (path := path or self._model_path):
            raise InputError("the nodes have no model file yet, so name one")
        self.busy = True
        try:
            model, state_store = await self._in_thread(partial(self._read_model, path))
        finally:
            self.busy = False
        if model.graph.difference(self.graph):
            self._last_node = None
            self._statuses.publish(TourStatus())
        self._model, self.graph, self.state_store = model, model.graph, state_store
        for part in (self._floors, self._forecasts, self._costmaps, self._keepout):
            part.use_model(model)
        self._model_path = self._node.diagnostics.values["model"] = path
        self._model_paths.publish(String(data=path))
        release_freed_memory()
        return path

    def _read_model(self, path: str) -> tuple[Model, StateStore]:
        model = load_model(replace(self._node.settings, model=path))
        # The first call builds the model's tables, which is better done on this thread.
        historical_forecast(model.feature_extractor, model.bands, self._node.now())
        return model, self.state_store.for_model(model)

    def set_closed(self, closed: set[int]) -> None:
        """Close these edges and no others, for this tour and later ones."""
        self.state_store.keep_closed(closed)
        if self.tour:
            self.tour.router.closed = set(closed)
        self._keepout.update()

    def note_changes(self) -> None:
        """Show and store what the operator has changed during a step, which may be a hold of any length."""
        if self.tour and self.step:
            self.state_store.keep(self.tour.remainder())
            self._statuses.publish(status_message(self.tour, self.step))

    async def run(
        self, request: TourRequest, is_canceled: Callable[[], bool], report: Callable[[TourStatus], None]
    ) -> TourStateMachine:
        """Run a tour, and return it once it is over and the robot stands.

        TourRefusedError is raised, if at all, before the robot moves.
        """

        def is_called_off() -> bool:
            return is_canceled() or self.shutting_down

        executive = self.executive = await self._begin(request)
        tour = executive.tour
        tour.router.closed = set(self.state_store.closed)
        self._keepout.update()
        try:
            while True:
                forecast = await self._forecasts.forecast()
                tour.paused = self.paused
                if is_called_off():
                    tour.failure = CANCELED if is_canceled() else SHUT_DOWN
                self._steps.apply_clock_jump(executive)
                observations = self._node.now(), self.localization.pose(), self._forecasts.people()
                step, status = await self._in_thread(partial(self._decide, executive, *observations, forecast))
                self._statuses.publish(status)
                if step is None:
                    return tour
                self.step = step
                report(status)
                await self._steps.carry_out(executive, step, is_called_off)
                self._on_step_ended(tour.steps[-1])
        finally:
            self.executive, self.step, self._last_node = None, None, tour.node
            self._costmaps.clear()
            await self._steps.navigator.stop()
            if tour.failure and (unconfirmed := self._steps.navigator.problem()):
                tour.failure += f", but {unconfirmed}"

    async def _begin(self, request: TourRequest) -> Executive:
        """Wait for a fresh pose, and create the executive for a request."""
        node, settings, localization = self._node, self._node.settings, self.localization
        await self.waiting.until(lambda: node.now() > 0 and localization.pose(), wall_s=2.0)
        await self.waiting.until(lambda: not localization.staleness(), settings.navigator_timeout_s)
        if staleness := localization.staleness():
            raise TourRefusedError(f"{staleness}; check the localization, and that all hosts' clocks agree")
        if (pose := localization.pose()) is None:
            node.get_logger().warning("the robot's pose is not in TF, so it is taken to be at the start")
            request = replace(request, start=request.start or self._last_node)
        planner = make_planner(self._model, settings.planner, settings.seed, settings.time_limit_s)
        self._steps.jumped_s = 0.0
        now, pace, closed = node.now(), self.state_store.pace, self.state_store.closed
        executive = await self._in_thread(
            partial(Executive, self._model, request, planner, pace, now, pose, settings.policy(), closed)
        )
        self._steps.pacer.allow(node.now())
        return executive

    def _decide(
        self, executive: Executive, now: float, pose: Pose | None, people: NearbyPeople, forecast: CongestionForecast
    ) -> tuple[TourStep | None, TourStatus]:
        """Log the edges driven, choose the next step, and save the unfinished tour. It runs on the planning thread."""
        tour = executive.tour
        self.state_store.drove(executive.take_traversals())
        tour.router.pace = self.state_store.pace
        step = executive.begin_step(now, pose, people, forecast)
        if step:
            self._decisions.note(step.depart, step.decision_seconds)
        self.state_store.keep(tour.remainder())
        self._node.diagnostics.values["turning (s/rad)"] = f"{tour.router.pace.turn_s_per_rad:.2f}"
        return step, status_message(tour, step)

    def _on_step_ended(self, ended: TourStep) -> None:
        """Pause if the goal was canceled at Nav2, and warn of a move that went wrong."""
        self.paused = self.paused or ended.reason == CANCELED_AT_NAV2
        if ended.kind.moves:
            if ended.reason and not ended.gives_way and ended.outcome != Outcome.REPLANNED:
                self._node.get_logger().warning(ended.describe())
            is_surprising = ended.reason.startswith((DETOUR, FALSE_SUCCESS))
            self._navigator_warning = f"on the way to {ended.to_node!r}, {ended.reason}" if is_surprising else None

    def _all_closed(self) -> set[int]:
        return self.state_store.closed | (self.tour.agenda.closed if self.tour else set())

    async def _in_thread(self, work: Callable[[], Result]) -> Result:
        self.planning = True
        try:
            return await self.waiting.result_of(work)
        finally:
            self.planning = False
