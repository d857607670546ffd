"""What a venue's groups usually do, as a semi-Markov chain over the places where they stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from crowd_tour_core.groups.clusters import GROUP_SIZE
from crowd_tour_core.support.arrays import Floats, Ints

STEP_S, AGES = 5.0, 240  # ages are counted in steps, and the last holds for all older groups
USUAL_STAY = np.array([np.log(150.0), 0.6])  # until stays have been seen
LEAST_SHARE = 0.45  # of the usual size; fewer people together have met by chance, and soon part
_ODD_SHARE, _ODD_SPREAD = 0.05, 1.2  # some stays are unlike those that were learned


@dataclass(frozen=True)
class GroupHabits:
    """It is of the venue, and holds for any graph and any robot."""

    xy: Floats  # (places, 2)
    onward: Floats  # (places + 1, places + 1) where a group stands next. The last row and column are the outside.
    entering: Floats  # (places,) groups a second whose first stay is there
    stay: Floats  # (2,) the mean and the standard deviation of the logarithm of a stay's seconds
    members: Floats  # (n, 2) where the people of some past groups stood
    member_sample: Ints  # (n,) which of those groups each belongs to
    sample_place: Ints  # (samples,) and where each of those stood

    @property
    def usual_size(self) -> float:
        return len(self.members) / max(len(self.sample_place), 1)

    @cached_property
    def least_size(self) -> int:
        """So many people together are taken to be a group."""
        return max(GROUP_SIZE, round(LEAST_SHARE * self.usual_size))

    @cached_property
    def survival(self) -> Floats:
        """(AGES + 1,) the share of stays that last for so many steps."""
        log_age = np.log(np.maximum(STEP_S * np.arange(AGES + 1), 1e-3)) - self.stay[0]
        odd = scipy.special.ndtr(-log_age / max(_ODD_SPREAD, self.stay[1]))
        return np.asarray((1.0 - _ODD_SHARE) * scipy.special.ndtr(-log_age / self.stay[1]) + _ODD_SHARE * odd + 1e-12)

    @cached_property
    def leaving(self) -> Floats:
        """(AGES,) the chance that a group of each age leaves within a step."""
        return np.maximum(1.0 - self.survival[1:] / self.survival[:-1], 1e-4)


NO_GROUPS = GroupHabits(
    np.empty((0, 2)),
    np.ones((1, 1)),
    np.empty(0),
    USUAL_STAY,
    np.empty((0, 2)),
    np.empty(0, np.int64),
    np.empty(0, np.int64),
)
