"""The people round the robot, as driving sees them."""

from dataclasses import dataclass, field

import numpy as np

from crowd_tour_core.space.geometry import NO_POSITIONS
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
    fixtures: Floats = field(default_factory=lambda: NO_POSITIONS)  # they get room, but no stop is left to them
    followers: Floats = field(default_factory=lambda: NO_POSITIONS)  # who follow the robot, and make way for it

    @property
    def still(self) -> Floats:
        """(n, 2) the people who stand, and the fixtures."""
        return np.vstack([self.standing, self.fixtures])

    @property
    def everybody(self) -> Floats:
        """(n, 2) the people who stand, and those who walk."""
        return np.vstack([self.standing, self.walking])

    @classmethod
    def of(cls, people: People, standing: StandingPeople) -> "NearbyPeople":
        """Return the walkers and the fixtures of a frame, with the people who stand, seen in it or not."""
        is_walking = ~standing_mask(people.speed, people.still_s) & ~np.isin(people.ids, standing.ids)
        is_recent = people.time - standing.seen <= MEMORY_S
        return cls(standing.xy[is_recent], people.xy[is_walking], people.fixtures, people.followers)


NOBODY = NearbyPeople(NO_POSITIONS, NO_POSITIONS)
