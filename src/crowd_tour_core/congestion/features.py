"""Everything that hints at a corridor's future, before it is weighed."""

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


@dataclass(frozen=True)
class Features:
    seen: Occupancy  # of the people in view
    background: Floats  # (corridors, horizons, BACKGROUND_TERMS) guesses at the number of other people
    delays: Floats  # (edges, horizons, DELAY_TERMS) guesses at the delay that no count explains


@dataclass(frozen=True)
class FeatureExtractor:
    """Gathers the evidence, in the same way for learning its weights and for forecasting."""

    corridors: Corridors
    sample_points: SamplePoints
    usual: UsualCongestion
    durations: Durations
    zone: tzinfo
    scenarios: int  # through which encounters are driven
    clock_offset_s: float = 0.0

    def usual_count(self, time: float) -> Floats:
        """Return (corridors,) for the time of day."""
        return self.usual.count_at(time + self.clock_offset_s, self.zone)

    def extract(self, prediction: Prediction, history: CrowdHistory, top: int, encounters: bool) -> Features:
        """Counts are told apart up to `top`. Encounters are the costly part, and may be left at zero."""
        horizons, own = prediction.xy.shape[2], self.corridors.of_edge
        usual = self.usual_count(prediction.time)
        recent = history.recent(usual, self.usual.drag_s)
        busyness = (recent.people[1].sum() + 0.1) / (usual.sum() + 0.1)

        background = np.empty((len(usual), horizons, len(BACKGROUND_TERMS)))
        background[..., 0] = usual[:, None] * self.usual.newcomers[:, :horizons]
        background[..., 1] = background[..., 0] * busyness
        background[..., 2:] = np.column_stack([usual, usual * busyness, *recent.people])[:, None]

        delays = np.zeros((len(own), horizons, len(DELAY_TERMS)))
        if encounters:
            delays[..., 0] = encounter_delays(self.sample_points, prediction.xy, self.durations.free_s, self.scenarios)
        delays[..., 1:] = np.column_stack([self.durations.usual_delay_s, *recent.drag_s[:, own]])[:, None]
        return Features(occupancy(self.corridors, prediction.xy, top), background, delays)
