"""What the corridors are usually like: by time of day, and for people who have yet to arrive."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from crowd_tour_core.arrays import Bools, Floats, Ints
from crowd_tour_core.congestion.corridors import Corridors, memberships
from crowd_tour_core.tracking.recording import Frames

SLOT_S = 900
SLOTS = 86400 // SLOT_S


@dataclass(frozen=True)
class Usual:
    count: Floats  # (corridors,) mean number of people inside
    groups: Floats  # (corridors,) -log of the share of time that it is empty: so many, if groups come at random
    by_time_of_day: Floats  # (SLOTS, corridors) the count for each quarter of an hour of local time
    newcomers: Floats  # (corridors, horizons) share of those people who were not in view so long before
    clearing: Floats  # (corridors,) chance that somebody inside is gone a second later
    drag_s: Floats  # (corridors,) mean of what `CrowdHistory` calls drag

    @property
    def groups_per_person(self) -> Floats:
        return (self.groups + 1e-3) / (self.count + 1e-3)

    def count_at(self, time: float, zone: tzinfo) -> Floats:
        return np.asarray(self.by_time_of_day[_slot(time, zone)])


def learn_usual(
    frames: Frames, corridors: Corridors, zone: tzinfo, horizons: int, drag_s: Floats, watched: Bools
) -> Usual:
    """`watched` is (observed seconds, corridors). A corridor that never was is taken to be as dense as the others."""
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
    length_m, is_known = corridors.axes[:, 4], watched_s > 0
    for values in (count, groups):
        values[~is_known] = length_m[~is_known] * values[is_known].sum() / length_m[is_known].sum()
    return Usual(
        count=count,
        groups=groups,
        by_time_of_day=_by_time_of_day(observed, watched, seconds[rows], inside, count, zone),
        newcomers=younger / np.maximum(people, 1)[:, None],
        clearing=(np.bincount(inside, ~stays, size) + 1.0) / (people + 4.0),
        drag_s=drag_s,
    )


def _by_time_of_day(observed: Ints, watched: Bools, seconds: Ints, inside: Ints, count: Floats, zone: tzinfo) -> Floats:
    """Trust a slot as far as its days agree: one day alone cannot tell a pattern from chance.

    Every time zone is a whole number of slots from UTC, so blocks of Unix time are slots of local time.
    """
    blocks, firsts, watched_s = np.unique(observed // SLOT_S, return_index=True, return_counts=True)
    unseen_s = watched_s[:, None] - np.add.reduceat(watched, firsts, dtype=np.int64)
    cells = np.searchsorted(blocks, seconds // SLOT_S) * len(count) + inside
    people = np.bincount(cells, minlength=len(blocks) * len(count)).reshape(len(blocks), -1)
    means = (people + unseen_s * count) / watched_s[:, None]  # unseen time counts as usual
    slots = np.array([_slot(block * SLOT_S, zone) for block in blocks])
    days = {slot: means[(slots == slot) & (watched_s >= SLOT_S / 3)] for slot in range(SLOTS)}
    days = {slot: rows for slot, rows in days.items() if len(rows) > 1}
    profile = np.tile(count, (SLOTS, 1))
    if days:
        noise = np.mean([rows.var(axis=0, ddof=1) for rows in days.values()], axis=0)
        seen = np.mean([(rows.mean(axis=0) - count) ** 2 - noise / len(rows) for rows in days.values()], axis=0)
        pattern = np.maximum(seen, 0.0)
        for slot, rows in days.items():
            profile[slot] += pattern / (pattern + noise / len(rows) + 1e-12) * (rows.mean(axis=0) - count)
    return profile


def _slot(time: float, zone: tzinfo) -> int:
    local = datetime.fromtimestamp(float(time), zone)
    return (local.hour * 3600 + local.minute * 60) // SLOT_S
