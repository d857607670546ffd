"""Plays a recording through the tracker, the predictor and the estimator, as the nodes would see it."""

import math

from crowd_tour_core.congestion.estimator import Estimator
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.history import LEAD_IN_S
from crowd_tour_core.prediction.predictor import Predictor
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.tracking.tracker import People, Tracker


class Watcher:
    """Starts watching LEAD_IN_S before the first time that it is asked about, and only goes forward."""

    def __init__(self, recording: Recording, predictor: Predictor, estimator: Estimator) -> None:
        self._frames, self._predictor, self._estimator = recording.seen, predictor, estimator
        self._tracker = Tracker()
        self._people: People | None = None

    def people_at(self, now: float) -> People:
        """Catch up with the frames up to `now`, and return the last."""
        last = math.floor(now)
        if self._people is None:
            self._people = self._take_frame(last - LEAD_IN_S)
        for second in range(max(int(self._people.time) + 1, last - LEAD_IN_S), last + 1):
            self._people = self._take_frame(second)
        return self._people

    def forecast_at(self, now: float) -> Forecast:
        return self._estimator.estimate(self._predictor.predict(self.people_at(now)))

    def _take_frame(self, second: int) -> People:
        rows = self._frames.rows(second)
        people = self._tracker.update(float(second), self._frames.ids[rows], self._frames.xy[rows])
        if self._frames.watched(second):
            self._estimator.observe(people.time, people.xy)
        return people
