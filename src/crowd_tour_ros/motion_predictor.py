"""The motion_predictor node: `tracks` in, `predictions` out."""

import sys
import time

from crowd_tour.msg import Predictions, Tracks

from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_predictor
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.warm_up import warm_predictor
from crowd_tour_ros.messages.crowd import people_from, predictions_message
from crowd_tour_ros.parameters.robot import PredictorParameters
from crowd_tour_ros.runtime.model_updates import ModelFollower
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, run
from crowd_tour_ros.runtime.venue import load_model

PAUSE_S = 0.3  # wall time without a message, after which the tracks count as paused


class MotionPredictor(SuiteNode[PredictorParameters]):
    """Predicts people's paths, about once every `prediction_period_s`. Frames in between are skipped."""

    def __init__(self) -> None:
        super().__init__("motion_predictor", PredictorParameters)
        model = load_model(self.settings)
        self._use_model(model)
        ModelFollower(self, model, self._use_model)
        warm_predictor(self.settings.planner)
        self._meter = self.diagnostics.meter("tracks")
        self.diagnostics.checks.append(self._check)
        self._publisher = self.create_publisher(Predictions, "predictions", LATEST)
        self.create_subscription(Tracks, "tracks", self._on_tracks, LATEST)
        self._skipped: Tracks | None = None
        self._skipped_at = 0.0  # by the wall clock
        self.every(PAUSE_S, self._catch_up)

    def _use_model(self, model: Model) -> None:
        self._predictor = make_predictor(model, self.settings.planner, self.settings.seed)

    def _on_tracks(self, message: Tracks) -> None:
        since_s = stamp_seconds(message.header.stamp) - self._meter.stamp
        if 0.0 < since_s < 0.9 * self.settings.prediction_period_s:
            self._skipped, self._skipped_at = message, time.monotonic()
        else:
            self._predict(message)

    def _catch_up(self) -> None:
        """Predict the last skipped frame if the tracks have paused."""
        if self._skipped and time.monotonic() - self._skipped_at > PAUSE_S:
            self._predict(self._skipped)

    def _predict(self, message: Tracks) -> None:
        self._skipped = None
        try:
            people = people_from(message)
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=10.0)
            return
        with self._meter.handling(people.time):
            self._publisher.publish(predictions_message(self._predictor.predict(people), self.settings.map_frame))

    def _check(self) -> str | None:
        return "no fresh tracks" if abs(self.now() - self._meter.stamp) > self.settings.stale_after_s else None


def main() -> int:
    return run(MotionPredictor)


if __name__ == "__main__":
    sys.exit(main())
