"""Learns a model from a recording, or adds a recording to a model."""

from dataclasses import replace

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.flow.cliff import MIN_OBSERVATIONS, WALKING_SPEEDS, CliffMap, learn_cliff_map
from crowd_tour_core.learning.edges import learn_calibration, learn_edges, replay, simulated_world
from crowd_tour_core.learning.fixtures import with_fixtures_apart
from crowd_tour_core.learning.merging import merge_calibrations, merge_venues
from crowd_tour_core.learning.transfer import carried_over
from crowd_tour_core.learning.venue import learn_venue
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.venue import VenueModel
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.dates import is_date, zone_named
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.tracking.recording import Recording

HALF_LIFE_DAYS = 14.0
DEFAULT_WORLD = "proximity"


def learn(
    recording: Recording,
    graph: Graph,
    *,
    world: str = DEFAULT_WORLD,
    bands: Bands | None = None,
    floor: Floor | None = None,
    robot: Robot | None = None,
    cliff: CliffMap | None = None,
    time_zone: str = "UTC",
    progress: Progress = silently,
) -> Model:
    """Learn how people move, how crowded each edge gets, and what that costs a robot in `world`.

    A given CLiFF map is used in place of fitting one.
    """
    zone_named(time_zone)
    blank = default_model(graph, bands).for_robot(robot or Robot()).with_venue(floor=floor, time_zone=time_zone)
    blank, recording = with_fixtures_apart(blank, recording, progress)
    cliff = cliff or learn_cliff_map(recording.truth, progress, recording.sight)
    if len(recording.time) and not len(cliff.xy):
        raise InputError(
            f"too few people walk in these tracks to learn from: no place has {MIN_OBSERVATIONS} steps at "
            f"{WALKING_SPEEDS[0]} to {WALKING_SPEEDS[1]} m/s. Are times in seconds and positions in metres?"
        )
    return _with_recording(replace(blank, world=world), recording, cliff, HALF_LIFE_DAYS, progress)


def update_model(
    model: Model,
    recording: Recording | None = None,
    graph: Graph | None = None,
    *,
    half_life_days: float = HALF_LIFE_DAYS,
    progress: Progress = silently,
) -> Model:
    """Return the model carried over to `graph`, with the recording added. The tracks that it knows are not needed.

    What it knew counts half as much for each `half_life_days` recorded days that are added. Times that it has
    learned from already are left out of the recording.
    """
    if not half_life_days >= 1.0:
        raise InputError(f"the half-life must be 1 day or more, not {half_life_days}")
    model = carried_over(model, graph or model.graph)
    if recording is None:
        return model
    recording = _new_part(recording, model.venue)
    if model.world == "none":
        model = replace(model, world=DEFAULT_WORLD)
    model, recording = with_fixtures_apart(model, recording, progress)
    cliff = learn_cliff_map(recording.truth, progress, recording.sight)
    return _with_recording(model, recording, cliff, half_life_days, progress)


def known_seconds(recording: Recording, venue: VenueModel) -> int:
    """Return how much of the recording's time the venue's model has been learned from."""
    return sum(
        max(0, min(stop, span.stop) - max(start, span.start))
        for span in recording.truth.spans()
        for start, stop in _dated_spans(venue)
    )


def _with_recording(
    model: Model, recording: Recording, cliff: CliffMap, half_life_days: float, progress: Progress
) -> Model:
    """Each stage learns from the recording alone, and is then merged with what the model knew, by their weights."""
    world = simulated_world(model, recording)
    replayed = replay(model, recording, progress)
    today = learn_venue(model, recording, cliff, replayed.motion)
    fade = 0.5 ** (_new_days(model.venue, today) / half_life_days)
    updated = replace(model, venue=merge_venues(model.venue, today, fade))
    updated = learn_edges(updated, recording, replayed, world, fade, progress)
    if not len(today.cliff.xy):  # an empty hall says nothing of how people are best forecast
        return updated
    calibration = learn_calibration(updated, recording, replayed, world, progress)
    weights = fade * model.venue.walking_s.sum(), today.walking_s.sum()
    return replace(updated, calibration=merge_calibrations(model.calibration, calibration, *weights))


def _new_days(known: VenueModel, today: VenueModel) -> int:
    """A recording whose times are no dates counts as one day."""
    return len(today.days().keys() - known.days().keys()) if today.days() else 1


def _new_part(recording: Recording, venue: VenueModel) -> Recording:
    known_s = known_seconds(recording, venue)
    if known_s == len(recording.truth.observed_seconds()):
        raise InputError("the model has been learned from the whole time of these tracks already")
    return recording.outside(_dated_spans(venue)) if known_s else recording


def _dated_spans(venue: VenueModel) -> list[tuple[int, int]]:
    """A simulator's clock starts anew with each run, so its times are never known already."""
    return [(start, stop) for start, stop in venue.spans.tolist() if is_date(start)]
