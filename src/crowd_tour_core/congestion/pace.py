"""What the robot's own driving says about edge durations."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crowd_tour_core.arrays import Floats, Ints
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import Forecast

KEPT = 5000  # traversals; older ones are forgotten, so that a changed robot is learned anew
UNKNOWN_COUNT = -1
_FACTORS = (0.1, 20.0)


@dataclass(frozen=True)
class Traversals:
    """Edges that a robot has driven. Each array has an entry per traversal."""

    depart: Floats
    edge: Ints
    count: Ints  # people on the edge at departure, or UNKNOWN_COUNT
    seconds: Floats

    @classmethod
    def of(cls, rows: list[tuple[float, int, int, float]]) -> "Traversals":
        depart, edge, count, seconds = np.array(rows, dtype=np.float64).reshape(-1, 4).T.copy()
        return cls(depart, edge.astype(np.int64), count.astype(np.int64), seconds)

    def plus(self, later: "Traversals") -> "Traversals":
        """Return the last KEPT of both. One that is in both counts once."""
        rows = (row for part in (self, later) for row in zip(*(a.tolist() for a in vars(part).values()), strict=True))
        return Traversals.of(list(dict.fromkeys(rows))[-KEPT:])


@dataclass(frozen=True)
class Pace:
    """Factors per edge on the model's time for the empty edge, and on its delay for people."""

    base: Durations
    free: Floats
    delay: Floats

    @cached_property
    def durations(self) -> Durations:
        powers = self.delay[:, None, None] ** np.arange(3)
        return Durations(self.base.free_s * self.free, self.base.moments * powers)

    def applied_to(self, forecast: Forecast) -> Forecast:
        free_s = self.base.free_s[:, None]
        delay_s = (forecast.duration_s - free_s) * self.delay[:, None]
        return replace(forecast, duration_s=free_s * self.free[:, None] + delay_s)


def fit_pace(durations: Durations, traversals: Traversals) -> Pace:
    """Fit one pair of factors to all traversals, then a pair to each edge that leans on the common one.

    So a few edges are enough to learn that the robot is slow, and a slow door still shows after a few tours.
    """
    edge, size = traversals.edge, len(durations.free_s)
    known = traversals.count != UNKNOWN_COUNT
    delay_s = np.where(known, durations.delay_at(edge, traversals.count), durations.usual_delay_s[edge])
    terms = np.column_stack([durations.free_s[edge], delay_s])
    expected_s = terms.sum(axis=1)
    # In ratios to the expected time, every traversal counts alike.
    terms, ratio = terms / expected_s[:, None], np.clip(traversals.seconds / expected_s, *_FACTORS)
    if len(ratio):
        ratio = np.minimum(ratio, 4.0 * np.median(ratio))  # one stuck drive is not the rule
    common = _lean(terms, ratio, np.full(2, (ratio.sum() + 0.2) / (len(ratio) + 0.2)), weight=0.5)
    factors = np.tile(common, (size, 1))
    for driven in np.unique(edge):
        factors[driven] = _lean(terms[edge == driven], ratio[edge == driven], common, weight=2.0)
    return Pace(durations, factors[:, 0], factors[:, 1])


def _lean(terms: Floats, ratio: Floats, prior: Floats, weight: float) -> Floats:
    """Ridge regression toward the prior."""
    fitted = np.linalg.solve(terms.T @ terms + weight * np.eye(2), terms.T @ ratio + weight * prior)
    return np.asarray(np.clip(fitted, *_FACTORS))
