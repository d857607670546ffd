"""What the corridors are usually like: by time of day, and for people who have yet to arrive."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from crowd_tour_core.congestion.corridors import LENGTH, Corridors, memberships
from crowd_tour_core.congestion.time_of_day import WEEKDAY, WEEKEND, DailyCounts
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.dates import SLOT_S, day_and_slot
from crowd_tour_core.tracking.recording import Frames


@dataclass(frozen=True)
class UsualCongestion:
    """The long-run statistics of each corridor."""

    count: Floats  # (corridors,) mean number of people inside
    groups: Floats  # (corridors,) -log of the share of time that it is empty: the mean number of Poisson groups
    by_time_of_day: Floats  # (2, SLOTS, corridors) the count for each quarter of an hour, on weekdays and at weekends
    daily: DailyCounts  # the sums from which `by_time_of_day` is worked out
    newcomers: Floats  # (corridors, horizons) share of the people inside who appeared within that many seconds
    clearing: Floats  # (corridors,) chance that somebody inside is gone a second later
    drag_s: Floats  # (corridors,) mean of what `CrowdHistory` calls drag

    @property
    def groups_per_person(self) -> Floats:
        return (self.groups + 1e-3) / (self.count + 1e-3)

    @property
    def tells_weekends(self) -> bool:
        """Whether weekends have a profile of their own."""
        return not np.array_equal(self.by_time_of_day[WEEKDAY], self.by_time_of_day[WEEKEND])

    def count_at(self, time: float, zone: tzinfo) -> Floats:
        return np.asarray(self.by_time_of_day[day_and_slot(time, zone)])


def learn_usual(
    frames: Frames,
    corridors: Corridors,
    zone: tzinfo,
    horizons: int,
    drag_s: Floats,
    watched: Bools,
    before: UsualCongestion | None = None,
) -> UsualCongestion:
    """Learn each corridor's statistics from the times when it was watched. `watched` is (observed seconds, corridors).

    A corridor that was never watched keeps its count from `before`, or else is taken to be as dense as the others.
    """
    size, seconds = len(corridors.axes), frames.row_seconds()
    rows, inside = memberships(corridors, frames.xy)
    stays = np.isin(frames.successor[rows] * size + inside, rows * size + inside)
    observed, watched_s = frames.observed_seconds(), watched.sum(axis=0)
    is_counted = watched[observed.searchsorted(seconds[rows]), inside]
    rows, inside, stays = rows[is_counted], inside[is_counted], stays[is_counted]
    people = np.bincount(inside, minlength=size)

    age = np.minimum(frames.track_ages(), horizons)[rows]
    by_age = np.bincount(inside * (horizons + 1) + age, minlength=size * (horizons + 1)).reshape(size, -1)
    younger = np.cumsum(by_age, axis=1)[:, :-1] - by_age[:, :-1]

    occupied_s = np.bincount(np.unique(seconds[rows] * size + inside) % size, minlength=size)
    count, groups = people / np.maximum(watched_s, 1), -np.log(1.0 - occupied_s / (watched_s + 1.0))
    length_m, is_known = corridors.axes[:, LENGTH], watched_s > 0
    for values in (count, groups):
        values[~is_known] = length_m[~is_known] * values[is_known].sum() / length_m[is_known].sum()
    if before:
        count, groups = np.where(is_known, count, before.count), np.where(is_known, groups, before.groups)
    daily = _daily_counts(observed, watched, seconds[rows], inside, count, zone)
    return UsualCongestion(
        count=count,
        groups=groups,
        by_time_of_day=daily.profiles(count),
        daily=daily,
        newcomers=younger / np.maximum(people, 1)[:, None],
        clearing=(np.bincount(inside, ~stays, size) + 1.0) / (people + 4.0),
        drag_s=drag_s,
    )


def _daily_counts(
    observed: Ints, watched: Bools, seconds: Ints, inside: Ints, count: Floats, zone: tzinfo
) -> DailyCounts:
    """Return the mean counts by quarter of an hour. Unwatched time is taken to have the mean `count`.

    `seconds` and `inside` give the time and the corridor of each person counted.
    """
    blocks, firsts, observed_s = np.unique(observed // SLOT_S, return_index=True, return_counts=True)
    unseen_s = observed_s[:, None] - np.add.reduceat(watched, firsts, dtype=np.int64)
    cells = np.searchsorted(blocks, seconds // SLOT_S) * len(count) + inside
    people = np.bincount(cells, minlength=len(blocks) * len(count)).reshape(len(blocks), -1)
    means, is_long_enough = (people + unseen_s * count) / observed_s[:, None], observed_s >= SLOT_S / 3
    return DailyCounts.of((SLOT_S * blocks[is_long_enough]).tolist(), means[is_long_enough], zone)
