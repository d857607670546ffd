"""The people round the robot, as driving sees them."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.arrays import Floats
from crowd_tour_core.tracking.tracker import People

STANDING_SPEED, STANDING_S = 0.3, 3.0  # somebody stands who is slower than this, or has kept to one spot for so long


@dataclass(frozen=True)
class Bystanders:
    """(n, 2) positions. Only those who stand take a pose or block a way, since walkers are soon gone."""

    standing: Floats
    walking: Floats

    @classmethod
    def of(cls, people: People) -> "Bystanders":
        stands = (people.speed < STANDING_SPEED) | (people.still_s >= STANDING_S)
        return cls(people.xy[stands], people.xy[~stands])


NOBODY = Bystanders(np.empty((0, 2)), np.empty((0, 2)))
