"""The people round the robot, as driving sees them."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.standing import StandingPeople, standing_mask
from crowd_tour_core.tracking.velocity import People

TRUSTED_S = 60.0  # people who stood where nothing is watched now are taken to stay for so long


@dataclass(frozen=True)
class NearbyPeople:
    """(n, 2) positions. Only those who stand take a pose or block a way, since walkers are soon gone."""

    standing: Floats
    walking: Floats

    @classmethod
    def of(cls, people: People, remembered: StandingPeople | None = None) -> "NearbyPeople":
        """`remembered` has those of the people who stand, and others who are unseen."""
        is_standing = standing_mask(people.speed, people.still_s)
        if remembered is None:
            return cls(people.xy[is_standing], people.xy[~is_standing])
        return cls(remembered.xy[people.time - remembered.seen <= TRUSTED_S], people.xy[~is_standing])


NOBODY = NearbyPeople(np.empty((0, 2)), np.empty((0, 2)))
