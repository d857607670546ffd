"""From rollouts to the distribution of the number of people in each corridor."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.corridors import Corridors, is_inside
from crowd_tour_core.space.raster import cell_at
from crowd_tour_core.support.arrays import Floats, Floats32, Ints
from crowd_tour_core.support.compiled import kernel


class Occupancy(NamedTuple):
    """What the rollouts say about the number of people in each corridor."""

    counts: Floats  # (corridors, horizons, top + 1) Poisson binomial; the last entry is "top or more"
    expected: Floats  # (corridors, horizons) people inside
    empty_twice: Floats  # (corridors, horizons) chance that nobody is inside, nor was a second before

    @property
    def empty(self) -> Floats:
        """(corridors, horizons) the chance that nobody is inside."""
        return self.counts[..., 0]

    def present(self) -> Ints:
        """Return (corridors,): the number of people inside now."""
        return np.asarray(np.rint(self.expected[:, 0]), dtype=np.int64)


def occupancy(corridors: Corridors, rollouts: Floats32, top: int) -> Occupancy:
    """Return the occupancy for (people, rollouts, steps, 2) rollouts. Counts of `top` or more are lumped together.

    A person's chance of being in a corridor is the share of their rollouts that are in it.
    """
    shape = len(corridors.axes), rollouts.shape[2]
    result = Occupancy(np.zeros((*shape, top + 1)), np.zeros(shape), np.ones(shape))
    result.counts[:, :, 0] = 1.0
    _tally(corridors, rollouts, result)
    return result


@kernel
def add_person(counts: Floats, chance: float) -> None:
    """Fold one more Bernoulli trial into a distribution over 0, 1, ..., "top or more"."""
    top = len(counts) - 1
    counts[top] += counts[top - 1] * chance
    for count in range(top - 1, 0, -1):
        counts[count] += (counts[count - 1] - counts[count]) * chance
    counts[0] *= 1.0 - chance


@kernel
def with_arrivals(counts: Floats, mean: Floats) -> Floats:
    """Add a Poisson number of people, with (corridors, horizons) means, to distributions of counts."""
    top = counts.shape[2] - 1
    total = np.zeros(counts.shape)
    for corridor in range(counts.shape[0]):
        for horizon in range(counts.shape[1]):
            chance, rest = math.exp(-mean[corridor, horizon]), 1.0
            for arrivals in range(top):
                for count in range(top - arrivals):
                    share = chance * counts[corridor, horizon, count]
                    total[corridor, horizon, count + arrivals] += share
                    rest -= share
                chance *= mean[corridor, horizon] / (arrivals + 1)
            total[corridor, horizon, top] = max(rest, 0.0)
    return total


@kernel
def _tally(corridors: Corridors, rollouts: Floats32, result: Occupancy) -> None:
    """Add each person to the result: count their rollouts in each corridor at each step, and fold in those shares."""
    people, samples, steps = rollouts.shape[:3]
    hits = np.zeros((len(corridors.axes), steps), np.int64)
    stays = np.zeros_like(hits)  # hits whose rollout was inside a step before too
    touched = np.empty(hits.size, np.int64)  # the entries of `hits` that this person has made non-zero
    last_inside = np.full(len(corridors.axes), -2)  # the last `point` that was in each corridor
    point = 0  # counts steps, and skips one between rollouts
    for person in range(people):
        size = 0
        for sample in range(samples):
            point += 1
            for step in range(steps):
                point += 1
                x, y = float(rollouts[person, sample, step, 0]), float(rollouts[person, sample, step, 1])
                cell = cell_at(corridors.raster, x, y)
                if cell < 0:
                    continue
                for slot in range(corridors.offsets[cell], corridors.offsets[cell + 1]):
                    corridor = corridors.candidates[slot]
                    if is_inside(corridors.axes, corridor, x, y):
                        if hits[corridor, step] == 0:
                            touched[size], size = corridor * steps + step, size + 1
                        hits[corridor, step] += 1
                        stays[corridor, step] += last_inside[corridor] == point - 1
                        last_inside[corridor] = point
        for slot in range(size):
            corridor, step = divmod(touched[slot], steps)
            add_person(result.counts[corridor, step], hits[corridor, step] / samples)
            result.expected[corridor, step] += hits[corridor, step] / samples
            earlier = hits[corridor, step - 1] if step > 0 else 0
            inside_at_either = earlier + hits[corridor, step] - stays[corridor, step]
            result.empty_twice[corridor, step] *= 1.0 - inside_at_either / samples
            if step + 1 < steps and hits[corridor, step + 1] == 0:
                result.empty_twice[corridor, step + 1] *= 1.0 - hits[corridor, step] / samples
        for slot in range(size):
            corridor, step = divmod(touched[slot], steps)
            hits[corridor, step] = stays[corridor, step] = 0
