"""The orienteering problem: which optional stops to serve, for the most value within a time limit."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.compiled import kernel

MOST_EXACT_STOPS = 14  # dynamic programming takes a few milliseconds up to here, and twice as long for each stop more
_MOST_SWAPS = 40  # the greedy search tries to replace at most this many stops
_ROUNDING = 1e-6


class Orienteering(NamedTuple):
    """An instance of the orienteering problem.

    Stops are numbered from 0. The last row of `leg_s` is the start, and its last column is the end.
    """

    leg_s: Floats  # (stops + 1, stops + 1) from each to each
    service_s: Floats  # (stops,) spent at each
    ready_s: Floats  # (stops,) service cannot begin sooner
    value: Floats  # (stops,)
    is_required: Bools  # (stops,)
    precedes: Bools  # (stops, stops) if both are served, the first comes before the second; transitive


def choose_exactly(task: Orienteering, limit_s: float) -> list[int]:
    """Return the most valuable set of stops that fits, and of equal ones the quickest.

    The required stops are always in it. If they do not fit, it has only those others that add no time.
    """
    size = len(task.value)
    seconds = _seconds_of_each_set(task)
    members = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.bool_)
    seconds[~members[:, task.is_required].all(axis=1)] = np.inf
    value = np.where(seconds <= max(limit_s, seconds.min()) + _ROUNDING, members @ task.value, -1.0)
    best = np.where(value >= value.max() - _ROUNDING, seconds, np.inf).argmin()
    return list(np.flatnonzero(members[best] | task.is_required).tolist())


def choose_greedily(task: Orienteering, limit_s: float, orders: Sequence[Sequence[int]]) -> list[int]:
    """Return a good set for a problem of any size. Each of `orders` is a quick order of the required stops or more.

    Each is cut down until it fits, and filled up again. Then single stops are swapped for others while that gains.
    """
    limit_s = max(limit_s, min(_seconds(task, _trimmed(task, order, 0.0)) for order in orders)) + _ROUNDING

    def merit(order: list[int]) -> tuple[bool, float, float]:
        return _seconds(task, order) <= limit_s, task.value[order].sum(), -_seconds(task, order)

    best = max((_filled(task, _trimmed(task, order, limit_s), limit_s) for order in orders), key=merit)
    for stop in [stop for stop in best if not task.is_required[stop]][:_MOST_SWAPS]:
        others = _filled(task, [other for other in best if other != stop], limit_s, excluded=stop)
        best = max(best, _filled(task, others, limit_s), key=merit)
    return sorted(best)


@kernel
def _seconds_of_each_set(task: Orienteering) -> Floats:
    """Return the least time from the start to the end for each bit set of stops, by Held and Karp's recurrence."""
    size = len(task.value)
    followers = np.zeros(size, np.int64)
    for stop in range(size):
        for other in range(size):
            if task.precedes[stop, other]:
                followers[stop] |= 1 << other
    finish_s, total_s = np.full((2**size, size + 1), np.inf), np.full(2**size, np.inf)
    finish_s[0, size] = 0.0
    for served in range(2**size):
        for last in range(size + 1):
            if finish_s[served, last] == np.inf:
                continue
            total_s[served] = min(total_s[served], finish_s[served, last] + task.leg_s[last, size])
            for stop in range(size):
                if not served & (1 << stop | followers[stop]):
                    begin_s = max(finish_s[served, last] + task.leg_s[last, stop], task.ready_s[stop])
                    then = served | 1 << stop
                    finish_s[then, stop] = min(finish_s[then, stop], begin_s + task.service_s[stop])
    return total_s


def _stay_s(task: Orienteering) -> Floats:
    """Return the time at each stop, with the wait of a robot that drives there first."""
    return np.asarray(task.service_s + np.maximum(task.ready_s - task.leg_s[-1, :-1], 0.0))


def _seconds(task: Orienteering, order: Sequence[int]) -> float:
    """Return the time from the start, through the stops in this order, to the end."""
    return float(sum(task.leg_s[a, b] for a, b in pairwise([-1, *order, -1])) + _stay_s(task)[list(order)].sum())


def _trimmed(task: Orienteering, order: Sequence[int], limit_s: float) -> list[int]:
    """Remove the optional stop that saves most time for its value, until the order fits."""
    order = list(order)
    while _seconds(task, order) > limit_s and not task.is_required[order].all():
        before, after = [-1, *order[:-1]], [*order[1:], -1]
        detour_s = task.leg_s[before, order] + task.leg_s[order, after] - task.leg_s[before, after]
        gain = (detour_s + _stay_s(task)[order]) / task.value[order]
        del order[int(np.where(task.is_required[order], -np.inf, gain).argmax())]
    return order


def _filled(task: Orienteering, order: list[int], limit_s: float, excluded: int = -1) -> list[int]:
    """Insert the stop that adds most value for its time, where it adds least time, until no other fits."""
    order = list(order)
    while True:
        others = sorted(set(range(len(task.value))) - {*order, excluded})
        if not others:
            break
        before, after = [-1, *order], [*order, -1]
        added_s = task.leg_s[np.ix_(before, others)] + task.leg_s[np.ix_(others, after)].T + _stay_s(task)[others]
        added_s -= task.leg_s[before, after][:, None]
        is_allowed = _seconds(task, order) + added_s <= limit_s  # (gaps, others)
        # A stop may not go in front of one that must precede it, nor behind one that must follow it.
        is_allowed[:-1] &= ~np.logical_or.accumulate(task.precedes[np.ix_(order, others)][::-1])[::-1]
        is_allowed[1:] &= ~np.logical_or.accumulate(task.precedes[np.ix_(others, order)].T)
        if not is_allowed.any():
            break
        gain = np.where(is_allowed, task.value[others] / np.maximum(added_s, _ROUNDING), -1.0)
        gap, column = np.unravel_index(gain.argmax(), gain.shape)
        order.insert(int(gap), others[column])
    return order
