"""Brings a crowd into the graph's frame."""

import math
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.support.arrays import Floats


@dataclass(frozen=True)
class Alignment:
    """The pose of the crowd's frame in the graph's: positions are turned about their origin, and then shifted."""

    offset_m: tuple[float, float] = (0.0, 0.0)
    rotation_deg: float = 0.0  # counter-clockwise

    def moved(self, xy: Floats) -> Floats:
        """Return (n, 2) positions of the crowd in the graph's frame."""
        if self == Alignment():
            return xy
        cos, sin = math.cos(math.radians(self.rotation_deg)), math.sin(math.radians(self.rotation_deg))
        return np.asarray(xy @ np.array([[cos, sin], [-sin, cos]]) + self.offset_m)
