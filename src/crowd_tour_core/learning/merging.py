"""Merges what was learned before with what a new recording gives. Each part is a mean, weighted by its evidence."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.durations import TRAVERSALS, Durations
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.flow.mixture import merge_mixtures
from crowd_tour_core.groups.merging import merge_group_habits
from crowd_tour_core.models.venue import MAX_SPANS, VenueModel
from crowd_tour_core.prediction.habits import PedestrianHabits
from crowd_tour_core.support.arrays import Floats, Ints

_LEAST_WALKING_S = 0.5  # a location whose walkers have faded to less is forgotten
_GIVEN_MAP_S = 3600.0  # the weight of a CLiFF map that came without tracks


class _Locations(NamedTuple):
    """The locations of two CLiFF maps together, and the row of each in either map, or -1."""

    xy: Floats
    old: Ints
    new: Ints


def merge_venues(old: VenueModel, new: VenueModel, fade: float) -> VenueModel:
    """Merge two models of a venue. The old one's weight is first multiplied by `fade`."""
    if not (old.weight_s or len(old.cliff.xy)):
        return new
    old = replace(old, weight_s=fade * old.weight_s or _GIVEN_MAP_S)
    places, weight_s = _join_locations(old, new), old.weight_s + new.weight_s
    old_walking_s, new_walking_s = _take(old.walking_s, places.old), _take(new.walking_s, places.new)
    # A location at which nobody has walked this time is taken to have been watched as much as it was before.
    old_share = _take(old.cliff.observation_ratio, places.old)
    new_share = np.where(places.new >= 0, _take(new.cliff.observation_ratio, places.new), old_share)
    old_s, new_s = old.weight_s * old_share, new.weight_s * new_share

    mixtures = []
    for old_row, new_row, *weights in zip(places.old, places.new, old_walking_s, new_walking_s, strict=True):
        both = zip((old.cliff, new.cliff), (old_row, new_row), weights, strict=True)
        mixtures.append(merge_mixtures([(cliff.mixture(row), weight) for cliff, row, weight in both if row >= 0]))
    motion_ratio = (old_walking_s + new_walking_s) / np.maximum(old_s + new_s, 1e-9)
    spans = np.vstack([old.spans, new.spans])
    return replace(
        new,
        observed_s=old.observed_s + new.observed_s,
        weight_s=weight_s,
        spans=spans[np.argsort(spans[:, 0], kind="stable")][-MAX_SPANS:],
        cliff=CliffMap.of(places.xy, motion_ratio, (old_s + new_s) / weight_s, mixtures),
        people=_mean(_take(old.people, places.old), _take(new.people, places.new), old_s, new_s),
        habits=_merge_habits(old, new, places),
        groups=merge_group_habits(old.groups, new.groups, old.weight_s, new.weight_s),
        walls=new.walls if len(new.cliff.xy) else old.walls,
    )


def merge_usual(
    old: UsualCongestion, new: UsualCongestion, old_s: Floats, new_s: Floats, fade: float
) -> UsualCongestion:
    """Merge the corridors' statistics, weighted by the seconds for which each corridor was watched."""
    count, daily = _mean(old.count, new.count, old_s, new_s), old.daily.plus(new.daily, fade)
    person_s = old.count * old_s, new.count * new_s
    return UsualCongestion(
        count=count,
        groups=-np.log(_mean(np.exp(-old.groups), np.exp(-new.groups), old_s, new_s)),
        by_time_of_day=daily.profiles(count),
        daily=daily,
        newcomers=_mean(old.newcomers, new.newcomers, *person_s),
        clearing=_mean(old.clearing, new.clearing, *person_s),
        drag_s=_mean(old.drag_s, new.drag_s, old_s, new_s),
    )


def merge_durations(old: Durations, new: Durations, old_s: Floats, new_s: Floats) -> Durations:
    """Merge durations, weighted by the seconds for which each edge was watched. A second counts as one traversal."""

    def scaled(durations: Durations, seconds: Floats) -> Floats:
        traversals = durations.moments[..., TRAVERSALS].sum(axis=1)
        return np.asarray(durations.moments * (seconds / np.maximum(traversals, 1e-9))[:, None, None])

    was_watched = (old_s + new_s > 0.0)[:, None, None]
    return Durations(old.free_s, np.where(was_watched, scaled(old, old_s) + scaled(new, new_s), new.moments))


def merge_calibrations(old: Calibration, new: Calibration, old_weight: float, new_weight: float) -> Calibration:
    if not old_weight:
        return new
    pairs = (old.count, new.count), (old.empty, new.empty), (old.delay, new.delay)
    return Calibration(*(_mean(*pair, old_weight, new_weight) for pair in pairs))


def _join_locations(old: VenueModel, new: VenueModel) -> _Locations:
    """Return the union of both maps' locations, without the old ones that have faded away."""
    xy, number = np.unique(np.vstack([old.cliff.xy, new.cliff.xy]).round(3), axis=0, return_inverse=True)
    old_row, new_row = np.full((2, len(xy)), -1)
    old_numbers, new_numbers = np.split(number.ravel(), [len(old.cliff.xy)])
    old_row[old_numbers], new_row[new_numbers] = np.arange(len(old_numbers)), np.arange(len(new_numbers))
    is_kept = (new_row >= 0) | (_take(old.walking_s, old_row) >= _LEAST_WALKING_S)
    return _Locations(xy[is_kept], old_row[is_kept], new_row[is_kept])


def _merge_habits(old: VenueModel, new: VenueModel, places: _Locations) -> PedestrianHabits:
    by_location = _take(old.walking_s, places.old), _take(new.walking_s, places.new)
    in_all = old.walking_s.sum(), new.walking_s.sum()
    return PedestrianHabits(
        set_off=_mean(old.habits.set_off, new.habits.set_off, *in_all),
        vanish=_mean(old.habits.vanish, new.habits.vanish, *in_all),
        stop=_mean(_take(old.habits.stop, places.old), _take(new.habits.stop, places.new), *by_location),
        stop_by_speed=_mean(old.habits.stop_by_speed, new.habits.stop_by_speed, *in_all),
        leave=_mean(_take(old.habits.leave, places.old), _take(new.habits.leave, places.new), *by_location),
        gait=_mean(old.habits.gait, new.habits.gait, *in_all),
    )


def _take(values: Floats, rows: Ints) -> Floats:
    """Return those rows, and zeros for the row -1."""
    return np.asarray(np.concatenate([values, np.zeros((1, *values.shape[1:]))])[rows])


def _mean(old: Floats, new: Floats, old_weight: float | Floats, new_weight: float | Floats) -> Floats:
    """Return the weighted mean. A weight is a number, or has an entry for each row. If both are zero, `old` stays."""
    share = np.divide(new_weight, np.maximum(np.add(old_weight, new_weight), 1e-300))
    return np.asarray(old + np.reshape(share, (-1, *[1] * (old.ndim - 1))) * (new - old))
