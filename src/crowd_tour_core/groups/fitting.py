"""Learns the habits of groups from their stays."""

import math

import numpy as np

from crowd_tour_core.groups.habits import LEAST_SHARE, NO_GROUPS, USUAL_STAY, GroupHabits
from crowd_tour_core.groups.stays import SAME_PLACE_M, Stay
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames

MAX_PLACES = 64
SAMPLES_PER_PLACE = 6  # past groups whose members' positions are kept
_LONGEST_WALK_S, _SLOWEST_WALK = 300, 0.4  # s and m/s: limits on a walk that links two stays of one group
_MARGIN_S = 10  # the uncertainty of when a stay began and ended
_USUAL_WALK_S = 30.0  # turns the time for which walkers were seen into a number of walks
_PRIOR_STAYS = 2.0  # the weight of USUAL_STAY, in stays
_LEAST_SPREAD = 0.25  # of the logarithm of a stay's length
_PRIOR_WALKS, _NEAR_M = 1.0, 15.0  # the weight, in walks, of a prior that favours places within about this distance
_SKIP_WEIGHT = 0.5  # walks from A to B and from B to C count this much as a walk from A to C
_OUTSIDE = -1  # the last row and column of a table of walks


def fit_group_habits(stays: list[Stay], frames: Frames, coverage: CoverageLog, walking_s: float = 0.0) -> GroupHabits:
    """Find the places where groups stand, count the walks between them, and fit the length of a stay.

    `walking_s` is the total time for which clusters of walkers were seen. Many of them only pass through.
    """
    sizes = np.array([len(stay.middle_rows) for stay in stays])
    typical = float((sizes**2).sum() / max(sizes.sum(), 1))  # the size of the group that a member is in, on average
    stays = [stay for stay, size in zip(stays, sizes, strict=True) if size >= LEAST_SHARE * typical]
    xy, place = _cluster_places(stays)
    stays, place = [stay for stay, at in zip(stays, place, strict=True) if at >= 0], place[place >= 0]
    if not stays:
        return NO_GROUPS

    def is_watched(stay: Stay, second: int) -> bool:
        return frames.watched(second) and second <= frames.seconds[-1] and coverage.at(second).covers(stay.xy[None])[0]

    # A stay's length is known only if both its start and its end were seen.
    began = np.array([is_watched(stay, stay.seconds[0] - _MARGIN_S) for stay in stays])
    ended = np.array([is_watched(stay, stay.seconds[-1] + _MARGIN_S) for stay in stays])
    walks = _count_walks(place, _previous_stays(stays, frames), began, ended, len(xy), walking_s)
    watched_s = coverage.covers(frames.observed_seconds(), xy).sum(axis=0)

    samples = np.concatenate([_evenly_spaced(np.flatnonzero(place == at), SAMPLES_PER_PLACE) for at in range(len(xy))])
    members = [frames.xy[stays[sample].middle_rows] for sample in samples]
    return GroupHabits(
        xy,
        _onward_chances(walks, xy),
        walks[_OUTSIDE, :-1] / np.maximum(watched_s, 600.0),
        _fit_log_normal(np.array([stay.duration_s for stay in stays])[began & ended]),
        np.concatenate(members),
        np.repeat(np.arange(len(samples)), [len(each) for each in members]),
        place[samples],
    )


def _cluster_places(stays: list[Stay]) -> tuple[Floats, Ints]:
    """Cluster stays into places greedily, the densest first. Return the places, and each stay's place or -1."""
    centres = np.array([stay.xy for stay in stays]).reshape(-1, 2)
    is_near = np.linalg.norm(centres[:, None] - centres, axis=2) <= SAME_PLACE_M
    place, xy = np.full(len(stays), -1), list[Floats]()
    while (place < 0).any() and len(xy) < MAX_PLACES:
        left = is_near & (place < 0) & (place < 0)[:, None]
        there = left[left.sum(axis=1).argmax()]
        place[there] = len(xy)
        xy.append(centres[there].mean(axis=0))
    return np.array(xy).reshape(-1, 2), place


def _previous_stays(stays: list[Stay], frames: Frames) -> Ints:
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


def _count_walks(place: Ints, previous: Ints, began: Bools, ended: Bools, places: int, walking_s: float) -> Floats:
    """Return (places + 1, places + 1) counts of walks. The four arrays have an entry for each stay."""
    walks = np.zeros((places + 1, places + 1))
    origin = np.where(previous >= 0, place[previous], _OUTSIDE)
    np.add.at(walks, (origin, place), began | (previous >= 0))
    has_next = np.isin(np.arange(len(place)), previous)
    walks[:-1, _OUTSIDE] = np.bincount(place, ended & ~has_next, places)
    walks[_OUTSIDE, _OUTSIDE] = max(walking_s / _USUAL_WALK_S - walks.sum(), 0.0)  # those that only pass through
    return walks


def _onward_chances(walks: Floats, xy: Floats) -> Floats:
    """Turn counts of walks into chances.

    Few walks are seen, so this also allows for a group that skips a place, or goes to any place nearby.
    """
    share = walks / np.maximum(walks.sum(axis=1, keepdims=True), 1.0)
    skips = walks[:, :-1] @ share[:-1]
    prior = np.ones_like(walks)
    prior[:-1, :-1] = np.exp(-np.linalg.norm(xy[:, None] - xy, axis=2) / _NEAR_M)
    np.fill_diagonal(prior, 0.0)
    leaves = (walks[:-1, _OUTSIDE].sum() + 1.0) / (walks[:-1].sum() + 2.0)
    prior[:, :-1] *= (1.0 - leaves) / np.maximum(prior[:, :-1].sum(axis=1, keepdims=True), 1e-9)
    prior[:, _OUTSIDE] = leaves
    onward = walks + _SKIP_WEIGHT * skips + _PRIOR_WALKS * prior
    return np.asarray(onward / onward.sum(axis=1, keepdims=True))


def _fit_log_normal(seconds: Ints) -> Floats:
    """Return the mean and the standard deviation of the logarithm of the seconds, shrunk toward USUAL_STAY."""
    usual_mean, usual_spread = USUAL_STAY
    logs, weight = np.log(seconds), len(seconds) + _PRIOR_STAYS
    mean = (logs.sum() + _PRIOR_STAYS * usual_mean) / weight
    variance = (((logs - mean) ** 2).sum() + _PRIOR_STAYS * usual_spread**2) / weight
    return np.array([mean, max(math.sqrt(variance), _LEAST_SPREAD)])


def _evenly_spaced(items: Ints, most: int) -> Ints:
    return items[np.unique(np.linspace(0, len(items) - 1, most).round().astype(np.int64))]
