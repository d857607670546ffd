"""Learns how a venue's people move, from one recording."""

from dataclasses import replace

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.flow.field import flow_field, nearest_locations
from crowd_tour_core.groups.fitting import fit_group_habits
from crowd_tour_core.groups.stays import StayLog
from crowd_tour_core.models.default import default_venue
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import DEFAULT_ROLLOUTS
from crowd_tour_core.models.venue import MAX_SPANS, VenueModel
from crowd_tour_core.prediction.gait import learn_gait
from crowd_tour_core.prediction.habits import learn_habits
from crowd_tour_core.prediction.predictor import Predictor
from crowd_tour_core.prediction.walls import NO_WALLS, walls_of
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.tracking.standing import StandingMemory
from crowd_tour_core.tracking.velocity import People


def learn_venue(model: Model, recording: Recording, cliff: CliffMap, motion: Floats) -> VenueModel:
    """Learn the walls, the pedestrians' habits and the groups' habits, given the recording's CLiFF map.

    `motion` is (rows, 3): each row's heading, speed and still_s. The model gives the floor and the time zone.
    """
    frames, coverage, floor = recording.truth, recording.sight, model.floor
    spans = np.array([(span.start, span.stop) for span in frames.spans()], dtype=np.int64)
    observed_s = int(np.diff(spans).sum())
    venue = replace(
        default_venue(cliff),
        time_zone=model.venue.time_zone,
        observed_s=observed_s,
        weight_s=float(observed_s),
        spans=spans[-MAX_SPANS:],
        fixtures=model.venue.fixtures,
        floor=floor,
    )
    if not (len(cliff.xy) and len(frames.xy)):
        return venue
    location = nearest_locations(cliff, frames.xy)
    walls = NO_WALLS if floor is None else walls_of(floor, np.vstack([frames.xy, model.venue.cliff.xy]))
    habits = learn_habits(frames, motion, location, len(cliff.xy), coverage)
    habits = learn_gait(frames, motion, Predictor(flow_field(cliff), DEFAULT_ROLLOUTS, walls=walls), habits)
    groups = fit_group_habits(log_stays(recording, motion, model.free_space))
    return replace(venue, people=_mean_people(cliff, location, observed_s), habits=habits, groups=groups, walls=walls)


def log_stays(recording: Recording, motion: Floats, space: FreeSpace) -> StayLog:
    """Watch the recording for groups, as the running suite does."""
    frames, memory, log = recording.truth, StandingMemory(space), StayLog(space)
    for second in frames.observed_seconds().tolist():
        rows, coverage = frames.rows(second), recording.sight.at(second)
        people = People(second, frames.ids[rows], frames.xy[rows], *motion[rows].T)
        log.observe(people, memory.observe(people, coverage), coverage)
    return log


def _mean_people(cliff: CliffMap, location: Ints, observed_s: int) -> Floats:
    """Return (locations,): the mean number of people at each, while it was observed."""
    person_s = np.bincount(location[location >= 0], minlength=len(cliff.xy))
    return np.asarray(person_s / np.maximum(observed_s * cliff.observation_ratio, 1.0))
