"""Turns a prediction of people's paths into a forecast of congestion."""

from typing import Protocol

import numpy as np

from crowd_tour_core.congestion.bands import EMPTY_BAND, Bands
from crowd_tour_core.congestion.calibration import FIRST_FEATURE, FROM_COUNT, IN_VIEW, Calibration
from crowd_tour_core.congestion.corridors import Corridors
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.features import ENCOUNTERS, SHORT_MEMORY, FeatureExtractor, Features
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.history import CrowdHistory
from crowd_tour_core.congestion.occupancy import Occupancy, occupancy, with_arrivals
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import EVERYWHERE, SensorCoverage

_TINY = 1e-9
_LEAST_USEFUL_WEIGHT = 0.02  # encounters are costly, and are not worked out if their weight is less


class Estimator(Protocol):
    """Forecasts congestion from a prediction."""

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        """Take note of (n, 2) positions at a time for which no forecast is wanted."""

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast: ...


class PublishedEstimator:
    """The published method: Poisson binomial counts of the people in view, and nothing else."""

    def __init__(self, corridors: Corridors, durations: Durations, bands: Bands) -> None:
        self._corridors, self._bands = corridors, bands
        self._mean_s, _ = durations.by_band(bands)

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        """Do nothing, since the published method has no memory."""

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast:
        seen, of_edge = occupancy(self._corridors, prediction.xy, self._bands.floors[-1]), self._corridors.of_edge
        probabilities = self._bands.merge(seen.counts)[of_edge]
        clearing = _clearing(seen.empty, seen.empty_twice)
        duration_s = np.einsum("ehb,eb->eh", probabilities, self._mean_s)
        return CongestionForecast(
            prediction.time, probabilities, duration_s, clearing[of_edge], seen.present()[of_edge]
        )


class CalibratedEstimator:
    """Adds the people yet to arrive, the time of day and the recent past, with learned weights."""

    def __init__(self, feature_extractor: FeatureExtractor, calibration: Calibration, bands: Bands) -> None:
        self._feature_extractor, self._calibration, self._bands = feature_extractor, calibration, bands
        self._history = CrowdHistory(feature_extractor.corridors, feature_extractor.sample_points)
        self._encounters = bool(calibration.delay[:, FIRST_FEATURE + ENCOUNTERS].max() >= _LEAST_USEFUL_WEIGHT)

    def observe(self, time: float, xy: Floats, coverage: SensorCoverage = EVERYWHERE) -> None:
        self._history.observe(time, xy, coverage)

    def estimate(self, prediction: Prediction, coverage: SensorCoverage = EVERYWHERE) -> CongestionForecast:
        if prediction.xy.shape[2] != len(self._calibration.count):
            raise InputError("the predictions are of another length; give every node the same planner")
        self.observe(prediction.time, prediction.xy[:, 0, 0].astype(np.float64), coverage)
        features = self._feature_extractor.extract(prediction, self._history, self._bands.floors[-1], self._encounters)
        seen, of_edge = features.seen, self._feature_extractor.corridors.of_edge

        others = self._expected_others(features)
        empty, clearing = self._emptiness(seen, others)
        probabilities = self._band_probabilities(seen, others, empty)
        duration_s = self._durations_s(features, others)
        return CongestionForecast(
            prediction.time, probabilities[of_edge], duration_s, clearing[of_edge], seen.present()[of_edge]
        )

    def _expected_others(self, features: Features) -> Floats:
        """Return (corridors, horizons): the expected number of people who are not in view now.

        The unwatched share of a corridor takes the count of the last minutes, which fades to the usual one.
        """
        others = np.einsum("cht,ht->ch", features.background, self._calibration.count[:, FIRST_FEATURE:])
        remembered = features.background[..., SHORT_MEMORY]
        others += (1.0 - self._history.watched)[:, None] * (remembered - others)
        return np.asarray(others)

    def _emptiness(self, seen: Occupancy, others: Floats) -> tuple[Floats, Floats]:
        """Return two (corridors, horizons) chances: of being empty, and of clearing within a second if occupied."""
        weights, usual, watched = self._calibration, self._feature_extractor.usual, self._history.watched
        groups = others * usual.groups_per_person[:, None]
        empty = weights.chance_of_empty(seen.empty, groups, usual.groups)
        # To be empty for two seconds in a row, a corridor must also have had no group that has just left.
        left = groups * usual.clearing[:, None]
        empty_twice = weights.chance_of_empty(seen.empty_twice, groups + left, usual.groups * (1.0 + usual.clearing))
        unseen_empty = np.exp(-groups * (1.0 - watched)[:, None]) * seen.empty
        empty = np.minimum(empty, np.where((watched < 1.0)[:, None], unseen_empty, 1.0))
        empty[:, 0] = unseen_empty[:, 0]  # where it is watched, the present is seen and not forecast
        return empty, _clearing(empty, empty_twice)

    def _band_probabilities(self, seen: Occupancy, others: Floats, empty: Floats) -> Floats:
        """Return (corridors, horizons, bands). The occupied bands are scaled to share what `empty` leaves."""
        probabilities = self._bands.merge(with_arrivals(seen.counts, others + _TINY))
        probabilities[..., 1:] *= ((1.0 - empty) / probabilities[..., 1:].sum(axis=-1))[..., None]
        probabilities[..., EMPTY_BAND] = empty
        is_in_full_view = self._history.watched == 1.0
        probabilities[is_in_full_view, 0] = self._bands.merge(seen.counts[is_in_full_view, 0])  # the present
        return probabilities

    def _durations_s(self, features: Features, others: Floats) -> Floats:
        """Return (edges, horizons) expected durations. An unwatched stretch costs at least what it has lately."""
        weights, usual = self._calibration, self._feature_extractor.usual
        of_edge, durations = self._feature_extractor.corridors.of_edge, self._feature_extractor.durations
        count = features.seen.expected * weights.count[:, IN_VIEW] + others
        delay_s = count[of_edge] * durations.delay_per_person_s[:, None] * weights.delay[:, FROM_COUNT]
        delay_s += np.einsum("eht,ht->eh", features.delays, weights.delay[:, FIRST_FEATURE:])

        remembered = features.background[..., SHORT_MEMORY]
        more_than_usual = (remembered - usual.count[:, None])[of_edge] * durations.delay_per_person_s[:, None]
        unseen_delay_s = np.maximum(durations.usual_delay_s[:, None] + more_than_usual, 0.0)
        delay_s += (1.0 - self._history.watched)[of_edge, None] * np.maximum(unseen_delay_s - delay_s, 0.0)
        return np.asarray(durations.free_s[:, None] + delay_s)


def _clearing(empty: Floats, empty_twice: Floats) -> Floats:
    """Return the chance that a corridor is empty a second later, given that it is occupied."""
    clearing = np.zeros_like(empty)
    clearing[:, :-1] = (empty - empty_twice)[:, 1:] / (1.0 - empty[:, :-1] + _TINY)
    clearing[:, -1] = clearing[:, max(0, empty.shape[1] - 2)]
    return np.clip(clearing, 0.0, 1.0)
