"""What a venue's groups usually do, as a semi-Markov chain over the places where they stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from crowd_tour_core.groups.clusters import GROUP_SIZE
from crowd_tour_core.support.arrays import Floats, Ints

STEP_S, AGES = 5.0, 240  # ages are counted in steps, and the last holds for all older groups
USUAL_STAY = np.array([np.log(150.0), 0.6])  # the default for `GroupHabits.stay`: about 150 s
LEAST_SHARE = 0.45  # of the usual size of a group; fewer people have met by chance, and soon part
_TAIL_SHARE, _TAIL_SPREAD = 0.05, 1.2  # a wider log-normal is mixed in, for stays unlike those that were learned


@dataclass(frozen=True)
class GroupHabits:
    """Where groups stand, for how long, and where they go next. It holds for any graph and any robot.

    One log-normal distribution of stays serves all places and all times of day.
    """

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
        """The fewest people together who count as a group in this venue."""
        return max(GROUP_SIZE, round(LEAST_SHARE * self.usual_size))

    @cached_property
    def survival(self) -> Floats:
        """(AGES + 1,) the share of stays that last for at least each number of steps."""
        mean, spread = self.stay
        log_age = np.log(np.maximum(STEP_S * np.arange(AGES + 1), 1e-3)) - mean
        tail = scipy.special.ndtr(-log_age / max(_TAIL_SPREAD, spread))
        return np.asarray((1.0 - _TAIL_SHARE) * scipy.special.ndtr(-log_age / spread) + _TAIL_SHARE * tail + 1e-12)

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
