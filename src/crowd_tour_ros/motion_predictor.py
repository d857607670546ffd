"""The motion_predictor node: `tracks` in, `predictions` out."""

import sys

from crowd_tour.msg import Predictions, Tracks

from crowd_tour_core.errors import InputError
from crowd_tour_core.stages import make_predictor
from crowd_tour_core.warm_up import warm_predictor
from crowd_tour_ros.messages.crowd import people_from, predictions_message
from crowd_tour_ros.parameters.robot import StageParameters
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, run
from crowd_tour_ros.runtime.venue import load_model


class MotionPredictor(SuiteNode[StageParameters]):
    def __init__(self) -> None:
        super().__init__("motion_predictor", StageParameters)
        self._predictor = make_predictor(load_model(self.settings), self.settings.planner, self.settings.seed)
        warm_predictor(self.settings.planner)
        self._meter = self.diagnostics.meter("tracks")
        self.diagnostics.checks.append(self._check)
        self._publisher = self.create_publisher(Predictions, "predictions", LATEST)
        self.create_subscription(Tracks, "tracks", self._on_tracks, LATEST)

    def _on_tracks(self, message: Tracks) -> None:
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
