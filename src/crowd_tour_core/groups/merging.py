"""Merges the habits of groups that were learned from two recordings."""

import numpy as np

from crowd_tour_core.groups.fitting import MAX_PLACES, SAMPLES_PER_PLACE
from crowd_tour_core.groups.habits import NO_GROUPS, GroupHabits
from crowd_tour_core.groups.stays import SAME_PLACE_M
from crowd_tour_core.support.arrays import Floats, Ints

_LEAST_STAYS = 0.1  # a place whose stays have faded to less is forgotten
_UNSEEN_WALK = 1e-3  # the chance of a walk between two places that are not both in either recording


def merge_group_habits(old: GroupHabits, new: GroupHabits, old_s: float, new_s: float) -> GroupHabits:
    """Return the mean of two sets of habits, weighted by their seconds of recording. Nearby places become one."""
    if not len(old.xy):
        return new
    number_of_new = _number_new_places(old.xy, new.xy)
    places = max(len(old.xy), int(number_of_new.max(initial=-1)) + 1)
    xy, stays, entering = np.zeros((places, 2)), np.zeros(places), np.zeros(places)
    walks, log_stay_sums = np.zeros((places + 1, places + 1)), np.zeros(3)
    # Turn each set of habits back into counts of stays and walks, and add those up.
    for habits, seconds, number in ((old, old_s, np.arange(len(old.xy))), (new, new_s, number_of_new)):
        own_stays, with_outside = _expected_stays(habits, seconds), np.append(number, places)
        np.add.at(stays, number, own_stays)
        np.add.at(xy, number, own_stays[:, None] * habits.xy)
        np.add.at(entering, number, habits.entering * seconds / (old_s + new_s))
        from_outside = max(habits.entering.sum() * seconds, 1.0) / max(1.0 - habits.onward[-1, -1], 1e-3)
        departures = np.append(own_stays, from_outside if len(habits.xy) else 0.0)
        np.add.at(walks, np.ix_(with_outside, with_outside), departures[:, None] * habits.onward)
        mean, spread = habits.stay
        log_stay_sums += own_stays.sum() * np.array([1.0, mean, mean**2 + spread**2])

    # Keep the busiest places, and turn the sums back into means and chances.
    kept = np.sort(np.argsort(-stays, kind="stable")[: min(MAX_PLACES, np.count_nonzero(stays >= _LEAST_STAYS))])
    if not len(kept):
        return NO_GROUPS
    walks = walks[np.ix_([*kept, places], [*kept, places])]
    walks = np.where(walks > 0.0, walks, _UNSEEN_WALK * walks.sum(axis=1, keepdims=True) * (1.0 - np.eye(len(walks))))
    total_stays, log_sum, log_square_sum = log_stay_sums
    mean, mean_square = log_sum / total_stays, log_square_sum / total_stays
    return GroupHabits(
        xy[kept] / stays[kept, None],
        walks / walks.sum(axis=1, keepdims=True),
        entering[kept],
        np.array([mean, np.sqrt(mean_square - mean**2)]),
        *_latest_samples([(new, number_of_new), (old, np.arange(len(old.xy)))], kept),
    )


def _number_new_places(old_xy: Floats, new_xy: Floats) -> Ints:
    """Return a number for each new place: that of the old place at the same spot, or else the next free one."""
    metres = np.linalg.norm(new_xy[:, None] - old_xy, axis=2)
    is_known = metres.min(axis=1) <= SAME_PLACE_M
    return np.asarray(np.where(is_known, metres.argmin(axis=1), len(old_xy) - 1 + np.cumsum(~is_known)))


def _expected_stays(habits: GroupHabits, seconds: float) -> Floats:
    """Return (places,): how many stays the chain expects at each in that many seconds."""
    onward = habits.onward[:-1, :-1]
    if not habits.entering.any():  # no group was seen to come in, so the rate is unknown
        return np.ones(len(onward))
    per_second = np.linalg.lstsq(np.eye(len(onward)) - onward.T, habits.entering, rcond=None)[0]
    return np.asarray(np.maximum(per_second * seconds, 1e-3))


def _latest_samples(newest_first: list[tuple[GroupHabits, Ints]], kept: Ints) -> tuple[Floats, Ints, Ints]:
    """Return `members`, `member_sample` and `sample_place` for the places that are kept."""
    members, sample_place = [], []
    for place, number in enumerate(kept):
        there = [
            habits.members[habits.member_sample == sample]
            for habits, numbers in newest_first
            for sample in np.flatnonzero(numbers[habits.sample_place] == number)
        ]
        members += there[:SAMPLES_PER_PLACE]
        sample_place += [place] * len(there[:SAMPLES_PER_PLACE])
    member_sample = np.repeat(np.arange(len(members)), [len(each) for each in members])
    return np.concatenate([np.empty((0, 2)), *members]), member_sample, np.array(sample_place, dtype=np.int64)
