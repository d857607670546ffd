"""Semi-wrapped Gaussian mixtures over (heading, speed): mean shift finds the modes, and EM fits them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel

TURN = 2.0 * math.pi
HEADING, SPEED = 0, 1  # the columns of a velocity, and the axes of its covariance
MAX_COMPONENTS = 5
MIN_WEIGHT = 0.03  # a mode that attracts a smaller share of the observations gets no component
MIN_VARIANCE = 1e-3  # added to each variance, so that no component collapses
_MIN_BANDWIDTH = 0.25  # radians and m/s alike
_SPEED_BANDWIDTH = 0.35
_MERGE_LOSS = 0.005  # two components are merged in any case if that loses less than this, in nats
_EM_ROUNDS = 100
_EM_TOLERANCE = 1e-4  # gain in log-likelihood per observation
# The columns of the E-step's weighted sums. a and b are the offsets in heading and speed from a component's mean.
_SUM_1, _SUM_A, _SUM_B, _SUM_AA, _SUM_AB, _SUM_BB = range(6)


class Mixture(NamedTuple):
    """A Gaussian mixture over heading and speed, in which the heading wraps round."""

    weight: Floats  # (components,) from the heaviest; sums to one
    mean: Floats  # (components, 2) heading in [-pi, pi), speed
    covariance: Floats  # (components, 2, 2)


def fit_mixture(velocity: Floats) -> Mixture:
    """Fit a mixture to (observations, 2) headings and speeds."""
    velocity = np.column_stack([(velocity[:, HEADING] + math.pi) % TURN - math.pi, velocity[:, SPEED]])
    # Silverman's rule for two dimensions, with the spread of one of two opposed flows.
    bandwidth = np.array([max(_MIN_BANDWIDTH, 0.9 * len(velocity) ** (-1 / 6)), _SPEED_BANDWIDTH])
    # Mean shift runs on bins of half a bandwidth, so its cost does not grow with the observations.
    cells = np.floor(2 * velocity / bandwidth).astype(np.int64)
    _, which, mass = np.unique(cells[:, HEADING] * 2**20 + cells[:, SPEED], return_inverse=True, return_counts=True)
    points = np.column_stack([np.bincount(which, column) / mass for column in velocity.T])
    modes, basin = _mean_shift(points, mass.astype(np.float64), bandwidth)

    # Start EM with a component at each of the strongest modes.
    keep = np.argsort(-basin, kind="stable")[:MAX_COMPONENTS]
    keep = keep[basin[keep] >= min(basin.max(), max(3.0, MIN_WEIGHT * len(velocity)))]
    weight, mean = basin[keep] / basin[keep].sum(), modes[keep]
    covariance = np.tile(np.diag(bandwidth**2), (len(keep), 1, 1))
    _expectation_maximisation(velocity, weight, mean, covariance)
    keep = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight > 1e-3)]
    return Mixture(weight[keep] / weight[keep].sum(), mean[keep], covariance[keep])


def merge_mixtures(parts: Sequence[tuple[Mixture, float]]) -> Mixture:
    """Add up weighted mixtures. Then merge the pairs of components that differ least, by Runnalls' measure (2007)."""
    if len(parts) == 1:
        only_mixture, _ = parts[0]
        return only_mixture
    weight = np.concatenate([mixture.weight * (share + 1e-9) for mixture, share in parts])
    mean = np.concatenate([mixture.mean for mixture, _ in parts])
    mixture = Mixture(weight / weight.sum(), mean, np.concatenate([mixture.covariance for mixture, _ in parts]))
    while len(mixture.weight) > 1:
        first, second = np.triu_indices(len(mixture.weight), 1)
        pairs, entropy = _merged_pairs(mixture, first, second), _weighted_entropy(mixture)
        loss = _weighted_entropy(pairs) - entropy[first] - entropy[second]
        best = int(loss.argmin())
        if len(mixture.weight) <= MAX_COMPONENTS and loss[best] > _MERGE_LOSS:
            break
        rest = (np.delete(values, [first[best], second[best]], axis=0) for values in mixture)
        mixture = Mixture(*(np.concatenate([old, new[[best]]]) for old, new in zip(rest, pairs, strict=True)))
    return Mixture(*(values[np.argsort(-mixture.weight, kind="stable")] for values in mixture))


def _merged_pairs(mixture: Mixture, first: Ints, second: Ints) -> Mixture:
    """Return for each pair of components the Gaussian that has their weight, mean and covariance."""
    weight = mixture.weight[first] + mixture.weight[second]
    share = (mixture.weight[second] / np.maximum(weight, 1e-300))[:, None]
    apart = mixture.mean[second] - mixture.mean[first]
    apart[:, HEADING] = (apart[:, HEADING] + math.pi) % TURN - math.pi
    mean = mixture.mean[first] + share * apart
    mean[:, HEADING] = (mean[:, HEADING] + math.pi) % TURN - math.pi
    share = share[..., None]
    within = (1.0 - share) * mixture.covariance[first] + share * mixture.covariance[second]
    return Mixture(weight, mean, within + share * (1.0 - share) * apart[:, :, None] * apart[:, None])


def _weighted_entropy(mixture: Mixture) -> Floats:
    """Return each component's weight times its entropy, less a constant."""
    return np.asarray(0.5 * mixture.weight * np.log(np.linalg.det(mixture.covariance)))


@kernel
def wrap(angle: float) -> float:
    """Return the same direction in [-pi, pi)."""
    return angle - TURN * math.floor(angle / TURN + 0.5)


@kernel
def _mean_shift(points: Floats, mass: Floats, bandwidth: Floats) -> tuple[Floats, Floats]:
    """Climb from each of (n, 2) points to a mode of the density. Return the (modes, 2) and the mass of each."""
    modes, basin, found = np.empty_like(points), np.zeros(len(points)), 0
    for start in range(len(points)):
        heading, speed, mode = points[start, HEADING], points[start, SPEED], -1
        for _ in range(200):
            total = heading_shift = speed_shift = 0.0
            for other in range(len(points)):
                a = wrap(points[other, HEADING] - heading) / bandwidth[HEADING]
                b = (points[other, SPEED] - speed) / bandwidth[SPEED]
                if a * a + b * b < 16.0:
                    pull = mass[other] * math.exp(-0.5 * (a * a + b * b))
                    total += pull
                    heading_shift += pull * a
                    speed_shift += pull * b
            heading = wrap(heading + bandwidth[HEADING] * heading_shift / total)
            speed += bandwidth[SPEED] * speed_shift / total
            for known in range(found):
                a = wrap(modes[known, HEADING] - heading) / bandwidth[HEADING]
                if math.hypot(a, (modes[known, SPEED] - speed) / bandwidth[SPEED]) < 1.0:
                    mode = known
            if mode >= 0 or math.hypot(heading_shift, speed_shift) < 1e-3 * total:
                break
        if mode < 0:
            mode, found = found, found + 1
            modes[mode, HEADING], modes[mode, SPEED] = heading, speed
        basin[mode] += mass[start]
    return modes[:found], basin[:found]


@kernel
def _expectation_maximisation(velocity: Floats, weight: Floats, mean: Floats, covariance: Floats) -> None:
    """Improve the mixture in place. An observation belongs to each component at windings -1, 0 and 1."""
    previous = -np.inf
    for _ in range(_EM_ROUNDS):
        likelihood, moments = _expectation(velocity, weight, mean, covariance)
        for k in range(len(weight)):
            share = moments[k, _SUM_1]
            weight[k] = share / len(velocity)
            if share > 1e-9:
                a, b = moments[k, _SUM_A] / share, moments[k, _SUM_B] / share
                mean[k, HEADING], mean[k, SPEED] = wrap(mean[k, HEADING] + a), mean[k, SPEED] + b
                covariance[k, HEADING, HEADING] = moments[k, _SUM_AA] / share - a * a + MIN_VARIANCE
                covariance[k, HEADING, SPEED] = covariance[k, SPEED, HEADING] = moments[k, _SUM_AB] / share - a * b
                covariance[k, SPEED, SPEED] = moments[k, _SUM_BB] / share - b * b + MIN_VARIANCE
        if likelihood - previous < _EM_TOLERANCE * len(velocity):
            break
        previous = likelihood


@kernel
def _expectation(velocity: Floats, weight: Floats, mean: Floats, covariance: Floats) -> tuple[float, Floats]:
    """Return the log-likelihood, and (components, 6) sums of 1, a, b, aa, ab, bb about the present means."""
    moments, density = np.zeros((len(weight), 6)), np.empty((len(weight), 3))
    determinant, peak = np.empty(len(weight)), np.empty(len(weight))
    for k in range(len(weight)):
        determinant[k] = (
            covariance[k, HEADING, HEADING] * covariance[k, SPEED, SPEED] - covariance[k, HEADING, SPEED] ** 2
        )
        peak[k] = weight[k] / (TURN * math.sqrt(determinant[k]))
    likelihood = 0.0
    for i in range(len(velocity)):
        total = 1e-12  # an outlier far from every component belongs to none
        for k in range(len(weight)):
            b = velocity[i, SPEED] - mean[k, SPEED]
            for winding in range(3):
                a = velocity[i, HEADING] + TURN * (winding - 1) - mean[k, HEADING]
                mahalanobis_sq = covariance[k, SPEED, SPEED] * a * a - 2 * covariance[k, HEADING, SPEED] * a * b
                mahalanobis_sq = (mahalanobis_sq + covariance[k, HEADING, HEADING] * b * b) / determinant[k]
                density[k, winding] = peak[k] * math.exp(-0.5 * mahalanobis_sq) if mahalanobis_sq < 60.0 else 0.0
                total += density[k, winding]
        likelihood += math.log(total)
        for k in range(len(weight)):
            b = velocity[i, SPEED] - mean[k, SPEED]
            for winding in range(3):
                if density[k, winding] > 0.0:
                    share = density[k, winding] / total
                    a = velocity[i, HEADING] + TURN * (winding - 1) - mean[k, HEADING]
                    for slot, term in enumerate((1.0, a, b, a * a, a * b, b * b)):
                        moments[k, slot] += share * term
    return likelihood, moments
