"""The congestion_estimator node: `predictions`, `tracks` and `coverage` in, `congestion` and `blockage` out."""

import math
import sys
from contextlib import suppress

import numpy as np
from crowd_tour.msg import Blockage, Congestion, Predictions, Tracks

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.forecast_monitor import ForecastMonitor
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_blockage_forecaster, make_estimator
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.warm_up import warm_estimator
from crowd_tour_ros.messages.crowd import blockage_message, congestion_message, people_from, prediction_from
from crowd_tour_ros.parameters.robot import EstimatorParameters
from crowd_tour_ros.runtime.costmap_topics import CostmapTopics
from crowd_tour_ros.runtime.coverage import CoverageListener
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.model_updates import ModelFollower
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.venue import load_model

PLANNER_GONE_S = 4.0  # a costmap that has not been renewed or cleared for so long was left by a planner that died
BLOCKAGE_PERIOD_S = 0.95  # once a second, with a margin for jitter in the stamps


class CongestionEstimator(SuiteNode[EstimatorParameters]):
    """Forecasts each edge's congestion and blockage.

    If no fresh predictions come for `stale_after_s`, it publishes the historical forecast. It also clears a crowd
    costmap that a dead planner has left behind.
    """

    def __init__(self) -> None:
        super().__init__("congestion_estimator", EstimatorParameters)
        model = load_model(self.settings)
        self._floors = FloorListener(self, model)
        self._costmaps = CostmapTopics(self, self._floors, PLANNER_GONE_S)
        self._costmaps.watch()
        self._use_model(model)
        ModelFollower(self, model, self._use_model)
        warm_estimator(self.settings.planner)
        self._meter = self.diagnostics.meter("predictions")
        self.diagnostics.checks.append(self._check_predictions)
        self.diagnostics.checks.append(self._check_model)
        self._publisher = self.create_publisher(Congestion, "congestion", LATCHED)
        self.create_subscription(Predictions, "predictions", self._on_predictions, LATEST)
        self.every(1.0, self._publish_historical_if_stale)
        self._coverage = CoverageListener(self)
        self._observed_at = -math.inf
        if self._forecaster:
            self._blockages = self.create_publisher(Blockage, "blockage", LATEST)
            self.create_subscription(Tracks, "tracks", self._on_tracks, LATEST)

    def _use_model(self, model: Model) -> None:
        self._model, self._estimator = model, make_estimator(model, self.settings.planner)
        self._forecaster = make_blockage_forecaster(model, self.settings.planner)
        self._monitor = ForecastMonitor(model.graph.corridor_edges, model.feature_extractor.sample_points)
        self._floors.use_model(model)

    def _check_predictions(self) -> str | None:
        return "no fresh predictions: publishing the historical forecast" if self._is_stale() else None

    def _check_model(self) -> str | None:
        """Report the forecast's scores, and warn if the model no longer fits the crowd.

        Only the default method with a model learned from tracks is judged, since the others are not calibrated.
        """
        scores = {"Brier score": self._monitor.brier_score, "bias": self._monitor.bias}
        self.diagnostics.values |= {name: f"{value:.4f}" for name, value in scores.items()}
        if self.settings.planner == "default" and self._model.venue.observed_s and self._monitor.is_stale():
            return (
                "the model is stale: its forecasts no longer fit the crowd; `crowd-tour learn --update` adds new days"
            )
        return None

    def _on_tracks(self, message: Tracks) -> None:
        """Forecast blockage once a second, while anybody listens."""
        since_s = stamp_seconds(message.header.stamp) - self._observed_at
        if not self._forecaster or 0.0 <= since_s < BLOCKAGE_PERIOD_S:
            return
        with suppress(InputError):  # motion_predictor reports it
            people = people_from(message)
            with self.diagnostics.meter("blockage").handling(people.time):
                self._observed_at = people.time
                self._forecaster.observe(people, self._coverage.latest.shaded_by(people.bodies))
                if self._blockages.get_subscription_count():
                    forecast = self._forecaster.forecast()
                    self._blockages.publish(blockage_message(forecast, self._model.graph, self.settings.map_frame))

    def _on_predictions(self, message: Predictions) -> None:
        try:
            prediction = prediction_from(message)
            with self._meter.handling(prediction.time):
                coverage = self._coverage.latest.shaded_by(prediction.xy[:, 0, 0].astype(np.float64))
                forecast = self._estimator.estimate(prediction, coverage)
                self._publish(forecast)
                self._monitor.note(forecast, self._coverage.latest)
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=10.0)

    def _publish_historical_if_stale(self) -> None:
        if self._is_stale() and self._meter.silent_s() > 1.0:
            self._publish(historical_forecast(self._model.feature_extractor, self._model.bands, self.now()))

    def _is_stale(self) -> bool:
        return abs(self.now() - self._meter.stamp) > self.settings.stale_after_s

    def _publish(self, forecast: CongestionForecast) -> None:
        self._publisher.publish(congestion_message(forecast, self._model, self.settings.map_frame))


def main() -> int:
    return run(CongestionEstimator)


if __name__ == "__main__":
    sys.exit(main())
