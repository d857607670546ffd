"""The baseline planners: one ignores the crowd, and one assumes that the crowd stays as it is now."""

import importlib.util

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.planning.legs import NO_WAY_S, Legs
from crowd_tour_core.planning.ordering import find_order
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.compiled import seed_for

_BLIND_KICKS_PER_STOP = 100  # the order is searched for once, so the search can be long
_STATIC_KICKS_PER_STOP = 20


def has_lkh() -> bool:
    """Say whether the optional LKH-3 solver is installed."""
    return importlib.util.find_spec("elkai") is not None


class BlindPlanner:
    """Follows the shortest tour of the empty venue."""

    def __init__(self) -> None:
        self._order: tuple[int, ...] = ()

    def decide(self, problem: Problem, durations: Durations, forecast: CongestionForecast, now: float) -> Decision:
        legs = Legs(problem, durations.free_s[None])
        has_order = set(problem.stops) <= set(self._order)
        kicks = 0 if has_order else _BLIND_KICKS_PER_STOP * len(problem.stops)
        previous_stops = self._order if problem.end is None else self._order[:-1]
        order = find_order(legs, kicks, begin_with=previous_stops)
        self._order = order.targets
        return order.first_step(legs)

    def forget(self) -> None:
        self._order = ()


class StaticPlanner:
    """Freezes each edge at the mean duration of its present band, orders the stops and takes one edge.

    LKH-3 finds the order where it is installed. Without it, or where there are rules, local search does. LKH-3
    cannot price turns, so where they cost time, local search goes on from its order.
    """

    def __init__(self, bands: Bands, seed: int, lkh: bool) -> None:
        self._bands, self._seed, self._lkh = bands, seed, lkh

    def decide(self, problem: Problem, durations: Durations, forecast: CongestionForecast, now: float) -> Decision:
        frozen_s = (forecast.as_of(now).probabilities[:, 0] * durations.by_band(self._bands)[0]).sum(axis=1)
        legs = Legs(problem, frozen_s[None])
        kicks, seed = _STATIC_KICKS_PER_STOP * len(problem.stops), seed_for(self._seed, now)
        if self._lkh and not problem.rules and len(problem.stops) > 2:
            order = find_order(legs, kicks if problem.turning.s_per_rad else 0, seed, begin_with=_lkh_order(legs))
        else:
            order = find_order(legs, kicks, seed)
        return order.first_step(legs)

    def forget(self) -> None:
        """Do nothing, since this planner keeps no state."""


def _lkh_order(legs: Legs) -> list[int]:
    """Order the stops with LKH-3.

    LKH-3 solves round trips, so the leg back to the start is given the cost of the leg to the tour's end.
    """
    import elkai

    problem, size = legs.problem, len(legs.problem.stops)
    seconds = np.zeros((size + 1, size + 1))
    from_each = legs.seconds[0, [problem.node, *problem.stops]]
    seconds[:, 1:] = from_each[:, :size]
    if problem.end is not None:
        seconds[1:, 0] = from_each[1:, size]
    # LKH multiplies distances by 100 in 32 bits, so they are scaled to stay well below 2^31 / 100.
    possible = seconds < NO_WAY_S
    scale = min(100.0, 2e5 / max(seconds[possible].max(), 1.0))
    matrix = np.where(possible, np.rint(seconds * scale), 2e6).astype(np.int64)
    trip = elkai.DistanceMatrix(matrix.tolist()).solve_tsp(runs=1)[:-1]
    start = trip.index(0)
    return [problem.stops[point - 1] for point in trip[start + 1 :] + trip[:start]]
