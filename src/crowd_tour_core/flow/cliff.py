"""The CLiFF map, and learning one from tracks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from crowd_tour_core.flow.mixture import HEADING, SPEED, Mixture, fit_mixture
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames

GRID_M = 1.0  # the spacing of the map's locations
RADIUS_M = 1.0  # a location is fitted to the steps that start within this distance
WALKING_SPEEDS = (0.2, 4.0)  # m/s: a slower step has no heading, and a faster one is a tracker's fault
MIN_OBSERVATIONS = 5
MAX_OBSERVATIONS = 4000  # per location; more are thinned evenly


@dataclass(frozen=True)
class CliffMap:
    """A semi-wrapped Gaussian mixture over (heading, speed) at each location."""

    xy: Floats  # (locations, 2)
    motion_ratio: Floats  # (locations,) share of the observed time in which somebody walked here
    observation_ratio: Floats  # (locations,) share of the recording's time for which this was observed
    offsets: Ints  # (locations + 1,) where each location's components begin
    weight: Floats  # (components,)
    mean: Floats  # (components, 2)
    covariance: Floats  # (components, 2, 2)

    @classmethod
    def of(cls, xy: Floats, motion_ratio: Floats, observation_ratio: Floats, mixtures: Sequence[Mixture]) -> "CliffMap":
        if not mixtures:
            return NO_FLOW
        offsets = np.cumsum([0, *(len(mixture.weight) for mixture in mixtures)])
        weight, mean, covariance = (np.concatenate(part) for part in zip(*mixtures, strict=True))
        return cls(xy, motion_ratio, observation_ratio, offsets, weight, mean, covariance)

    def mixture(self, location: int) -> Mixture:
        own = slice(self.offsets[location], self.offsets[location + 1])
        return Mixture(self.weight[own], self.mean[own], self.covariance[own])

    def mean_speed(self) -> float:
        return float(np.average(self.mean[:, SPEED], weights=self.weight))

    def moved(self, alignment: Alignment) -> "CliffMap":
        """Return the map rotated and shifted into another frame."""
        heading = (self.mean[:, HEADING] + np.radians(alignment.rotation_deg) + np.pi) % (2 * np.pi) - np.pi
        return replace(self, xy=alignment.moved(self.xy), mean=np.column_stack([heading, self.mean[:, SPEED]]))


NO_FLOW = CliffMap(
    np.empty((0, 2)),
    np.empty(0),
    np.empty(0),
    np.zeros(1, np.int64),
    np.empty(0),
    np.empty((0, 2)),
    np.empty((0, 2, 2)),
)


def learn_cliff_map(frames: Frames, progress: Progress = silently, coverage: CoverageLog | None = None) -> CliffMap:
    """Fit each grid location to the one-second steps that start within RADIUS_M of it.

    A location counts as observed for as long as the coverage says. Without a coverage, it does so through every
    stretch of the recording in which anybody, walking or not, was seen near it.
    """
    speed = np.hypot(*frames.step.T)
    slowest, fastest = WALKING_SPEEDS
    walking = (speed >= slowest) & (speed <= fastest)
    velocity = np.column_stack([np.arctan2(frames.step[:, 1], frames.step[:, 0]), speed])
    seconds, spans = frames.row_seconds(), frames.spans()
    span_of_row = np.searchsorted([span.start for span in spans], seconds, side="right") - 1
    span_s = np.array([len(span) for span in spans])
    tree = scipy.spatial.KDTree(frames.xy)

    locations, ratios, mixtures = [], [], []
    for location in progress(list(_grid_around(frames.xy[walking])), "Fitting the CLiFF map"):
        near = np.array(tree.query_ball_point(location, RADIUS_M, return_sorted=True), dtype=np.int64)
        moving = near[walking[near]]
        if len(moving) >= MIN_OBSERVATIONS:
            observed_s = span_s[np.unique(span_of_row[near])].sum()
            locations.append(location)
            ratios.append((len(np.unique(seconds[moving])) / observed_s, observed_s / span_s.sum()))
            stride = 1 + (len(moving) - 1) // MAX_OBSERVATIONS
            mixtures.append(fit_mixture(velocity[moving[::stride]]))
    if not mixtures:
        return NO_FLOW
    motion_ratio, observation_ratio = np.array(ratios).T.copy()
    if coverage and coverage.entries:
        observed = frames.observed_seconds()
        watched = coverage.covers(observed[:: 1 + len(observed) // 4000], np.array(locations)).mean(axis=0)
        walked = motion_ratio * observation_ratio
        observation_ratio = np.maximum(watched, walked)
        motion_ratio = walked / observation_ratio
    return CliffMap.of(np.array(locations), motion_ratio, observation_ratio, mixtures)


def _grid_around(xy: Floats) -> Floats:
    """Return the grid points at the corners of every cell that holds one of the positions."""
    # Cells are written as complex numbers, so that np.unique works on pairs.
    cells = np.unique(np.floor(xy / GRID_M) @ np.array([1, 1j]))
    corners = np.unique(cells[:, None] + np.array([0, 1, 1j, 1 + 1j]))
    return np.column_stack([corners.real * GRID_M, corners.imag * GRID_M])
