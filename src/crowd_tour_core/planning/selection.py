"""Chooses the optional stops of most value that fit in a time limit."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from crowd_tour_core.blockage.forecast import LIKELY_CHANCE, BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.legs import NO_WAY_S, Legs
from crowd_tour_core.planning.ordering import Order, find_order
from crowd_tour_core.planning.orienteering import MOST_EXACT_STOPS, Orienteering, choose_exactly, choose_greedily
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.lazy import nx

_FAR_HORIZONS = 10  # the mean of a forecast's last horizons is used for the rest of the tour
_KICKS_PER_STOP, _MAX_KICKED_STOPS = 4, 50  # the effort of the local search, which grows no further for larger tours
_MOST_CHOICES = 3  # how often the stops may be chosen in one decision


@dataclass(frozen=True)
class TravelTimes:
    """The travel times that the robot expects for the rest of a tour, whenever it drives each edge."""

    pace: Pace
    edge_s: Floats  # (edges,)
    blockage: BlockageForecast | None = None
    heading: float = math.nan
    lead_s: float = 0.0  # until the robot is ready to leave the problem's node

    @classmethod
    def usual(cls, pace: Pace, lead_s: float = 0.0) -> "TravelTimes":
        """Return the times in the venue's usual crowd."""
        return cls(pace, pace.durations.free_s + pace.durations.usual_delay_s, lead_s=lead_s)

    @classmethod
    def forecast(cls, pace: Pace, congestion: CongestionForecast) -> "TravelTimes":
        """Return the times in the crowd that is forecast for later on."""
        return cls(pace, pace.applied_to(congestion).duration_s[:, -_FAR_HORIZONS:].mean(axis=1))

    def legs(self, problem: Problem, turn_share: float = 1.0) -> Legs:
        turning = replace(problem.turning, s_per_rad=turn_share * self.pace.turn_s_per_rad, heading=self.heading)
        return Legs(replace(problem, turning=turning), self.edge_s[None])

    def wait_s(self, stop: int) -> float:
        """Return how long a stop that is taken now will stay so."""
        if self.blockage is None:
            return 0.0
        chance = self.blockage.nodes.chance[0, stop]
        if chance < LIKELY_CHANCE:
            return 0.0
        return float(self.blockage.nodes.wait_s[0, stop] / chance)


def not_chosen(problem: Problem, values: dict[int, float], limit_s: float, times: TravelTimes) -> list[int]:
    """Return the optional stops that do not fit in the limit. The optional stops are the keys of `values`.

    The turn at a stop depends on its neighbours, and so on the choice. The first choice assumes the turns of a tour
    of all stops. If it does not fit with its own turns, those are assumed, and the stops are chosen again.
    """
    legs = times.legs(problem)
    full_order = quickest_order(legs)
    turn_s = _turn_at_each_stop(problem, full_order)
    for _ in range(_MOST_CHOICES):
        chosen = _choose(_orienteering(legs, turn_s, values, times), problem, full_order, limit_s, times)
        if len(chosen) == len(problem.stops) or not values.keys() & chosen:
            break
        shorter = problem.only(chosen)
        order = quickest_order(times.legs(shorter))
        if order.total_s <= limit_s:
            break
        turn_s |= _turn_at_each_stop(shorter, order)
    return [stop for stop in problem.stops if stop not in chosen]


def _choose(task: Orienteering, problem: Problem, full_order: Order, limit_s: float, times: TravelTimes) -> list[int]:
    """Solve the orienteering problem, and return the nodes of the chosen stops."""
    if len(problem.stops) <= MOST_EXACT_STOPS:
        numbers = choose_exactly(task, limit_s)
    else:
        required = problem.only([stop for stop, needed in zip(problem.stops, task.is_required, strict=True) if needed])
        orders = [full_order.targets[: len(problem.stops)]]
        orders.append(quickest_order(times.legs(required)).targets[: len(required.stops)] if required.stops else ())
        numbers = choose_greedily(task, limit_s, [list(map(problem.stops.index, each)) for each in orders])
    return [problem.stops[number] for number in numbers]


def _turn_at_each_stop(problem: Problem, order: Order) -> dict[int, float]:
    return dict(zip(order.targets[: len(problem.stops)], order.turn_s, strict=False))


def quickest_order(legs: Legs) -> Order:
    return find_order(legs, _KICKS_PER_STOP * min(len(legs.problem.stops), _MAX_KICKED_STOPS))


def within_reach(problem: Problem, optional: Collection[int]) -> Problem:
    """Leave out the optional stops with which there would be no tour."""
    if why_infeasible(problem) is None:
        return problem
    kept = [stop for stop in problem.stops if stop not in optional]
    for stop in problem.stops:
        if stop in optional and why_infeasible(problem.only([*kept, stop])) is None:
            kept.append(stop)
    return problem.only(kept)


def _orienteering(legs: Legs, turn_s: dict[int, float], values: dict[int, float], times: TravelTimes) -> Orienteering:
    """Return the orienteering problem, given the seconds of turning at each stop."""
    problem, size = legs.problem, len(legs.problem.stops)
    origins, turning = [*problem.stops, problem.node], problem.turning
    headings = [*(turning.facings.get(stop, math.nan) for stop in problem.stops), turning.heading]
    leg_s = np.zeros((size + 1, size + 1))
    leg_s[:, : len(problem.targets())] = legs.seconds[0, origins] + legs.turns.between(origins, headings).extra_s
    return Orienteering(
        leg_s=np.minimum(leg_s, NO_WAY_S),
        service_s=np.array([problem.dwell_s[stop] + turn_s[stop] for stop in problem.stops]),
        ready_s=np.array([times.wait_s(stop) for stop in problem.stops]),
        value=np.array([values.get(stop, 1.0) for stop in problem.stops], dtype=np.float64),
        is_required=np.array([stop not in values for stop in problem.stops]),
        precedes=_precedes(problem),
    )


def _precedes(problem: Problem) -> Bools:
    """Return (stops, stops): whether the rules put one stop before another, directly or through others."""
    number, rules = {stop: index for index, stop in enumerate(problem.stops)}, nx.DiGraph(problem.rules)
    precedes = np.zeros((len(number), len(number)), np.bool_)
    for stop in rules:
        precedes[number[stop], [number[later] for later in nx.descendants(rules, stop)]] = True
    return precedes
