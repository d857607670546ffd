"""The stages from frames of people to forecasts, in one process. On a robot, each is a node."""

from dataclasses import replace

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.forecaster import BlockageForecaster
from crowd_tour_core.congestion.estimator import Estimator
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.driving.costmap import near_predictor
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.models.model import Model
from crowd_tour_core.prediction.predictor import Prediction, Predictor
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.coverage import NOWHERE, SensorCoverage
from crowd_tour_core.tracking.fixtures import FixtureFinder
from crowd_tour_core.tracking.followers import FollowerFinder
from crowd_tour_core.tracking.standing import StandingMemory
from crowd_tour_core.tracking.velocity import NOBODY_SEEN, VelocityEstimator, with_missed


class CrowdMonitor:
    """Turns frames of people into predictions and forecasts.

    Call `observe` first. The other methods describe the last frame, and compute nothing until they are called.
    """

    def __init__(
        self, model: Model, predictor: Predictor, estimator: Estimator, blockages: BlockageForecaster | None = None
    ) -> None:
        self._velocities, self._fixtures = VelocityEstimator(), FixtureFinder(model.venue.fixtures)
        self._predictor, self._estimator, self._blockages = predictor, estimator, blockages
        self.coverage, self._standing = NOWHERE, StandingMemory(model.free_space)
        self.people = self._before = NOBODY_SEEN
        self.followers = FollowerFinder()  # it finds nobody until it is told where the robot is
        self._blockage: BlockageForecast | None = None

    def observe(self, time: float, ids: Ints, xy: Floats, coverage: SensorCoverage) -> None:
        seen = self._velocities.update(time, ids, xy)
        self.coverage, self._blockage = coverage.shaded_by(seen.xy), None
        strangers = self.followers.sift(seen, self._fixtures.fixtures)
        self._before, self.people = self.people, self._fixtures.sift(strangers, self.coverage)
        self._standing.observe(self.people, self.coverage)
        if not coverage.is_nowhere:
            self._estimator.observe(time, self.people.xy, self.coverage)
        if self._blockages:
            self._blockages.observe(self.people, self.coverage)

    def nearby_people(self) -> NearbyPeople:
        return NearbyPeople.of(self.people, self._standing.people)

    def near_prediction(self) -> Prediction:
        """Return the short prediction from which a costmap is made."""
        return near_predictor(self._predictor).predict(with_missed(self.people, self._before))

    def blockage(self) -> BlockageForecast | None:
        if self._blockage is None and self._blockages:
            self._blockage = self._blockages.forecast()
        return self._blockage

    def forecast(self) -> CongestionForecast:
        congestion = self._estimator.estimate(self._predictor.predict(self.people), self.coverage)
        return replace(congestion, blockage=self.blockage())
