"""What the planner is told about the crowd."""

import math
from dataclasses import dataclass, replace

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.support.arrays import Floats, Ints


@dataclass(frozen=True)
class CongestionForecast:
    """Congestion on each edge, a horizon a second. Horizon 0 is the present."""

    time: float
    probabilities: Floats  # (edges, horizons, bands)
    duration_s: Floats  # (edges, horizons) expected of a robot that leaves then
    clearing: Floats  # (edges, horizons) chance that an occupied edge is empty a second later
    present: Ints | None  # (edges,) people seen on each; None for a forecast from history alone
    blockage: BlockageForecast | None = None  # minutes ahead, for a robot that steers round people

    def as_of(self, now: float) -> "CongestionForecast":
        """Drop the horizons that have passed. The last one always stays."""
        passed = min(max(0, math.floor(now - self.time)), self.duration_s.shape[1] - 1)
        return replace(
            self,
            time=self.time + passed,
            probabilities=self.probabilities[:, passed:],
            duration_s=self.duration_s[:, passed:],
            clearing=self.clearing[:, passed:],
        )
