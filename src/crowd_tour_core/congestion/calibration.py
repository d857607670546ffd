"""The learned weight of each feature of the forecast at each horizon.

Learning makes forecasts on a recording, and fits the weights to what then happened. That calibrates the chances, and
gives no weight to features that mean nothing for this robot.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from crowd_tour_core.congestion.features import FeatureExtractor
from crowd_tour_core.support.arrays import Floats

KNOTS = np.array([0, 1, 2, 3, 5, 8, 12, 20, 30, 40, 50])  # horizons that are fitted; others are interpolated
_LEAST_EMPTY_CHANCE = 0.02  # rollouts never make an empty corridor less likely than this
_DEFAULT_EMPTY_WEIGHTS = (0.9, 0.9, 0.1)
# Column 0 of `count` weighs the people in view, and column 0 of `delay` the delay that the expected count implies.
# The features' weights follow from column 1.
IN_VIEW, FROM_COUNT, FIRST_FEATURE = 0, 0, 1


@dataclass(frozen=True)
class Calibration:
    """The weights of three linear models: for the count, for the chance of an empty corridor, and for the delay."""

    count: Floats  # (horizons, 1 + BACKGROUND_TERMS) for the expected count: people in view, then the others
    empty: Floats  # (horizons, 3) for -log P(empty): what the rollouts say, the other groups expected, the usual groups
    delay: Floats  # (horizons, 1 + DELAY_TERMS) for the delay: what the count implies, then the rest

    def chance_of_empty(self, by_rollouts: Floats, other_groups: Floats, usual_groups: Floats) -> Floats:
        """Return (corridors, horizons) chances. `usual_groups` is (corridors,); the others have the result's shape."""
        terms = _emptiness_terms(by_rollouts, other_groups, usual_groups[:, None])
        return np.asarray(np.exp(-np.einsum("cht,ht->ch", terms, self.empty)))

    @property
    def patience(self) -> float:
        """The share of a delay that the count at departure settles, and that a robot can therefore wait out."""
        return float(min(self.delay[0, FROM_COUNT], 1.0))


@dataclass(frozen=True)
class CalibrationData:
    """The features of forecasts made at some times of a recording, at the KNOTS, with what then happened."""

    expected: Floats  # (times, corridors, knots)
    empty: Floats  # (times, corridors, knots)
    background: Floats  # (times, corridors, knots, BACKGROUND_TERMS)
    delays: Floats  # (times, edges, knots, DELAY_TERMS)
    true_count: Floats  # (times, corridors, knots)
    true_delay_s: Floats  # (times, edges, knots)
    watched: Floats  # (times, corridors, knots) 1 where the corridor was watched both at the time and at the knot


def fit_calibration(trials: CalibrationData, feature_extractor: FeatureExtractor) -> Calibration:
    """Fit counts and delays by least squares and emptiness by Brier score, all with weights of 0 or more.

    People come in groups, so a corridor is empty more often than independent people would leave it. That is
    why emptiness has weights of its own.
    """
    usual, corridor_of_edge = feature_extractor.usual, feature_extractor.corridors.of_edge
    count, empty, delay = [], [], []
    for knot in range(len(KNOTS)):
        terms = np.concatenate([trials.expected[:, :, knot, None], trials.background[:, :, knot]], axis=-1)
        known = trials.watched[:, :, knot] > 0.0
        count_weights = _non_negative_fit(terms[known], trials.true_count[:, :, knot][known])
        count.append(count_weights)

        groups = terms[..., FIRST_FEATURE:] @ count_weights[FIRST_FEATURE:] * usual.groups_per_person
        empty_terms = _emptiness_terms(trials.empty[:, :, knot], groups, usual.groups)
        empty.append(_fit_emptiness(empty_terms[known], trials.true_count[:, :, knot][known] == 0))

        implied = (terms @ count_weights)[:, corridor_of_edge] * feature_extractor.durations.delay_per_person_s
        terms = np.concatenate([implied[..., None], trials.delays[:, :, knot]], axis=-1)
        known = known[:, corridor_of_edge]
        delay.append(_non_negative_fit(terms[known], trials.true_delay_s[:, :, knot][known]))
    return Calibration(*(_interpolate_horizons(np.array(weights)) for weights in (count, empty, delay)))


def _non_negative_fit(terms: Floats, truth: Floats) -> Floats:
    """Return non-negative least-squares weights. A slight pull toward using the first term alone settles ties."""
    terms = terms.reshape(-1, terms.shape[-1])
    pull = np.eye(terms.shape[1])
    root = np.linalg.cholesky(terms.T @ terms + pull)
    weights, _ = scipy.optimize.nnls(root.T, np.linalg.solve(root, terms.T @ truth.ravel() + pull[0]), maxiter=1000)
    return np.asarray(np.where(weights < 1e-4, 0.0, weights))


def _emptiness_terms(by_rollouts: Floats, other_groups: Floats, usual_groups: Floats) -> Floats:
    """Stack the three terms whose weighted sum is -log P(empty)."""
    surprise = -np.log(_LEAST_EMPTY_CHANCE + (1.0 - _LEAST_EMPTY_CHANCE) * by_rollouts)
    return np.stack(np.broadcast_arrays(surprise, other_groups, usual_groups), axis=-1)


def _fit_emptiness(terms: Floats, was_empty: Floats) -> Floats:
    """Return the weights of the emptiness terms that minimise the Brier score."""
    if not len(terms):
        return np.array(_DEFAULT_EMPTY_WEIGHTS)
    fit = scipy.optimize.least_squares(
        lambda weights: np.exp(-terms @ weights) - was_empty.ravel(),
        x0=_DEFAULT_EMPTY_WEIGHTS,
        jac=lambda weights: -np.exp(-terms @ weights)[:, None] * terms,
        bounds=(0.0, 3.0),
        ftol=1e-5,
    )
    return np.asarray(fit.x)


def _interpolate_horizons(at_knots: Floats) -> Floats:
    return np.column_stack([np.interp(np.arange(KNOTS[-1] + 1), KNOTS, column) for column in at_knots.T])
