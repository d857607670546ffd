"""The people round the robot, as driving sees them."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.standing import StandingPeople, standing_mask
from crowd_tour_core.tracking.velocity import People

MEMORY_S = 60.0  # people who stood where no tracker watches now are taken to stay for this long


@dataclass(frozen=True)
class NearbyPeople:
    """The (n, 2) positions of the people who stand and of those who walk.

    Only those who stand take a pose or block a way, since walkers are soon gone.
    """

    standing: Floats
    walking: Floats

    @classmethod
    def of(cls, people: People, remembered: StandingPeople | None = None) -> "NearbyPeople":
        """Split people into those who stand and those who walk.

        If `remembered` is given, those who stand come from it, so they include people who are no longer seen.
        """
        is_standing = standing_mask(people.speed, people.still_s)
        if remembered is None:
            return cls(people.xy[is_standing], people.xy[~is_standing])
        return cls(remembered.xy[people.time - remembered.seen <= MEMORY_S], people.xy[~is_standing])


NOBODY = NearbyPeople(np.empty((0, 2)), np.empty((0, 2)))
