"""The stages from frames of people to forecasts, in one process. On a robot, each is a node."""

from dataclasses import replace

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.forecaster import BlockageForecaster
from crowd_tour_core.congestion.estimator import Estimator
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.driving.costmap import near_predictor
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.prediction.predictor import Prediction, Predictor
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.coverage import NOWHERE, SensorCoverage
from crowd_tour_core.tracking.standing import NOBODY_STANDING, update_standing
from crowd_tour_core.tracking.velocity import VelocityEstimator


class CrowdMonitor:
    """Turns frames of people into predictions and forecasts.

    Call `observe` first. The other methods describe the last frame, and compute nothing until they are called.
    """

    def __init__(self, predictor: Predictor, estimator: Estimator, blockages: BlockageForecaster | None = None) -> None:
        self._velocities = VelocityEstimator()
        self._predictor, self._estimator, self._blockages = predictor, estimator, blockages
        self.coverage, self._standing = NOWHERE, NOBODY_STANDING
        self._blockage: BlockageForecast | None = None

    def observe(self, time: float, ids: Ints, xy: Floats, coverage: SensorCoverage) -> None:
        self.people, self.coverage = self._velocities.update(time, ids, xy), coverage
        self._blockage = None
        self._standing = update_standing(self._standing, self.people, coverage)
        if not coverage.is_nowhere:
            self._estimator.observe(time, self.people.xy, coverage)
        if self._blockages:
            self._blockages.observe(self.people, coverage)

    def nearby_people(self) -> NearbyPeople:
        return NearbyPeople.of(self.people, self._standing)

    def near_prediction(self) -> Prediction:
        """Return the short prediction from which a costmap is made."""
        return near_predictor(self._predictor).predict(self.people)

    def blockage(self) -> BlockageForecast | None:
        if self._blockage is None and self._blockages:
            self._blockage = self._blockages.forecast()
        return self._blockage

    def forecast(self) -> CongestionForecast:
        congestion = self._estimator.estimate(self._predictor.predict(self.people), self.coverage)
        return replace(congestion, blockage=self.blockage())
