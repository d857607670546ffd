"""The whole of Crowd Tour as one object, for a simulator or a robot without ROS."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.driving.steering import Steering
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_blockage_forecaster, make_estimator, make_planner, make_predictor
from crowd_tour_core.planning.arrivals import Arrival
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.planning.selection import TravelTimes
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.budget import TimeBudget
from crowd_tour_core.touring.command import Command
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.touring.tasks import TaskCall, TaskReport
from crowd_tour_core.tracking.coverage import SensorCoverage

STALE_AFTER_S = 3.0  # once the last frame of people is this old, the robot plans for the usual crowd
STATUSES = NavigatorStatus.IDLE, NavigatorStatus.DRIVING, NavigatorStatus.ARRIVED, NavigatorStatus.FAILED


class TourController:
    """Runs one tour: takes in people and the robot's pose, and returns goals for the navigator.

    Call `observe` with each frame of people, and `update` at least once a second, which starts the tour.
    """

    def __init__(
        self,
        model: Model,
        request: TourRequest,
        *,
        floor: Floor | None = None,
        planner: str = "default",
        seed: int = 0,
        closeness_weight: float = TourPolicy.closeness_weight,
        give_way_to_groups: bool = TourPolicy.give_way_to_groups,
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed."""
        build_problem(model.graph, request)
        if request.time_budget_s and request.start:  # without a start, the first pose decides whether it fits
            agenda = Agenda(model.graph, request, hold_limit_s=0.0)
            budget = TimeBudget(agenda, request.time_budget_s)
            budget.require_time_for(agenda.problem, agenda.stops, TravelTimes.usual(model.pace), now=0.0)
        self._model, self._request = model.on_floor(floor), request
        self._policy = TourPolicy(closeness_weight=closeness_weight, give_way_to_groups=give_way_to_groups)
        self._crowd = CrowdMonitor(
            self._model,
            make_predictor(model, planner, seed),
            make_estimator(model, planner),
            make_blockage_forecaster(self._model, planner),
        )
        self._planner = make_planner(model, planner, seed)
        self._steering = Steering(self._model) if planner == "default" and closeness_weight else None
        self._executive: Executive | None = None
        self._time = -math.inf
        self._task: TaskCall | None = None
        self._task_report: TaskReport | None = None
        if request.start and request.guided:  # its audience is gathering there already
            self._crowd.followers.robot_is_at(model.graph.position(model.graph.node(request.start)), True)

    def observe(self, time: float, ids: ArrayLike, xy: ArrayLike, coverage: Sequence[ArrayLike] | None = None) -> None:
        """Take in everyone who is seen. `coverage` lists the (n, 2) polygons that are watched; None is everywhere."""
        positions = np.asarray(xy, dtype=np.float64)
        positions = positions if positions.size else np.empty((0, 2))
        self._crowd.observe(_finite(time), np.asarray(ids), positions, SensorCoverage.of(coverage))

    def update(self, time: float, pose: Sequence[float], status: str) -> Command:
        """Advance the tour, and return the command for the navigator.

        `pose` is x, y and yaw. `status` is that of the last goal: idle, driving, arrived or failed.
        """
        if status not in STATUSES:
            raise InputError(f"the status must be one of {', '.join(STATUSES)}, not {status!r}")
        if len(pose) != 3 or not np.isfinite(pose).all():
            raise InputError(f"a pose must be three finite numbers, x, y and yaw, not {pose!r}")
        now, here = _finite(time), (float(pose[0]), float(pose[1]), float(pose[2]))
        self._crowd.followers.robot_is_at(here[:2], self._request.guided)
        situation = self._situation(now, here, NavigatorReport(NavigatorStatus(status)))
        if self._executive is None:
            state = TourState(self._model, self._request, self._planner, self._policy, situation)
            self._executive = Executive(state, self._steering)
        if now < self._time:
            self._executive.shift_clock(now - self._time)
        self._time = now
        command = self._executive.tick_at_once(replace(situation, task=self._task_report))
        self._task, self._task_report = command.task, None
        return command

    def release(self, stop: str = "") -> None:
        """End the hold at the present stop. Raise InputError if a stop is named, and the robot is held at another."""
        self._started().state.release(stop)

    def finish_task(self, has_succeeded: bool = True, message: str = "") -> None:
        """Say that the task of the last command has ended. The tour goes on at the next `update`."""
        if self._task is None:
            raise InputError("no task is under way")
        self._task_report = TaskReport(self._task, has_succeeded, message)

    def pause(self) -> None:
        """Stop the robot until `resume`. A task is canceled, and runs again afterward."""
        self._started().state.pause(True)

    def resume(self) -> None:
        self._started().state.pause(False)

    def add_stops(self, stops: Sequence[Stop], precedences: Sequence[tuple[str, str]] = ()) -> None:
        """Add stops to the present lap. Raise InputError if they cannot be served, or not within the time budget."""
        self._started().add_stops(stops, tuple(precedences), self._time)

    def cancel(self) -> None:
        """End the tour at the next `update`."""
        self._started().state.give_up(Cause(Reason.CANCELED))

    def arrivals(self) -> dict[str, Arrival]:
        """Return when each stop of the present lap should be reached, in the order planned."""
        if self._executive is None or (state := self._executive.state).is_over:
            return {}
        return {state.agenda.id_at(state.graph.node(name)): arrival for name, arrival in state.arrivals.items()}

    def result(self) -> TourResult:
        """Return the tour so far."""
        return self._started().state.result()

    def _started(self) -> Executive:
        if self._executive is None:
            raise InputError("the tour has not started; the first call of `update` starts it")
        return self._executive

    def _situation(self, now: float, pose: Pose, report: NavigatorReport) -> Situation:
        crowd, model = self._crowd, self._model
        if crowd.coverage.is_nowhere or abs(now - crowd.people.time) > STALE_AFTER_S:
            return Situation(now, pose, partial(historical_forecast, model.feature_extractor, model.bands, now), report)
        return Situation.among(crowd, now, pose, report)


def _finite(time: float) -> float:
    if not math.isfinite(time):
        raise InputError(f"a time must be a finite number of seconds, not {time}")
    return float(time)
