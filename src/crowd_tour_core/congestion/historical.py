"""The forecast for when nobody can be seen. Silence from the trackers is not an empty venue."""

import numpy as np

from crowd_tour_core.congestion.bands import EMPTY_BAND, Bands
from crowd_tour_core.congestion.features import FeatureExtractor
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.occupancy import with_arrivals


def historical_forecast(feature_extractor: FeatureExtractor, bands: Bands, time: float) -> CongestionForecast:
    """Return a forecast from the usual counts for the time of day. Its one horizon holds for all times ahead."""
    usual, durations = feature_extractor.usual, feature_extractor.durations
    of_edge = feature_extractor.corridors.of_edge
    count = feature_extractor.usual_count(time)
    nobody = np.zeros((len(count), 1, bands.floors[-1] + 1))
    nobody[..., 0] = 1.0
    probabilities = bands.merge(with_arrivals(nobody, count.reshape(-1, 1).copy()))
    # People come in groups, so a corridor is empty more often than a Poisson count says.
    empty = np.exp(-count * usual.groups_per_person)[:, None]
    probabilities[..., 1:] *= ((1.0 - empty) / np.maximum(1.0 - probabilities[..., EMPTY_BAND], 1e-12))[..., None]
    probabilities[..., EMPTY_BAND] = 1.0 - probabilities[..., 1:].sum(axis=-1)
    delay_s = durations.usual_delay_s + (count - usual.count)[of_edge] * durations.delay_per_person_s
    duration_s = durations.free_s + np.maximum(delay_s, 0.0)
    return CongestionForecast(
        time, probabilities[of_edge], duration_s[:, None], usual.clearing[of_edge, None], present=None
    )
