"""How long each edge takes, by the number of people on it at departure.

Each edge has a mean and a spread of its duration per band. Where a band was seldom seen, its mean is shrunk toward the
edge's linear trend over counts. That trend is shrunk toward the trend of all edges.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crowd_tour_core.congestion.bands import MAX_COUNT, Bands
from crowd_tour_core.support.arrays import Floats, Ints

TRAVERSALS, DELAY_SUM, DELAY_SQUARES = range(3)  # the last axis of `Durations.moments`
_PRIOR_TRAVERSALS = 3.0  # a band seen less often than this is shrunk toward the edge's trend
_PRIOR_SPREAD = 10.0  # an edge whose counts vary less than this (sum of squares) mostly takes the other edges' trend
_UNSEEN_DELAY_S = 2.0  # per person, where no edge was ever occupied


@dataclass(frozen=True)
class Durations:
    """Sums over traversals, per edge and count. Any set of bands can be read from them."""

    free_s: Floats  # (edges,) in an empty venue
    moments: Floats  # (edges, MAX_COUNT + 1, 3) number of traversals, sum of delays, sum of squared delays

    @classmethod
    def unobserved(cls, free_s: Floats) -> "Durations":
        """Assume a delay for each person, and an edge that is nearly always empty."""
        edges = np.repeat(np.arange(len(free_s)), 2)
        counts = np.tile([0, 1], len(free_s))
        durations = cls.empty(free_s).plus(edges, counts, free_s[edges] + _UNSEEN_DELAY_S * counts)
        return cls(free_s, durations.moments * np.append(1.0, np.full(MAX_COUNT, 0.01))[:, None])

    @classmethod
    def empty(cls, free_s: Floats) -> "Durations":
        return cls(free_s, np.zeros((len(free_s), MAX_COUNT + 1, 3)))

    def plus(self, edges: Ints, counts: Ints, seconds: Floats) -> "Durations":
        """Return these durations with more traversals; the three arrays have one shape."""
        slots = (edges * (MAX_COUNT + 1) + np.minimum(counts, MAX_COUNT)).ravel()
        delay = (seconds - self.free_s[edges]).ravel()
        sums = [np.bincount(slots, delay**power, self.moments[..., TRAVERSALS].size) for power in range(3)]
        return Durations(self.free_s, self.moments + np.stack(sums, axis=-1).reshape(self.moments.shape))

    def with_unseen_like_the_rest(self) -> "Durations":
        """Give each edge that has no traversals a few, distributed like those of all the other edges."""
        typical = self.moments.sum(axis=0) / max(self.moments[..., TRAVERSALS].sum(), 1.0)
        is_unseen = self.moments[..., TRAVERSALS].sum(axis=1) == 0
        return Durations(self.free_s, np.where(is_unseen[:, None, None], _PRIOR_SPREAD * typical, self.moments))

    def with_delays_scaled(self, factor: float | Floats) -> "Durations":
        """Return the durations with every delay multiplied by a factor: one for all edges, or one for each."""
        return Durations(self.free_s, self.moments * np.reshape(factor, (-1, 1, 1)) ** np.arange(3))

    @cached_property
    def usual_delay_s(self) -> Floats:
        """(edges,) the mean delay at any count."""
        return np.asarray(
            self.moments[..., DELAY_SUM].sum(axis=1) / np.maximum(self.moments[..., TRAVERSALS].sum(axis=1), 1.0)
        )

    @cached_property
    def delay_per_person_s(self) -> Floats:
        """(edges,) the least-squares slope of delay on count."""
        offset = np.arange(MAX_COUNT + 1) - self.mean_count[:, None]
        spread = (self.moments[..., TRAVERSALS] * offset**2).sum(axis=1)
        rise = (self.moments[..., DELAY_SUM] * offset).sum(axis=1)
        pooled = rise.sum() / spread.sum() if spread.sum() > 1e-9 else _UNSEEN_DELAY_S
        return np.asarray(np.maximum((rise + _PRIOR_SPREAD * pooled) / (spread + _PRIOR_SPREAD), 0.0))

    @cached_property
    def variance_s(self) -> float:
        """The variance of an edge's time, in s^2 for each second that the edge takes, over all edges."""
        seen = np.maximum(self.moments[..., TRAVERSALS].sum(axis=1), 1.0)
        variance = np.maximum(self.moments[..., DELAY_SQUARES].sum(axis=1) / seen - self.usual_delay_s**2, 0.0)
        return float(variance.sum() / (self.free_s + self.usual_delay_s).sum())

    def delay_at(self, edges: Ints, counts: Ints) -> Floats:
        """Return the delay that each edge's trend gives for a count."""
        more_people = counts - self.mean_count[edges]
        return np.maximum(self.usual_delay_s[edges] + self.delay_per_person_s[edges] * more_people, 0.0)

    def by_band(self, bands: Bands) -> tuple[Floats, Floats]:
        """Return (edges, bands) means and standard deviations. More people never make an edge faster."""
        seen, total, squares = (bands.merge(self.moments[..., power]) for power in range(3))
        middles = np.array([(low + (low if high is None else high)) / 2 for low, high in bands.ranges()])
        more_people = middles - self.mean_count[:, None]
        trend = self.usual_delay_s[:, None] + self.delay_per_person_s[:, None] * more_people
        prior = np.maximum(_PRIOR_TRAVERSALS - seen, 0.0)
        mean = (total + prior * trend) / (seen + prior)
        # A guessed delay is taken to be uncertain by half its size.
        variance = (squares + prior * 1.25 * trend**2) / (seen + prior) - mean**2
        mean = np.maximum.accumulate(np.maximum(mean, 0.0), axis=1)
        return self.free_s[:, None] + mean, np.sqrt(np.maximum(variance, 0.0))

    @cached_property
    def mean_count(self) -> Floats:
        """(edges,) the mean number of people at departure."""
        seen = self.moments[..., TRAVERSALS]
        return np.asarray(seen @ np.arange(MAX_COUNT + 1) / np.maximum(seen.sum(axis=1), 1.0))
