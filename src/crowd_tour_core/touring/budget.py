"""Keeps a tour within its time budget, by choosing which optional stops to serve."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.legs import NO_WAY_S, Legs
from crowd_tour_core.planning.ordering import Order, find_order
from crowd_tour_core.planning.orienteering import MOST_EXACT_STOPS, Orienteering, choose_exactly, choose_greedily
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import Stop, TourRequest, why_infeasible
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.errors import TourRefusedError
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.arrivals import Uncertainty
from crowd_tour_core.touring.blockage_checks import LIKELY_CHANCE
from crowd_tour_core.touring.reasons import Cause, Reason

_FAR_HORIZONS = 10  # the mean of a forecast's last horizons is used for the rest of the tour
_KICKS_PER_STOP, _MAX_KICKED_STOPS = 4, 50  # the effort of the local search, which grows no further for larger tours
_MOST_CHOICES = 3  # how often the stops may be chosen in one decision
_LEAST_TURNING = 0.2  # a robot that has driven nothing yet may need only this share of the assumed time for turns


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


class TimeBudget:
    """Chooses the optional stops that fit before a deadline.

    The plan always goes to the tour's end, and leaves time for the required stops of the laps to come.
    """

    def __init__(self, agenda: Agenda, deadline: float) -> None:
        self.deadline = deadline
        self._agenda = agenda
        self._each_lap = _required(agenda.every_lap, {stop.node: stop for stop in agenda.request.stops})

    @classmethod
    def of(cls, request: TourRequest, agenda: Agenda, now: float) -> "TimeBudget | None":
        """Return the request's budget, if any. A resumed tour keeps its deadline, unless the clock has gone back."""
        if request.time_budget_s is None:
            return None
        kept = request.checkpoint.deadline if request.checkpoint else None
        return cls(agenda, min(now + request.time_budget_s, math.inf if kept is None else kept))

    def shift_clock(self, seconds: float) -> None:
        self.deadline += seconds

    def require_time_for(self, problem: Problem, stops: Mapping[str, Stop], times: TravelTimes, now: float) -> None:
        """Raise TourRefusedError if the required stops cannot fit.

        While the robot's pace is unknown, turns are taken to be quick, so that no possible tour is refused for them.
        """
        turn_share = 1.0 - (1.0 - _LEAST_TURNING) * Uncertainty.of(times.pace, None, ()).unknown_pace
        needed_s = self._seconds(self._to_the_end(_required(problem, stops)), times, turn_share)
        needed_s += times.lead_s + self._later_laps_s(times, turn_share)
        if needed_s > self.deadline - now:
            raise TourRefusedError(
                f"the required stops need about {needed_s:.0f} s, "
                f"and the time budget leaves {max(self.deadline - now, 0.0):.0f} s"
            )

    def has_time_for_lap(self, times: TravelTimes, now: float) -> bool:
        """Say whether the required stops of one more lap fit."""
        lap = replace(self._each_lap, node=self._agenda.problem.node)
        return self._seconds(lap, times) < self._limit_s(lap, times, now)

    def choose_stops(self, closed: Collection[int], times: TravelTimes, now: float) -> None:
        """Drop the optional stops that do not fit, and take back those that fit after all."""
        agenda, problem = self._agenda, self._to_the_end(self._agenda.candidates())
        stops = {node: agenda.stop_at(node) for node in problem.stops}
        values = {node: stop.value for node, stop in stops.items() if stop.optional}
        if not values:
            return
        required, open_edges = _required(problem, agenda.stops), tuple(set(problem.edges) - set(closed))
        if why_infeasible(replace(required, edges=open_edges)) is None:  # else the robot waits for them to open
            problem = replace(problem, edges=open_edges)
        in_reach = _in_reach(problem, values)
        reasons = {stop: Reason.NO_OPEN_WAY for stop in values if stop not in in_reach.stops}
        if len(reasons) < len(values):
            for stop in _not_chosen(in_reach, values, self._limit_s(required, times, now), times):
                reasons[stop] = Reason.NO_ROOM_IN_TIME if times.wait_s(stop) else Reason.NO_TIME
        agenda.set_aside_only({stop: Cause(reason) for stop, reason in reasons.items()})

    def _limit_s(self, required: Problem, times: TravelTimes, now: float) -> float:
        """Return how long a plan for this lap may be, if the tour is to end in time 9 times in 10."""
        left_s, uncertainty = self.deadline - now, Uncertainty.of(times.pace, times.blockage, required.targets())
        driving_s = max(left_s - sum(required.dwell_s[stop] for stop in required.stops), 0.0)
        margin_s = uncertainty.late_s(driving_s) + uncertainty.last_wait_s(len(required.targets()))
        return left_s - times.lead_s - self._later_laps_s(times) - margin_s

    def _later_laps_s(self, times: TravelTimes, turn_share: float = 1.0) -> float:
        """Return the time to reserve for the required stops of the later laps, each taken as a round trip.

        No time is reserved for laps that go on until the time is up.
        """
        if not (self._agenda.laps_left and self._each_lap.stops):
            return 0.0
        round_trip = replace(self._each_lap, node=self._each_lap.stops[0], end=self._each_lap.stops[0])
        return self._agenda.laps_left * self._seconds(round_trip, replace(times, heading=math.nan), turn_share)

    def _to_the_end(self, problem: Problem) -> Problem:
        return problem if self._agenda.laps_left == 0 else replace(problem, end=self._agenda.every_lap.end)

    def _seconds(self, problem: Problem, times: TravelTimes, turn_share: float = 1.0) -> float:
        return _order(times.legs(problem, turn_share)).total_s if problem.targets() else 0.0


def _required(problem: Problem, stops: Mapping[str, Stop]) -> Problem:
    return problem.only([node for node in problem.stops if not stops[problem.graph.names[node]].optional])


def _not_chosen(problem: Problem, values: dict[int, float], limit_s: float, times: TravelTimes) -> list[int]:
    """Return the optional stops that do not fit in the limit. The optional stops are the keys of `values`.

    The turn at a stop depends on its neighbours, and so on the choice. The first choice assumes the turns of a tour
    of all stops. If it does not fit with its own turns, those are assumed, and the stops are chosen again.
    """
    legs = times.legs(problem)
    full_order = _order(legs)
    turn_s = _turn_at_each_stop(problem, full_order)
    for _ in range(_MOST_CHOICES):
        chosen = _choose(_orienteering(legs, turn_s, values, times), problem, full_order, limit_s, times)
        if len(chosen) == len(problem.stops) or not values.keys() & chosen:
            break
        shorter = problem.only(chosen)
        order = _order(times.legs(shorter))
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
        orders.append(_order(times.legs(required)).targets[: len(required.stops)] if required.stops else ())
        numbers = choose_greedily(task, limit_s, [list(map(problem.stops.index, each)) for each in orders])
    return [problem.stops[number] for number in numbers]


def _turn_at_each_stop(problem: Problem, order: Order) -> dict[int, float]:
    return dict(zip(order.targets[: len(problem.stops)], order.turn_s, strict=False))


def _order(legs: Legs) -> Order:
    return find_order(legs, _KICKS_PER_STOP * min(len(legs.problem.stops), _MAX_KICKED_STOPS))


def _in_reach(problem: Problem, optional: Collection[int]) -> Problem:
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
