"""The forecast for when nobody can be seen. Silence from the trackers is not an empty venue."""

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.evidence import Surveyor
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.congestion.occupancy import with_arrivals


def historical_forecast(surveyor: Surveyor, bands: Bands, time: float) -> Forecast:
    """Return one horizon, which holds for all: the usual counts for the time of day."""
    usual, durations, own = surveyor.usual, surveyor.durations, surveyor.corridors.of_edge
    count = surveyor.usual_count(time)
    nobody = np.zeros((len(count), 1, bands.floors[-1] + 1))
    nobody[..., 0] = 1.0
    probabilities = bands.merge(with_arrivals(nobody, count.reshape(-1, 1).copy()))
    empty = np.exp(-count * usual.groups_per_person)[:, None]
    probabilities[..., 1:] *= ((1.0 - empty) / np.maximum(1.0 - probabilities[..., 0], 1e-12))[..., None]
    probabilities[..., 0] = 1.0 - probabilities[..., 1:].sum(axis=-1)
    delay_s = durations.usual_delay_s + (count - usual.count)[own] * durations.delay_per_person_s
    duration_s = durations.free_s + np.maximum(delay_s, 0.0)
    return Forecast(time, probabilities[own], duration_s[:, None], usual.clearing[own, None], present=None)
