"""The planner's view of the crowd: the latest people and forecast, or the historical forecast if they are stale."""

import math
from contextlib import suppress
from dataclasses import replace

from crowd_tour import msg
from crowd_tour.msg import Congestion, Tracks

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.nearby_people import NOBODY, NearbyPeople
from crowd_tour_core.models.model import Model
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import NOWHERE, SensorCoverage
from crowd_tour_core.tracking.standing import StandingMemory
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.tracking.velocity import People
from crowd_tour_ros.messages.crowd import blockage_from, forecast_from, people_from
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.coverage import CoverageListener
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode
from crowd_tour_ros.runtime.throttling import PausableCallbackGroup, take
from crowd_tour_ros.runtime.waiting import AsyncWaiter

FRESH_S = 1.0  # a decision waits for a newer forecast if the last is older than this


class ForecastCache:
    """Keeps the latest tracks and forecasts, and decodes them only when the planner asks."""

    def __init__(self, node: SuiteNode[PlannerParameters], waiting: AsyncWaiter, model: Model) -> None:
        self._node, self._waiting, self._model = node, waiting, model
        self._message: Congestion | None = None
        self._people: People | None = None
        self._standing, self._coverage = StandingMemory(model.free_space), CoverageListener(node)
        self._unread_blockage: msg.Blockage | None = None
        self._blockage: BlockageForecast | None = None
        self._unusable: str | None = None
        self._meter = node.diagnostics.meter("congestion")
        node.diagnostics.checks.append(self._check)
        node.create_subscription(Congestion, "congestion", self._on_congestion, LATCHED)
        on_demand = PausableCallbackGroup(math.inf)
        self._tracks = node.create_subscription(Tracks, "tracks", lambda _: None, LATEST, callback_group=on_demand)
        self.heeds_blockage = node.settings.planner == "default" and node.settings.personal_space_m > 0.0
        if self.heeds_blockage:
            node.create_subscription(msg.Blockage, "blockage", self._on_blockage, LATEST)
        self.historical()

    def use_model(self, model: Model) -> None:
        self._model, self._blockage, self._standing = model, None, StandingMemory(model.free_space)

    def seen(self) -> People | None:
        """Return the people in the last frame, unless that is stale."""
        if (tracks := take(self._tracks)) is not None:
            self._people = None
            with suppress(InputError):  # motion_predictor reports it
                self._people = people_from(tracks)
                self._standing.observe(self._people, self._coverage.latest.shaded_by(self._people.bodies))
        return self._people if self._people and self._is_fresh(self._people.time) else None

    def people(self) -> NearbyPeople:
        people = self.seen()
        return NearbyPeople.of(people, self._standing.people) if people else NOBODY

    def coverage(self) -> SensorCoverage:
        """Return what the trackers saw in the last frame, which is nothing if that is stale."""
        people = self._people
        return self._coverage.latest.shaded_by(people.bodies) if people and self._is_fresh(people.time) else NOWHERE

    def blockage(self) -> BlockageForecast | None:
        """Return the latest forecast of blockage, unless it is stale."""
        if self._unread_blockage is not None:
            message, self._unread_blockage, self._blockage = self._unread_blockage, None, None
            with suppress(InputError):  # the estimator has another graph, which `forecast` reports
                self._blockage = blockage_from(message, self._model.graph)
        return self._blockage if self._blockage and self._is_fresh(self._blockage.time) else None

    async def forecast(self) -> CongestionForecast:
        """Return the latest forecast, or the historical one if that is stale or unusable.

        If the forecast is only a little old, first wait up to `wait_for_forecast_s` for the next.
        """
        stale_s, patience_s = self._node.settings.stale_after_s, self._node.settings.wait_for_forecast_s
        await self._waiting.until(lambda: not FRESH_S <= self._age_s() <= stale_s, patience_s)
        if self._age_s() <= stale_s:
            try:
                forecast, self._unusable = forecast_from(self._message, self._model), None
                return replace(forecast, blockage=self.blockage())
            except InputError as error:
                self._unusable = str(error)
        return self.historical()

    def historical(self) -> CongestionForecast:
        return historical_forecast(self._model.feature_extractor, self._model.bands, self._node.now())

    def _on_congestion(self, message: Congestion) -> None:
        self._message = message
        self._meter.note(stamp_seconds(message.header.stamp), 0.0)
        self._waiting.notify()

    def _on_blockage(self, message: msg.Blockage) -> None:
        self._unread_blockage = message

    def _is_fresh(self, time: float) -> bool:
        return abs(self._node.now() - time) <= self._node.settings.stale_after_s

    def _age_s(self) -> float:
        """Return the age of the last live forecast, or infinity if there is none."""
        if self._message is None or self._message.historical:
            return math.inf
        return abs(self._node.now() - self._meter.stamp)

    def _check(self) -> str | None:
        is_stale = self._age_s() > self._node.settings.stale_after_s
        cause = "nobody can be seen, or the forecast is late" if is_stale else self._unusable
        return f"{cause}: planning on the historical forecast" if cause else None
