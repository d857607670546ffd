"""Learns the habits of groups from their stays."""

import math

import numpy as np

from crowd_tour_core.groups.habits import LEAST_SHARE, NO_GROUPS, USUAL_STAY, GroupHabits
from crowd_tour_core.groups.stays import SAME_PLACE_M, Stay
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames

MAX_PLACES, SAMPLES_PER_PLACE = 64, 6
_LONGEST_WALK_S, _SLOWEST_WALK, _MARGIN_S = 300, 0.4, 10
_USUAL_WALK_S = 30.0
_PRIOR_STAYS, _LEAST_SPREAD = 2.0, 0.25
_PRIOR_WALKS, _SKIP_WEIGHT, _NEAR_M = 1.0, 0.5, 15.0


def fit_group_habits(stays: list[Stay], frames: Frames, coverage: CoverageLog, walking_s: float = 0.0) -> GroupHabits:
    """`walking_s` is the time for which there were clusters of walkers. Most may be passing through."""
    sizes = np.array([len(stay.middle_rows) for stay in stays])
    typical = float((sizes**2).sum() / max(sizes.sum(), 1))  # the size of the group that a member is in, on average
    stays = [stay for stay, size in zip(stays, sizes, strict=True) if size >= LEAST_SHARE * typical]
    xy, place = _places(stays)
    stays, place = [stay for stay, at in zip(stays, place, strict=True) if at >= 0], place[place >= 0]
    if not stays:
        return NO_GROUPS

    def is_watched(stay: Stay, second: int) -> bool:
        return frames.watched(second) and second <= frames.seconds[-1] and coverage.at(second).covers(stay.xy[None])[0]

    began = np.array([is_watched(stay, stay.seconds[0] - _MARGIN_S) for stay in stays])
    ended = np.array([is_watched(stay, stay.seconds[-1] + _MARGIN_S) for stay in stays])
    before = _earlier_stays(stays, frames)
    walks = np.zeros((len(xy) + 1, len(xy) + 1))
    np.add.at(walks, (np.where(before >= 0, place[before], -1), place), began | (before >= 0))
    walks[:-1, -1] = np.bincount(place, ended & ~np.isin(np.arange(len(stays)), before), len(xy))
    walks[-1, -1] = max(walking_s / _USUAL_WALK_S - walks.sum(), 0.0)
    watched_s = coverage.covers(frames.observed_seconds(), xy).sum(axis=0)

    samples = np.concatenate([_spread(np.flatnonzero(place == at), SAMPLES_PER_PLACE) for at in range(len(xy))])
    members = [frames.xy[stays[sample].middle_rows] for sample in samples]
    return GroupHabits(
        xy,
        _onward(walks, xy),
        walks[-1, :-1] / np.maximum(watched_s, 600.0),
        _log_normal(np.array([stay.duration_s for stay in stays])[began & ended]),
        np.concatenate(members),
        np.repeat(np.arange(len(samples)), [len(each) for each in members]),
        place[samples],
    )


def _places(stays: list[Stay]) -> tuple[Floats, Ints]:
    """Take the stay with the most others round it as a place, and repeat. Return the places, and each stay's or -1."""
    centres = np.array([stay.xy for stay in stays]).reshape(-1, 2)
    is_near = np.linalg.norm(centres[:, None] - centres, axis=2) <= SAME_PLACE_M
    place, xy = np.full(len(stays), -1), list[Floats]()
    while (place < 0).any() and len(xy) < MAX_PLACES:
        left = is_near & (place < 0) & (place < 0)[:, None]
        there = left[left.sum(axis=1).argmax()]
        place[there] = len(xy)
        xy.append(centres[there].mean(axis=0))
    return np.array(xy).reshape(-1, 2), place


def _earlier_stays(stays: list[Stay], frames: Frames) -> Ints:
    """Return for each stay the one that its group came from, or -1.

    Groups are known by their members' ids. If those were lost, a group is known by its size and the time of its walk.
    """
    ids = [set(frames.ids[stay.middle_rows].tolist()) for stay in stays]
    before = np.full(len(stays), -1)
    for later, stay in enumerate(stays):
        for earlier in range(later - 1, -1, -1):
            walk_s = stay.seconds[0] - stays[earlier].seconds[-1]
            if not -_MARGIN_S <= walk_s <= _LONGEST_WALK_S:
                continue
            fewer, more = sorted([len(ids[earlier]), len(ids[later])])
            if 2 * len(ids[earlier] & ids[later]) >= fewer:
                before[later] = earlier
                break
            in_time = walk_s <= _MARGIN_S + math.dist(stay.xy, stays[earlier].xy) / _SLOWEST_WALK
            still_tracked = ids[earlier] & set(frames.at(stays[earlier].seconds[-1] + _MARGIN_S)[0].tolist())
            if in_time and more <= 1.3 * fewer and 2 * len(still_tracked) < fewer and earlier not in before:
                before[later] = earlier
    return before


def _onward(walks: Floats, xy: Floats) -> Floats:
    """Turn counts into chances. Few walks are seen, so allow for a group that skips a place, or goes to any near by."""
    share = walks / np.maximum(walks.sum(axis=1, keepdims=True), 1.0)
    skips = walks[:, :-1] @ share[:-1]
    prior = np.ones_like(walks)
    prior[:-1, :-1] = np.exp(-np.linalg.norm(xy[:, None] - xy, axis=2) / _NEAR_M)
    np.fill_diagonal(prior, 0.0)
    leaves = (walks[:-1, -1].sum() + 1.0) / (walks[:-1].sum() + 2.0)
    prior[:, :-1] *= (1.0 - leaves) / np.maximum(prior[:, :-1].sum(axis=1, keepdims=True), 1e-9)
    prior[:, -1] = leaves
    onward = walks + _SKIP_WEIGHT * skips + _PRIOR_WALKS * prior
    return np.asarray(onward / onward.sum(axis=1, keepdims=True))


def _log_normal(seconds: Ints) -> Floats:
    logs, weight = np.log(seconds), len(seconds) + _PRIOR_STAYS
    mean = (logs.sum() + _PRIOR_STAYS * USUAL_STAY[0]) / weight
    variance = (((logs - mean) ** 2).sum() + _PRIOR_STAYS * USUAL_STAY[1] ** 2) / weight
    return np.array([mean, max(math.sqrt(variance), _LEAST_SPREAD)])


def _spread(items: Ints, most: int) -> Ints:
    return items[np.unique(np.linspace(0, len(items) - 1, most).round().astype(np.int64))]
