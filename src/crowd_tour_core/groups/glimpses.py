"""Fits how long and how often groups stay, from stays whose start or end was not seen.

A stay began between the last look that found its place empty and the first that found the group, and it ended
likewise. Long stays are likelier to be glimpsed at all. The likelihood allows for both.
"""

from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.groups.habits import USUAL_STAY
from crowd_tour_core.groups.stays import LOOK_EVERY_S
from crowd_tour_core.support.arrays import Floats

LONGEST_GAP_S = 3600.0  # a longer time between two looks counts as this long
_PRIOR_STAYS = 2.0  # the weight of USUAL_STAY, in stays
_MEANS, _SPREADS = np.log(np.geomspace(15.0, 3000.0, 160)), np.geomspace(0.25, 1.5, 24)  # of a stay's logarithm


class Glimpses(NamedTuple):
    """What is known of the length of each stay, in seconds."""

    seen_s: Floats  # from the first look at it to the last
    before_s: Floats  # from the last look that found the place empty
    after_s: Floats  # until the next such look


def fit_stay(glimpses: Glimpses, gaps_s: list[Floats], place: list[int]) -> Floats:
    """Return the likeliest mean and standard deviation of the logarithm of a stay's seconds.

    `gaps_s` has the times between the looks at each place, and `place` says where each stay was.
    """
    mean, spread = (each.reshape(-1, 1) for each in np.meshgrid(_MEANS, _SPREADS))
    seen_s, before_s, after_s = glimpses
    chance = (
        _time_beyond(seen_s, mean, spread)
        - _time_beyond(seen_s + before_s, mean, spread)
        - _time_beyond(seen_s + after_s, mean, spread)
        + _time_beyond(seen_s + before_s + after_s, mean, spread)
    )
    exposure = np.column_stack([exposure_s(each, mean, spread) for each in gaps_s])[:, place]
    usual_mean, usual_spread = USUAL_STAY
    prior = -np.log(spread) - ((mean - usual_mean) ** 2 + usual_spread**2) / (2 * spread**2)
    # The floor keeps a stay that fits no such distribution, such as a lecture's, from deciding the fit.
    likelihood = np.log(np.maximum(chance / exposure, 1e-4 * before_s * after_s / LONGEST_GAP_S**2 / exposure))
    best = (likelihood.sum(axis=1) + _PRIOR_STAYS * prior[:, 0]).argmax()
    return np.array([mean[best, 0], spread[best, 0]])


def exposure_s(gaps_s: Floats, mean: Floats, spread: Floats) -> Floats:
    """Return for how long in all a stay could have begun and then been seen, for each of (n, 1) distributions."""
    lengths_s, counts = np.unique(LOOK_EVERY_S * np.ceil(gaps_s / LOOK_EVERY_S - 0.25), return_counts=True)
    within_s = np.exp(mean + spread**2 / 2) - _time_beyond(lengths_s, mean, spread)
    return np.asarray((within_s * counts).sum(axis=1))


def _time_beyond(seconds: Floats, mean: Floats, spread: Floats) -> Floats:
    """Return by how much a log-normal stay is expected to outlast that many seconds."""
    deviations = (mean - np.log(np.maximum(seconds, 1e-9))) / spread
    ndtr = scipy.special.ndtr
    return np.asarray(np.exp(mean + spread**2 / 2) * ndtr(deviations + spread) - seconds * ndtr(deviations))
