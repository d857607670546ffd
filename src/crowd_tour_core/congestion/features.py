"""The features from which a corridor's future is forecast, before the calibration weighs them.

People who are not in view yet are guessed from the corridor's usual count for the time of day. The "lately" terms scale
that by how busy the whole venue has been in the last minutes.
"""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from crowd_tour_core.congestion.corridors import Corridors
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.encounters import SamplePoints, encounter_delays
from crowd_tour_core.congestion.history import CrowdHistory
from crowd_tour_core.congestion.occupancy import Occupancy, occupancy
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.support.arrays import Floats

BACKGROUND_TERMS = ("newcomers", "newcomers_lately", "usual", "usual_lately", "short_memory", "long_memory")
DELAY_TERMS = ("encounters", "usual_delay", "short_drag", "long_drag")
NEWCOMERS, NEWCOMERS_LATELY, USUAL, USUAL_LATELY, SHORT_MEMORY, LONG_MEMORY = range(len(BACKGROUND_TERMS))
ENCOUNTERS, USUAL_DELAY, SHORT_DRAG, LONG_DRAG = range(len(DELAY_TERMS))


@dataclass(frozen=True)
class Features:
    """The inputs of one calibrated forecast."""

    seen: Occupancy  # of the people in view
    background: Floats  # (corridors, horizons, BACKGROUND_TERMS) guesses at the number of other people
    delays: Floats  # (edges, horizons, DELAY_TERMS) guesses at the delay that no count explains


@dataclass(frozen=True)
class FeatureExtractor:
    """Computes the features, in the same way for learning their weights and for forecasting."""

    corridors: Corridors
    sample_points: SamplePoints
    usual: UsualCongestion
    durations: Durations
    zone: tzinfo
    scenarios: int  # the number of joint rollouts that are searched for encounters
    clock_offset_s: float = 0.0

    def usual_count(self, time: float) -> Floats:
        """Return (corridors,): the usual number of people at that time of day."""
        return self.usual.count_at(time + self.clock_offset_s, self.zone)

    def extract(self, prediction: Prediction, history: CrowdHistory, top: int, encounters: bool) -> Features:
        """Return the features of a prediction. Counts of `top` or more are lumped together.

        Encounters are the costly part. They are left at zero unless `encounters` is set.
        """
        horizons, of_edge = prediction.xy.shape[2], self.corridors.of_edge
        usual = self.usual_count(prediction.time)
        recent = history.recent(usual, self.usual.drag_s)
        _, long_mean = recent.people
        busyness = (long_mean.sum() + 0.1) / (usual.sum() + 0.1)

        background = np.empty((len(usual), horizons, len(BACKGROUND_TERMS)))
        background[..., NEWCOMERS] = usual[:, None] * self.usual.newcomers[:, :horizons]
        background[..., NEWCOMERS_LATELY] = background[..., NEWCOMERS] * busyness
        background[..., USUAL:] = np.column_stack([usual, usual * busyness, *recent.people])[:, None]

        delays = np.zeros((len(of_edge), horizons, len(DELAY_TERMS)))
        if encounters:
            delays[..., ENCOUNTERS] = encounter_delays(
                self.sample_points, prediction.xy, self.durations.free_s, self.scenarios
            )
        delays[..., USUAL_DELAY:] = np.column_stack([self.durations.usual_delay_s, *recent.drag_s[:, of_edge]])[:, None]
        return Features(occupancy(self.corridors, prediction.xy, top), background, delays)
