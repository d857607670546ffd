"""The congestion_estimator node: `predictions` in, `congestion` out."""

import sys

from crowd_tour.msg import Congestion, Predictions

from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.errors import InputError
from crowd_tour_core.stages import make_estimator
from crowd_tour_core.warm_up import warm_estimator
from crowd_tour_ros.messages.crowd import congestion_message, prediction_from
from crowd_tour_ros.parameters.robot import StageParameters
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.venue import load_model


class CongestionEstimator(SuiteNode[StageParameters]):
    def __init__(self) -> None:
        super().__init__("congestion_estimator", StageParameters)
        self._model = load_model(self.settings)
        self._estimator = make_estimator(self._model, self.settings.planner)
        warm_estimator(self.settings.planner)
        self._meter = self.diagnostics.meter("predictions")
        self.diagnostics.checks.append(
            lambda: "no fresh predictions: publishing the historical forecast" if self._is_stale() else None
        )
        self._publisher = self.create_publisher(Congestion, "congestion", LATCHED)
        self.create_subscription(Predictions, "predictions", self._on_predictions, LATEST)
        self.every(1.0, self._fall_back)

    def _on_predictions(self, message: Predictions) -> None:
        try:
            prediction = prediction_from(message)
            with self._meter.handling(prediction.time):
                self._publish(self._estimator.estimate(prediction))
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=10.0)

    def _fall_back(self) -> None:
        if self._is_stale() and self._meter.silent_s() > 1.0:
            self._publish(historical_forecast(self._model.surveyor, self._model.bands, self.now()))

    def _is_stale(self) -> bool:
        return abs(self.now() - self._meter.stamp) > self.settings.stale_after_s

    def _publish(self, forecast: Forecast) -> None:
        self._publisher.publish(congestion_message(forecast, self._model, self.settings.map_frame))


def main() -> int:
    return run(CongestionEstimator)


if __name__ == "__main__":
    sys.exit(main())
