"""Checks a model that has been read from a file."""

from operator import attrgetter

import numpy as np

from crowd_tour_core.congestion.bands import MAX_COUNT
from crowd_tour_core.congestion.features import BACKGROUND_TERMS, DELAY_TERMS
from crowd_tour_core.groups.fitting import MAX_PLACES, SAMPLES_PER_PLACE
from crowd_tour_core.groups.habits import GroupHabits
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.venue import MAX_SPANS, VenueModel
from crowd_tour_core.prediction.habits import SECTORS, SPEED_BINS, STILL_BINS
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.support.dates import SLOTS
from crowd_tour_core.tracking.fixtures import MAX_FIXTURES
from crowd_tour_core.tracking.recording import MAX_SECONDS

_WHOLE_NUMBERS = (
    "cliff.offsets",
    "groups.member_sample",
    "groups.sample_place",
    "spans",
    "traversals.edge",
    "traversals.count",
)
_TYPES = dict.fromkeys(_WHOLE_NUMBERS, "i8") | {"walls.blocked": "?"}
_LONGEST_S = 100 * 366 * 86_400  # a century


def check_model(model: Model) -> None:
    """Raise ValueError for any array that does not fit the others. Kernels do not check their indices."""
    _check_venue(model.venue)
    edges, corridors, horizons = len(model.graph.tail), len(model.graph.corridor_edges), HORIZON_S + 1
    shapes: dict[str, tuple[int, ...]] = {
        "durations.free_s": (edges,),
        "durations.moments": (edges, MAX_COUNT + 1, 3),
        "usual.count": (corridors,),
        "usual.groups": (corridors,),
        "usual.by_time_of_day": (2, SLOTS, corridors),
        "usual.daily.days": (2, SLOTS),
        "usual.daily.total": (2, SLOTS, corridors),
        "usual.daily.squares": (2, SLOTS, corridors),
        "usual.newcomers": (corridors, horizons),
        "usual.clearing": (corridors,),
        "usual.drag_s": (corridors,),
        "calibration.count": (horizons, 1 + len(BACKGROUND_TERMS)),
        "calibration.empty": (horizons, 3),
        "calibration.delay": (horizons, 1 + len(DELAY_TERMS)),
        "watched_s": (corridors,),
    }
    _check_shapes(
        model, shapes | {f"traversals.{name}": (len(model.traversals.edge),) for name in vars(model.traversals)}
    )
    if (model.durations.free_s <= 0).any():
        raise ValueError("an edge takes no time")
    if not np.isin(model.traversals.edge, np.arange(edges)).all():
        raise ValueError("a traversal is of no edge")


def _check_venue(venue: VenueModel) -> None:
    locations, components, raster = len(venue.cliff.xy), len(venue.cliff.weight), venue.walls.raster
    places, members, samples = len(venue.groups.xy), len(venue.groups.members), len(venue.groups.sample_place)
    shapes: dict[str, tuple[int, ...]] = {
        "cliff.xy": (locations, 2),
        "cliff.motion_ratio": (locations,),
        "cliff.observation_ratio": (locations,),
        "cliff.offsets": (locations + 1,),
        "cliff.weight": (components,),
        "cliff.mean": (components, 2),
        "cliff.covariance": (components, 2, 2),
        "people": (locations,),
        "habits.set_off": (STILL_BINS, SPEED_BINS + 1),
        "habits.vanish": (STILL_BINS,),
        "habits.stop": (locations,),
        "habits.stop_by_speed": (SPEED_BINS,),
        "habits.leave": (locations, SECTORS),
        "habits.gait": (4,),
        "walls.blocked": (raster.rows * raster.columns,),
        "groups.xy": (places, 2),
        "groups.onward": (places + 1, places + 1),
        "groups.entering": (places,),
        "groups.stay": (2,),
        "groups.members": (members, 2),
        "groups.member_sample": (members,),
        "groups.sample_place": (samples,),
        "fixtures": (min(len(venue.fixtures), MAX_FIXTURES), 2),
        "spans": (min(len(venue.spans), MAX_SPANS), 2),
    }
    _check_shapes(venue, shapes)
    offsets, lengths = venue.cliff.offsets, np.diff(venue.spans)
    if offsets[0] != 0 or offsets[-1] != components or (np.diff(offsets) < 1).any():
        raise ValueError("cliff.offsets do not divide the components")
    if (
        not np.isfinite([raster.x, raster.y, raster.cell_m]).all()
        or raster.cell_m < 0.01
        or min(raster.rows, raster.columns) < 0
    ):
        raise ValueError("the walls' cells have no place or size")
    if (np.abs(venue.spans) > MAX_SECONDS + 1).any() or (lengths < 1).any() or lengths.sum() > _LONGEST_S:
        raise ValueError("the times that it was learned from are not possible")
    if not 0.0 <= venue.weight_s <= _LONGEST_S:
        raise ValueError("its weight is not possible")
    np.linalg.cholesky(venue.cliff.covariance)
    _check_groups(venue.groups)


def _check_shapes(owner: object, shapes: dict[str, tuple[int, ...]]) -> None:
    for name, shape in shapes.items():
        array = attrgetter(name)(owner)
        if array.shape != shape or array.dtype != _TYPES.get(name, "f8") or not np.isfinite(array).all():
            raise ValueError(f"{name} is not {shape} finite numbers")


def _check_groups(groups: GroupHabits) -> None:
    places = len(groups.xy)
    if places > MAX_PLACES or len(groups.sample_place) > MAX_PLACES * SAMPLES_PER_PLACE:
        raise ValueError("there are too many places or samples of groups")
    if not np.isin(groups.sample_place, np.arange(places)).all():
        raise ValueError("a sample of a group is of no place")
    is_chance = (groups.onward >= 0.0).all() and np.allclose(groups.onward.sum(axis=1), 1.0)
    if not (is_chance and (groups.entering >= 0.0).all() and groups.stay[1] > 0.0):
        raise ValueError("the habits of groups are not chances")
