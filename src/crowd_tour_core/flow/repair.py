"""Makes a CLiFF map out of published components, which are not always valid Gaussians."""

import math

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.support.arrays import Bools, Floats, Ints

FIELDS = (
    *("x", "y", "heading", "speed", "var_heading", "above", "below", "var_speed"),
    *("weight", "motion", "observation"),
)
_LEAST_VARIANCE, _GUESSED_VARIANCE = 1e-6, 0.1


class _Notes:
    def __init__(self) -> None:
        self.texts: list[str] = []

    def add(self, lines: Floats, which: Bools | np.bool_, text: str) -> None:
        if which.any():
            self.texts.append(f"{text}: {which.sum():,}, the first on line {lines[which].min():.0f}")


def repaired_map(rows: Floats) -> tuple[CliffMap, list[str]]:
    """Take a row per component, of its line and then FIELDS, with NaN for what is empty. Say what was changed."""
    notes = _Notes()
    is_lost = np.isnan(rows[:, 1:5]).any(axis=1)
    notes.add(rows[:, 0], is_lost, "components without a position, heading or speed were left out")
    rows = rows[~is_lost]
    rows = rows[np.lexsort((rows[:, 2], rows[:, 1]))]
    lines, xy, mean, covariance = rows[:, 0], rows[:, 1:3], rows[:, 3:5].copy(), rows[:, 5:9].reshape(-1, 2, 2).copy()
    firsts = np.flatnonzero((np.diff(xy, axis=0, prepend=np.nan) != 0).any(axis=1))

    _repair_covariances(covariance, lines, notes)
    backward = mean[:, 1] < 0
    notes.add(lines, backward, "negative speeds were turned into the opposite heading")
    mean[backward] = mean[backward] * (1, -1) + (math.pi, 0)
    covariance[backward] *= ((1, -1), (-1, 1))
    mean[:, 0] = (mean[:, 0] + math.pi) % math.tau - math.pi

    offsets = np.append(firsts, len(rows))
    weight = _weights(rows[:, 9], np.repeat(np.arange(len(firsts)), np.diff(offsets)), lines[firsts], notes)
    ratios = rows[firsts, 10:]
    notes.add(lines[firsts], np.isnan(ratios).any(axis=1), "locations with an empty ratio were given 1 for it")
    # One layout counts observations in place of a ratio.
    ratios = np.maximum(ratios, 0.0) / np.fmax.reduce(ratios, axis=0, initial=1.0)
    motion, observation = np.nan_to_num(ratios, nan=1.0).T.copy()
    return CliffMap(xy[firsts], motion, observation, offsets, weight, mean, covariance), notes.texts


def _repair_covariances(covariance: Floats, lines: Floats, notes: _Notes) -> None:
    empty = np.isnan(covariance).any(axis=(1, 2))
    notes.add(lines, empty, f"covariances with an empty field were filled in, a variance with {_GUESSED_VARIANCE}")
    for guess in (covariance.transpose(0, 2, 1).copy(), _GUESSED_VARIANCE * np.eye(2)):
        covariance[:] = np.where(np.isnan(covariance), guess, covariance)
    notes.add(lines, np.abs(covariance[:, 0, 1] - covariance[:, 1, 0]) > 1e-4, "covariances were made symmetric")
    covariance[:] = (covariance + covariance.transpose(0, 2, 1)) / 2
    variances, axes = np.linalg.eigh(covariance)
    flat = variances[:, 0] <= 1e-12 * np.maximum(variances[:, 1], 1.0)
    notes.add(lines, flat, "covariances were made positive definite")
    raised = np.maximum(variances[flat], _LEAST_VARIANCE)
    covariance[flat] = axes[flat] * raised[:, None] @ axes[flat].transpose(0, 2, 1)


def _weights(given: Floats, location: Ints, lines: Floats, notes: _Notes) -> Floats:
    """Empty weights share what the others leave. A location with no weight at all weighs its components alike."""

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(location, values, len(lines)).astype(np.float64)

    empty, weight = np.isnan(given), np.fmax(given, 0.0)
    notes.add(lines, total(empty | (given < 0)) > 0, "locations had empty or negative weights filled in")
    weight[empty] = (np.maximum(1.0 - total(weight), 0.0) / np.maximum(total(empty), 1.0))[location[empty]]
    notes.add(lines, np.abs(total(weight) - 1.0) > 1e-3, "locations had their weights scaled to sum to one")
    weight[total(weight)[location] == 0] = 1.0
    return np.asarray(weight / total(weight)[location])
