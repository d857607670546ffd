"""Learns where a venue's fixtures are, so that nothing else is learned from them."""

import numpy as np
import scipy

from crowd_tour_core.models.model import Model
from crowd_tour_core.support.progress import Progress
from crowd_tour_core.tracking.fixtures import SPOT_M, FixtureFinder
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.tracking.velocity import VelocityEstimator

LASTING_S = 3600.0  # to be kept in the model, a fixture must have lasted for this long, or for half of the recording


def with_fixtures_apart(model: Model, recording: Recording, progress: Progress) -> tuple[Model, Recording]:
    """Return the model with the fixtures that are there at the recording's end, and the recording without them."""
    frames, velocities, finder = recording.truth, VelocityEstimator(), FixtureFinder(model.venue.fixtures)
    seconds = frames.observed_seconds().tolist()
    for second in progress(seconds, "Finding what never moves"):
        rows = frames.rows(second)
        finder.sift(velocities.update(second, frames.ids[rows], frames.xy[rows]), recording.sight.at(second))
    fixtures = finder.lasting(min(LASTING_S, len(seconds) / 2))
    model = model.with_venue(fixtures=fixtures)
    if not (len(fixtures) and len(recording.time)):
        return model, recording
    is_near = np.isfinite(scipy.spatial.KDTree(fixtures).query(recording.xy, distance_upper_bound=SPOT_M)[0])
    _, track = np.unique(recording.ids, return_inverse=True)
    is_mostly_there = np.bincount(track, is_near) > 0.5 * np.bincount(track)  # unlike somebody who walks past
    return model, recording.as_if_without(is_mostly_there[track])
