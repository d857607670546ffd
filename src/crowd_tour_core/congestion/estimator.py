"""From a prediction to a forecast."""

from typing import Protocol

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.corridors import Corridors
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.features import BACKGROUND_TERMS, FeatureExtractor
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.history import CrowdHistory
from crowd_tour_core.congestion.occupancy import occupancy, with_arrivals
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import EVERYWHERE, SensorCoverage

_TINY = 1e-9
_LEAST_USEFUL_WEIGHT = 0.02


class Estimator(Protocol):
    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        """Take note of (n, 2) positions at a time for which no forecast is wanted."""

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast: ...


class PublishedEstimator:
    """Poisson binomial counts of the people in view, and nothing else."""

    def __init__(self, corridors: Corridors, durations: Durations, bands: Bands) -> None:
        self._corridors, self._bands = corridors, bands
        self._mean_s, _ = durations.by_band(bands)

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        """The published method has no memory."""

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast:
        seen, own = occupancy(self._corridors, prediction.xy, self._bands.floors[-1]), self._corridors.of_edge
        probabilities = self._bands.merge(seen.counts)[own]
        clearing = _clearing(seen.counts[..., 0], seen.empty_twice)
        duration_s = np.einsum("ehb,eb->eh", probabilities, self._mean_s)
        return CongestionForecast(prediction.time, probabilities, duration_s, clearing[own], seen.present()[own])


class CalibratedEstimator:
    """Adds the people yet to arrive, the time of day and the recent past, with learned weights."""

    def __init__(self, feature_extractor: FeatureExtractor, calibration: Calibration, bands: Bands) -> None:
        self._feature_extractor, self._calibration, self._bands = feature_extractor, calibration, bands
        self._history = CrowdHistory(feature_extractor.corridors, feature_extractor.sample_points)
        self._encounters = bool(calibration.delay[:, 1].max() >= _LEAST_USEFUL_WEIGHT)

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        self._history.observe(time, xy, coverage)

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast:
        if prediction.xy.shape[2] != len(self._calibration.count):
            raise InputError("the predictions are of another length; give every node the same planner")
        self.observe(prediction.time, prediction.xy[:, 0, 0].astype(np.float64), coverage)
        features = self._feature_extractor.extract(prediction, self._history, self._bands.floors[-1], self._encounters)
        seen, weights, usual = features.seen, self._calibration, self._feature_extractor.usual
        own, durations = self._feature_extractor.corridors.of_edge, self._feature_extractor.durations

        others = np.einsum("cht,ht->ch", features.background, weights.count[:, 1:])
        watched = self._history.watched
        remembered = features.background[..., BACKGROUND_TERMS.index("short_memory")]
        others += (1.0 - watched)[:, None] * (remembered - others)
        count = seen.expected * weights.count[:, 0] + others
        groups = others * usual.groups_per_person[:, None]
        empty = weights.chance_of_empty(seen.counts[..., 0], groups, usual.groups)
        # Over two seconds, those who have just left count as well.
        left = groups * usual.clearing[:, None]
        empty_twice = weights.chance_of_empty(seen.empty_twice, groups + left, usual.groups * (1.0 + usual.clearing))
        unseen_empty = np.exp(-groups * (1.0 - watched)[:, None]) * seen.counts[..., 0]
        empty = np.minimum(empty, np.where((watched < 1.0)[:, None], unseen_empty, 1.0))
        empty[:, 0] = unseen_empty[:, 0]  # where it is watched, the present is seen and not forecast
        clearing = _clearing(empty, empty_twice)
        probabilities = self._bands.merge(with_arrivals(seen.counts, others + _TINY))
        probabilities[..., 1:] *= ((1.0 - empty) / probabilities[..., 1:].sum(axis=-1))[..., None]
        probabilities[..., 0] = empty
        probabilities[watched == 1.0, 0] = self._bands.merge(seen.counts[watched == 1.0, 0])

        delay_s = count[own] * durations.delay_per_person_s[:, None] * weights.delay[:, 0]
        delay_s += np.einsum("eht,ht->eh", features.delays, weights.delay[:, 1:])
        more_than_usual = (remembered - usual.count[:, None])[own] * durations.delay_per_person_s[:, None]
        unseen_delay_s = np.maximum(durations.usual_delay_s[:, None] + more_than_usual, 0.0)
        delay_s += (1.0 - watched)[own, None] * np.maximum(unseen_delay_s - delay_s, 0.0)
        duration_s = durations.free_s[:, None] + delay_s
        return CongestionForecast(prediction.time, probabilities[own], duration_s, clearing[own], seen.present()[own])


def _clearing(empty: Floats, empty_twice: Floats) -> Floats:
    """Return the chance that a corridor is empty a second later, given that it is occupied."""
    clearing = np.zeros_like(empty)
    clearing[:, :-1] = (empty - empty_twice)[:, 1:] / (1.0 - empty[:, :-1] + _TINY)
    clearing[:, -1] = clearing[:, max(0, empty.shape[1] - 2)]
    return np.clip(clearing, 0.0, 1.0)
