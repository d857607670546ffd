"""The learned weight of each piece of evidence at each horizon."""

from dataclasses import dataclass

import numpy as np
import scipy

from crowd_tour_core.congestion.features import FeatureExtractor
from crowd_tour_core.support.arrays import Floats

KNOTS = np.array([0, 1, 2, 3, 5, 8, 12, 20, 30, 40, 50])  # horizons that are fitted; others are interpolated
_SUREST = 0.02  # rollouts never make an empty corridor less likely than this


@dataclass(frozen=True)
class Calibration:
    count: Floats  # (horizons, 1 + BACKGROUND_TERMS) for the expected count: people in view, then the others
    empty: Floats  # (horizons, 3) for -log P(empty): what the rollouts say, the other groups expected, the usual groups
    delay: Floats  # (horizons, 1 + DELAY_TERMS) for the delay: what the count implies, then the rest

    def chance_of_empty(self, by_rollouts: Floats, other_groups: Floats, usual_groups: Floats) -> Floats:
        """The first two are (corridors, horizons), and the last is (corridors,)."""
        terms = _emptiness_terms(by_rollouts, other_groups, usual_groups[:, None])
        return np.asarray(np.exp(-np.einsum("cht,ht->ch", terms, self.empty)))

    @property
    def patience(self) -> float:
        """The share of a delay that the count at departure settles, and that a robot can therefore wait out."""
        return float(min(self.delay[0, 0], 1.0))


@dataclass(frozen=True)
class CalibrationData:
    """Evidence gathered at some times of a recording, at the KNOTS, with what then happened."""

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
    count, empty, delay = [], [], []
    for knot in range(len(KNOTS)):
        terms = np.concatenate([trials.expected[:, :, knot, None], trials.background[:, :, knot]], axis=-1)
        known = trials.watched[:, :, knot] > 0.0
        count.append(_non_negative_fit(terms[known], trials.true_count[:, :, knot][known]))
        groups = terms[..., 1:] @ count[-1][1:] * feature_extractor.usual.groups_per_person
        hints = _emptiness_terms(trials.empty[:, :, knot], groups, feature_extractor.usual.groups)
        empty.append(_fit_emptiness(hints[known], trials.true_count[:, :, knot][known] == 0))
        implied = (terms @ count[-1])[
            :, feature_extractor.corridors.of_edge
        ] * feature_extractor.durations.delay_per_person_s
        terms = np.concatenate([implied[..., None], trials.delays[:, :, knot]], axis=-1)
        known = known[:, feature_extractor.corridors.of_edge]
        delay.append(_non_negative_fit(terms[known], trials.true_delay_s[:, :, knot][known]))
    return Calibration(*(_every_horizon(np.array(weights)) for weights in (count, empty, delay)))


def _non_negative_fit(terms: Floats, truth: Floats) -> Floats:
    """Solve through the normal equations. A slight pull toward "the first term alone" settles ties."""
    terms = terms.reshape(-1, terms.shape[-1])
    pull = np.eye(terms.shape[1])
    root = np.linalg.cholesky(terms.T @ terms + pull)
    weights, _ = scipy.optimize.nnls(root.T, np.linalg.solve(root, terms.T @ truth.ravel() + pull[0]), maxiter=1000)
    return np.asarray(np.where(weights < 1e-4, 0.0, weights))


def _emptiness_terms(by_rollouts: Floats, other_groups: Floats, usual_groups: Floats) -> Floats:
    surprise = -np.log(_SUREST + (1.0 - _SUREST) * by_rollouts)
    return np.stack(np.broadcast_arrays(surprise, other_groups, usual_groups), axis=-1)


def _fit_emptiness(terms: Floats, was_empty: Floats) -> Floats:
    if not len(terms):
        return np.array([0.9, 0.9, 0.1])
    fit = scipy.optimize.least_squares(
        lambda weights: np.exp(-terms @ weights) - was_empty.ravel(),
        x0=[0.9, 0.9, 0.1],
        jac=lambda weights: -np.exp(-terms @ weights)[:, None] * terms,
        bounds=(0.0, 3.0),
        ftol=1e-5,
    )
    return np.asarray(fit.x)


def _every_horizon(at_knots: Floats) -> Floats:
    return np.column_stack([np.interp(np.arange(KNOTS[-1] + 1), KNOTS, column) for column in at_knots.T])
