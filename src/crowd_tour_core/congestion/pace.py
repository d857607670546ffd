"""Corrects the model's edge durations by the robot's own driving.

The fit gives a price of turning, and two factors per edge: one on the time for the empty edge, and one on the delay for
people. Each edge's pair is shrunk toward a common pair.

The fit is robust. It starts from the median ratio of real to expected time, and clips each of n traversals to within a
factor of 1 + _SCATTER * sqrt(n) of that. So one crowded edge changes an estimate by under 12%, and three that agree
show that the robot is slow.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.support.arrays import Floats, Ints

KEPT = 5000  # traversals; older ones are forgotten, so that a changed robot is learned anew
UNKNOWN_COUNT, UNKNOWN_TURN = -1, -1.0
_USUAL_TURN_RAD = 0.8  # taken for a traversal whose turn is unknown
_LEAST_FACTORS, _MOST_FACTOR = np.array([0.1, 0.1, 0.0]), 20.0  # on the empty edge, the delay and the turns
_PRIOR_WEIGHTS = np.array([0.7, 0.5, 0.1])  # in traversals. A turn is a small share of one, so its prior is light.
_EDGE_PRIOR_WEIGHT = 2.0  # of the common factors in each edge's fit, in traversals
_FIXED_WEIGHT = 1e6  # holds the factor on turns at its common value
_VARIANCE_PRIOR_S = 120.0  # seconds of error-free driving that are assumed, so that a few traversals say little
_SCATTER = 0.12  # of an ordinary traversal, as a share of its time
_WIDEST_CLIP = 4.0
_FREE, _DELAY, _TURN = range(3)  # the factors: on the empty edge, on the delay for people and on turns


class Traversal(NamedTuple):
    """One drive along an edge."""

    depart: float
    edge: int
    people: int  # on the edge at departure, or UNKNOWN_COUNT
    seconds: float
    turn_rad: float = UNKNOWN_TURN  # onto the edge, and at its end


@dataclass(frozen=True)
class Traversals:
    """Edges that a robot has driven. Each array has an entry per traversal."""

    depart: Floats
    edge: Ints
    count: Ints
    seconds: Floats
    turn_rad: Floats

    @classmethod
    def of(cls, rows: Iterable[Traversal]) -> "Traversals":
        depart, edge, count, seconds, turn_rad = np.array(list(rows), dtype=np.float64).reshape(-1, 5).T.copy()
        return cls(depart, edge.astype(np.int64), count.astype(np.int64), seconds, turn_rad)

    def rows(self) -> list[Traversal]:
        return [Traversal(*row) for row in zip(*(array.tolist() for array in vars(self).values()), strict=True)]

    def plus(self, later: "Traversals") -> "Traversals":
        """Return the last KEPT traversals of both sets. One that is in both counts once."""
        return Traversals.of(list(dict.fromkeys([*self.rows(), *later.rows()]))[-KEPT:])


@dataclass(frozen=True)
class Pace:
    """Factors per edge on the model's time for the empty edge, and on its delay for people, and a price of turns."""

    base: Durations
    free: Floats
    delay: Floats
    turn_s_per_rad: float
    traversals: Traversals  # that it was fitted to
    prior_turn_s_per_rad: float
    variance_s: float  # of the traversals' times about the fit, in s^2 for each second of driving

    def plus(self, driven: list[Traversal]) -> "Pace":
        """Return the pace that is learned with more traversals."""
        if not driven:
            return self
        return fit_pace(self.base, self.traversals.plus(Traversals.of(driven)), self.prior_turn_s_per_rad)

    @cached_property
    def durations(self) -> Durations:
        """The model's durations with the factors applied."""
        return replace(self.base.with_delays_scaled(self.delay), free_s=self.base.free_s * self.free)

    def applied_to(self, forecast: CongestionForecast) -> CongestionForecast:
        """Return the forecast with the factors applied to its durations."""
        free_s = self.base.free_s[:, None]
        delay_s = (forecast.duration_s - free_s) * self.delay[:, None]
        return replace(forecast, duration_s=free_s * self.free[:, None] + delay_s)


def fit_pace(durations: Durations, traversals: Traversals, turn_s_per_rad: float = 0.0) -> Pace:
    """Fit common factors on the empty edge, the delay and the turns. Then fit the first two for each edge.

    So a few edges are enough to learn that the robot is slow, and a slow door still shows after a few tours.
    Turns that are free stay free.
    """
    edge, size = traversals.edge, len(durations.free_s)
    known = traversals.count != UNKNOWN_COUNT
    delay_s = np.where(known, durations.delay_at(edge, traversals.count), durations.usual_delay_s[edge])
    turn_rad = np.where(traversals.turn_rad < 0.0, _USUAL_TURN_RAD, traversals.turn_rad)
    terms = np.column_stack([durations.free_s[edge], delay_s, turn_s_per_rad * turn_rad])
    expected_s = terms.sum(axis=1)
    # Divide by the expected time, so that long and short traversals count alike.
    terms, ratio = terms / expected_s[:, None], traversals.seconds / expected_s
    # The model has two votes, so it takes three traversals that agree to overrule it.
    typical = float(np.clip(np.median([*ratio, 1.0, 1.0]), _LEAST_FACTORS[_FREE], _MOST_FACTOR))
    common = _fit_robustly(terms, ratio, np.full(3, typical), _PRIOR_WEIGHTS)
    factors = np.tile(common, (size, 1))
    edge_weights = np.array([_EDGE_PRIOR_WEIGHT, _EDGE_PRIOR_WEIGHT, _FIXED_WEIGHT])
    for driven in np.unique(edge):
        factors[driven] = _fit_robustly(terms[edge == driven], ratio[edge == driven], common, edge_weights)
    error_s = expected_s * np.minimum(ratio - (terms * factors[edge]).sum(axis=1), 1.0)
    variance_s = float((error_s**2).sum() / (traversals.seconds.sum() + _VARIANCE_PRIOR_S))
    free, delay = factors[:, _FREE], factors[:, _DELAY]
    return Pace(durations, free, delay, turn_s_per_rad * float(common[_TURN]), traversals, turn_s_per_rad, variance_s)


def _fit_robustly(terms: Floats, ratio: Floats, prior: Floats, weights: Floats) -> Floats:
    """Ridge regression toward the prior, with residuals from the prior clipped (Winsorized).

    The clip widens with the number of traversals. So one crowded edge changes little, and many give their mean.
    """
    usual = terms @ prior
    reach = min(1.0 + _SCATTER * math.sqrt(len(ratio)), _WIDEST_CLIP)
    clipped = np.clip(ratio, usual / reach, usual * reach)
    fitted = np.linalg.solve(terms.T @ terms + np.diag(weights), terms.T @ clipped + weights * prior)
    return np.asarray(np.clip(fitted, _LEAST_FACTORS, _MOST_FACTOR))
