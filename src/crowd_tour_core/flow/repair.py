"""Makes a CLiFF map out of published components, which are not always valid Gaussians."""

import math

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.flow.mixture import HEADING, SPEED
from crowd_tour_core.support.arrays import Bools, Floats, Ints

FIELDS = (
    *("x", "y", "heading", "speed", "var_heading", "above", "below", "var_speed"),
    *("weight", "motion", "observation"),
)
# The columns of a row: its line in the file, and then FIELDS.
_LINE, _X, _Y, _WEIGHT = 0, 1, 2, 9
_XY, _MEAN, _XY_AND_MEAN, _COVARIANCE, _RATIOS = slice(1, 3), slice(3, 5), slice(1, 5), slice(5, 9), slice(10, None)
_LEAST_VARIANCE, _GUESSED_VARIANCE = 1e-6, 0.1


class _Notes:
    """Collects a sentence for each kind of repair, with how often it was made and on which line first."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def add(self, lines: Floats, which: Bools | np.bool_, text: str) -> None:
        if which.any():
            self.texts.append(f"{text}: {which.sum():,}, the first on line {lines[which].min():.0f}")


def repaired_map(rows: Floats) -> tuple[CliffMap, list[str]]:
    """Return a valid map, and notes on what was changed.

    There is a row per component: its line number and then FIELDS, with NaN for an empty field.
    """
    notes = _Notes()
    is_lost = np.isnan(rows[:, _XY_AND_MEAN]).any(axis=1)
    notes.add(rows[:, _LINE], is_lost, "components without a position, heading or speed were left out")
    rows = rows[~is_lost]
    rows = rows[np.lexsort((rows[:, _Y], rows[:, _X]))]
    lines, xy = rows[:, _LINE], rows[:, _XY]
    mean, covariance = rows[:, _MEAN].copy(), rows[:, _COVARIANCE].reshape(-1, 2, 2).copy()
    firsts = np.flatnonzero((np.diff(xy, axis=0, prepend=np.nan) != 0).any(axis=1))

    _repair_covariances(covariance, lines, notes)
    backward = mean[:, SPEED] < 0
    notes.add(lines, backward, "negative speeds were turned into the opposite heading")
    mean[backward] = mean[backward] * (1, -1) + (math.pi, 0)
    covariance[backward] *= ((1, -1), (-1, 1))
    mean[:, HEADING] = (mean[:, HEADING] + math.pi) % math.tau - math.pi

    offsets = np.append(firsts, len(rows))
    weight = _weights(rows[:, _WEIGHT], np.repeat(np.arange(len(firsts)), np.diff(offsets)), lines[firsts], notes)
    ratios = rows[firsts, _RATIOS]
    notes.add(lines[firsts], np.isnan(ratios).any(axis=1), "locations with an empty ratio were given 1 for it")
    # One file layout has counts in place of ratios. Scale those so that the largest is 1.
    ratios = np.maximum(ratios, 0.0) / np.fmax.reduce(ratios, axis=0, initial=1.0)
    motion, observation = np.nan_to_num(ratios, nan=1.0).T.copy()
    return CliffMap(xy[firsts], motion, observation, offsets, weight, mean, covariance), notes.texts


def _repair_covariances(covariance: Floats, lines: Floats, notes: _Notes) -> None:
    """Make (components, 2, 2) covariances complete, symmetric and positive definite, in place."""
    empty = np.isnan(covariance).any(axis=(1, 2))
    notes.add(lines, empty, f"covariances with an empty field were filled in, a variance with {_GUESSED_VARIANCE}")
    for guess in (covariance.transpose(0, 2, 1).copy(), _GUESSED_VARIANCE * np.eye(2)):
        covariance[:] = np.where(np.isnan(covariance), guess, covariance)
    notes.add(lines, np.abs(covariance[:, 0, 1] - covariance[:, 1, 0]) > 1e-4, "covariances were made symmetric")
    covariance[:] = (covariance + covariance.transpose(0, 2, 1)) / 2
    variances, axes = np.linalg.eigh(covariance)
    smallest, largest = variances.T
    flat = smallest <= 1e-12 * np.maximum(largest, 1.0)
    notes.add(lines, flat, "covariances were made positive definite")
    raised = np.maximum(variances[flat], _LEAST_VARIANCE)
    covariance[flat] = axes[flat] * raised[:, None] @ axes[flat].transpose(0, 2, 1)


def _weights(given: Floats, location: Ints, lines: Floats, notes: _Notes) -> Floats:
    """Return the components' weights, summing to one at each location.

    Empty weights share what the others leave. A location with no weight at all weighs its components alike.
    """

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(location, values, len(lines)).astype(np.float64)

    empty, weight = np.isnan(given), np.fmax(given, 0.0)
    notes.add(lines, total(empty | (given < 0)) > 0, "locations had empty or negative weights filled in")
    weight[empty] = (np.maximum(1.0 - total(weight), 0.0) / np.maximum(total(empty), 1.0))[location[empty]]
    notes.add(lines, np.abs(total(weight) - 1.0) > 1e-3, "locations had their weights scaled to sum to one")
    weight[total(weight)[location] == 0] = 1.0
    return np.asarray(weight / total(weight)[location])
