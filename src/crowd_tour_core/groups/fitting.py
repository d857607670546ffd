"""Learns the habits of groups from their stays."""

import math

import numpy as np

from crowd_tour_core.groups.glimpses import LONGEST_GAP_S, Glimpses, exposure_s, fit_stay
from crowd_tour_core.groups.habits import LEAST_SHARE, NO_GROUPS, GroupHabits
from crowd_tour_core.groups.stays import LEAST_STAY_S, LOOK_EVERY_S, SAME_PLACE_M, Stay, StayLog
from crowd_tour_core.support.arrays import Bools, Floats, Ints

MAX_PLACES = 64
SAMPLES_PER_PLACE = 6  # past groups whose members' positions are kept
_LONGEST_WALK_S, _SLOWEST_WALK = 300, 0.4  # s and m/s: limits on a walk that links two stays of one group
_MARGIN_S = 10  # the uncertainty of when a stay began and ended
_USUAL_WALK_S = 30.0  # turns the time for which walkers were seen into a number of walks
_LEAST_EXPOSURE_S = 600.0  # a place that was watched for less does not seem the busier for it
_PRIOR_WALKS, _NEAR_M = 1.0, 15.0  # the weight, in walks, of a prior that favours places within about this distance
_SKIP_WEIGHT = 0.5  # walks from A to B and from B to C count this much as a walk from A to C
_OUTSIDE = -1  # the last row and column of a table of walks


def fit_group_habits(log: StayLog) -> GroupHabits:
    """Find the places where groups stand, count the walks between them, and fit the length of a stay."""
    stays, times = _of_whole_groups(log.stays), np.array(log.times, np.float64)
    if not stays:
        return NO_GROUPS
    glimpses = _glimpses(stays, log)
    is_stay = np.sum(glimpses, axis=0) >= LEAST_STAY_S + 6 * LOOK_EVERY_S
    xy, place = _cluster_places([stay for stay, keep in zip(stays, is_stay, strict=True) if keep])
    kept, place = np.flatnonzero(is_stay)[place >= 0], place[place >= 0]
    if not len(kept):
        return NO_GROUPS
    stays, glimpses, watched = [stays[each] for each in kept], Glimpses(*np.array(glimpses)[:, kept]), log.watched(xy)
    for stay, at in zip(stays, place, strict=True):  # a group hides its own place
        watched[(stay.first <= times) & (times <= stay.last), at] = True

    gaps_s = [np.minimum(np.diff(times[column], prepend=-np.inf), LONGEST_GAP_S) for column in watched.T]
    length = fit_stay(glimpses, gaps_s, place.tolist())
    exposure = np.array([exposure_s(each, length[:1, None], length[1:, None])[0] for each in gaps_s])
    stays_per_s = np.bincount(place) / np.maximum(exposure, _LEAST_EXPOSURE_S)
    # A group that is not seen again has only left if the other places were watched too.
    later = np.minimum(times.searchsorted([stay.last + _USUAL_WALK_S for stay in stays]), len(times) - 1)
    left = (glimpses.after_s <= _MARGIN_S) * watched[later].mean(axis=1)
    previous = _previous_stays(stays, glimpses)
    walks = _count_walks(place, previous, glimpses.before_s <= _MARGIN_S, left, len(xy), log.walking_s)
    onward = _onward_chances(walks, xy)

    samples = np.concatenate([_evenly_spaced(np.flatnonzero(place == at), SAMPLES_PER_PLACE) for at in range(len(xy))])
    members = [stays[sample].members for sample in samples]
    return GroupHabits(
        xy,
        onward,
        _entering(stays_per_s, onward[:-1, :-1]),
        length,
        np.concatenate(members),
        np.repeat(np.arange(len(samples)), [len(each) for each in members]),
        place[samples],
    )


def _of_whole_groups(stays: list[Stay]) -> list[Stay]:
    """Leave out the clusters that are much smaller than the group that a member is in, on average."""
    sizes = np.array([len(stay.members) for stay in stays])
    return [stay for stay in stays if len(stay.members) >= LEAST_SHARE * (sizes**2).sum() / sizes.sum()]


def _glimpses(stays: list[Stay], log: StayLog) -> Glimpses:
    """Return for how long each stay was seen, and how far off the looks before and after it were."""
    rows, times = [], np.array(log.times, np.float64)
    xy, spot = np.unique(np.round([stay.xy for stay in stays]), axis=0, return_inverse=True)
    for stay, watched in zip(stays, log.watched(xy).T[spot.ravel()], strict=True):
        # It takes a few looks to make out a group, so those just before and after it do not show an empty place.
        before_s = stay.first - times[watched & (times < stay.first - 2 * LOOK_EVERY_S)].max(initial=-np.inf)
        after_s = times[watched & (times > stay.last + 2 * LOOK_EVERY_S)].min(initial=np.inf) - stay.last
        rows.append((stay.last - stay.first, min(before_s, LONGEST_GAP_S), min(after_s, LONGEST_GAP_S)))
    return Glimpses(*np.array(rows).T)


def _entering(stays_per_s: Floats, onward: Floats) -> Floats:
    """Return how often groups must come in at each place for the chain to have as many stays as were found."""
    entering = np.maximum(stays_per_s - stays_per_s @ onward, 0.0)
    in_chain = np.linalg.lstsq(np.eye(len(onward)) - onward.T, entering, rcond=None)[0]
    return np.asarray(entering * stays_per_s.sum() / max(in_chain.sum(), 1e-12))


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


def _previous_stays(stays: list[Stay], glimpses: Glimpses) -> Ints:
    """Return for each stay the one that its group came from, or -1.

    Groups are known by their members' ids. If those were lost, a group is known by its size and the time of its walk.
    """
    before = np.full(len(stays), -1)
    for later, stay in enumerate(stays):
        for earlier in range(later - 1, -1, -1):
            other = stays[earlier]
            walk_s = stay.first - other.last
            if not -_MARGIN_S <= walk_s <= _LONGEST_WALK_S:
                continue
            if 2 * len(other.ids & stay.ids) >= min(len(other.ids), len(stay.ids)):
                before[later] = earlier
                break
            fewer, more = sorted([len(other.members), len(stay.members)])
            unseen_s, metres = glimpses.after_s[earlier] + glimpses.before_s[later], math.dist(stay.xy, other.xy)
            in_time = walk_s <= unseen_s + metres / _SLOWEST_WALK
            if in_time and more <= 1.5 * fewer and metres > SAME_PLACE_M and earlier not in before:
                before[later] = earlier
    return before


def _count_walks(place: Ints, previous: Ints, began: Bools, left: Floats, places: int, walking_s: float) -> Floats:
    """Return (places + 1, places + 1) counts of walks. The four arrays have an entry for each stay."""
    walks = np.zeros((places + 1, places + 1))
    origin = np.where(previous >= 0, place[previous], _OUTSIDE)
    np.add.at(walks, (origin, place), began | (previous >= 0))
    has_next = np.isin(np.arange(len(place)), previous)
    walks[:-1, _OUTSIDE] = np.bincount(place, left * ~has_next, places)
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


def _evenly_spaced(items: Ints, most: int) -> Ints:
    return items[np.unique(np.linspace(0, len(items) - 1, most).round().astype(np.int64))]
