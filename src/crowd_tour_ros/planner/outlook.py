"""The planner's view of the crowd: the latest people and forecast, or the historical forecast if they are stale."""

import math

from crowd_tour.msg import Congestion, Tracks

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.driving.bystanders import NOBODY, Bystanders
from crowd_tour_core.errors import InputError
from crowd_tour_core.model import Model
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.crowd import forecast_from, people_from
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode
from crowd_tour_ros.runtime.waiting import Waiting

FRESH_S = 1.0


class Outlook:
    def __init__(self, node: SuiteNode[PlannerParameters], waiting: Waiting, model: Model) -> None:
        self._node, self._waiting, self._model = node, waiting, model
        self._message: Congestion | None = None
        self._tracks: Tracks | None = None
        self._unusable: str | None = None
        self._meter = node.diagnostics.meter("congestion")
        node.diagnostics.checks.append(self._check)
        node.create_subscription(Congestion, "congestion", self._on_congestion, LATCHED)
        node.create_subscription(Tracks, "tracks", self._on_tracks, LATEST)
        self._historical()

    def people(self) -> Bystanders:
        tracks = self._tracks
        if (
            tracks is None
            or abs(self._node.now() - stamp_seconds(tracks.header.stamp)) > self._node.settings.stale_after_s
        ):
            return NOBODY
        try:
            return Bystanders.of(people_from(tracks))
        except InputError:  # motion_predictor reports it
            return NOBODY

    async def forecast(self) -> Forecast:
        stale_s, patience_s = self._node.settings.stale_after_s, self._node.settings.wait_for_forecast_s
        await self._waiting.until(lambda: not FRESH_S <= self._age_s() <= stale_s, patience_s)
        if self._age_s() <= stale_s:
            try:
                forecast, self._unusable = forecast_from(self._message, self._model), None
                return forecast
            except InputError as error:
                self._unusable = str(error)
        return self._historical()

    def _historical(self) -> Forecast:
        return historical_forecast(self._model.surveyor, self._model.bands, self._node.now())

    def _on_congestion(self, message: Congestion) -> None:
        self._message = message
        self._meter.note(stamp_seconds(message.header.stamp), 0.0)
        self._waiting.poke()

    def _on_tracks(self, message: Tracks) -> None:
        self._tracks = message

    def _age_s(self) -> float:
        if self._message is None or self._message.historical:
            return math.inf
        return abs(self._node.now() - self._meter.stamp)

    def _check(self) -> str | None:
        is_stale = self._age_s() > self._node.settings.stale_after_s
        cause = "nobody can be seen, or the forecast is late" if is_stale else self._unusable
        return f"{cause}: planning on the historical forecast" if cause else None
