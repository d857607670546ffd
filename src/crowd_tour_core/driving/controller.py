"""The whole of Crowd Tour as one object, for a simulator or a robot without ROS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from crowd_tour_core.arrays import Floats
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.bystanders import NOBODY, Bystanders
from crowd_tour_core.driving.executive import Executive
from crowd_tour_core.driving.move import Status
from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import Floor
from crowd_tour_core.geometry import Pose, inside_polygons
from crowd_tour_core.model import Model
from crowd_tour_core.planning.request import TourRequest, pose_problem
from crowd_tour_core.stages import make_estimator, make_planner, make_predictor
from crowd_tour_core.touring.policy import Policy
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.tracking.tracker import People, Tracker

STALE_AFTER_S = 3.0
REMEMBERED_S = 60.0  # people who stood where nothing is watched now are taken to stay for so long


@dataclass(frozen=True)
class Command:
    goal: Pose | None  # None: stand. A different value replaces the last goal, and an equal one leaves it.
    costmap: None = None
    done: bool = False


class TourController:
    """Call `observe` with each frame of people, and `update` at least once a second, which starts the tour."""

    def __init__(
        self, model: Model, request: TourRequest, *, floor: Floor | None = None, planner: str = "default", seed: int = 0
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed."""
        pose_problem(model.graph, request)
        self._model, self._request = model.on_floor(floor), request
        self._tracker, self._predictor = Tracker(), make_predictor(model, planner, seed)
        self._estimator, self._planner = make_estimator(model, planner), make_planner(model, planner, seed)
        self._people: People | None = None
        self._standing = np.empty((0, 3))  # x, y and when each was last seen
        self._executive: Executive | None = None
        self._time = -math.inf
        self._is_done = False

    def observe(self, time: float, ids: ArrayLike, xy: ArrayLike, coverage: Sequence[ArrayLike] | None = None) -> None:
        """Take in everyone who is seen. `coverage` lists the (n, 2) polygons that are watched; None is everywhere."""
        polygons = None if coverage is None else [_polygon(corners) for corners in coverage]
        positions = np.asarray(xy, dtype=np.float64)
        people = self._tracker.update(_finite(time), np.asarray(ids), positions if positions.size else np.empty((0, 2)))
        if polygons != []:
            self._people = people
            self._estimator.observe(people.time, people.xy)
        unseen = (
            self._standing[:0]
            if polygons is None
            else self._standing[~inside_polygons(self._standing[:, :2], polygons)]
        )
        seen = Bystanders.of(people).standing
        self._standing = np.vstack(
            [unseen[np.abs(time - unseen[:, 2]) <= REMEMBERED_S], np.insert(seen, 2, time, axis=1)]
        )

    def update(self, time: float, pose: Sequence[float], status: str) -> Command:
        """`pose` is x, y and yaw. `status` is that of the last goal: idle, driving, arrived or failed."""
        if status not in list(Status):
            raise InputError(f"the status must be one of {', '.join(Status)}, not {status!r}")
        if len(pose) != 3 or not np.isfinite(pose).all():
            raise InputError(f"a pose must be three finite numbers, x, y and yaw, not {pose!r}")
        now, here = _finite(time), (float(pose[0]), float(pose[1]), float(pose[2]))
        if self._executive is None:
            self._executive = Executive(
                self._model, self._request, self._planner, self._model.pace, now, here, Policy()
            )
        executive, people = self._executive, self._bystanders(now)
        if now < self._time:
            executive.shift_clock(now - self._time)
        self._time = now
        executive.update(now, here, people, Status(status))
        if executive.step is None and not self._is_done:
            executive.tour.router.pace = executive.tour.router.pace.plus(executive.take_traversals())
            self._is_done = executive.begin_step(now, here, people, self._forecast(now)) is None
        return Command(executive.goal, done=self._is_done)

    def release(self) -> None:
        """End the hold at the present stop."""
        self._started().tour.release()

    def result(self) -> TourResult:
        """Return the tour so far."""
        result = self._started().tour.result()
        return result if self._is_done else replace(result, completed=False, missed={}, reason="it is under way")

    def _started(self) -> Executive:
        if self._executive is None:
            raise InputError("the tour has not started; the first call of `update` starts it")
        return self._executive

    def _fresh_people(self, now: float) -> People | None:
        return self._people if self._people and abs(now - self._people.time) <= STALE_AFTER_S else None

    def _bystanders(self, now: float) -> Bystanders:
        people = self._fresh_people(now)
        return replace(Bystanders.of(people), standing=self._standing[:, :2]) if people else NOBODY

    def _forecast(self, now: float) -> Forecast:
        if people := self._fresh_people(now):
            return self._estimator.estimate(self._predictor.predict(people))
        return historical_forecast(self._model.surveyor, self._model.bands, now)


def _finite(time: float) -> float:
    if not math.isfinite(time):
        raise InputError(f"a time must be a finite number of seconds, not {time}")
    return float(time)


def _polygon(corners: ArrayLike) -> Floats:
    polygon = np.asarray(corners, dtype=np.float64)
    if polygon.ndim != 2 or polygon.shape[1] != 2 or len(polygon) < 3 or not np.isfinite(polygon).all():
        raise InputError("each polygon of the coverage must be three or more finite corners, as an (n, 2) array")
    return polygon
