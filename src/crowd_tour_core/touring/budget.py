"""Keeps a tour within its time budget, by choosing which optional stops to serve."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from crowd_tour_core.planning.arrivals import Uncertainty
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import Stop, TourRequest, stops_by_node, why_infeasible
from crowd_tour_core.planning.selection import TravelTimes, not_chosen, quickest_order, within_reach
from crowd_tour_core.support.errors import TourRefusedError
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.reasons import Cause, Reason

_LEAST_TURNING = 0.2  # a robot that has driven nothing yet may need only this share of the assumed time for turns


class TimeBudget:
    """Chooses the optional stops that fit before a deadline.

    The plan always goes to the tour's end, and leaves time for the required stops of the laps to come.
    """

    def __init__(self, agenda: Agenda, deadline: float) -> None:
        self.deadline = deadline
        self._agenda = agenda
        self._each_lap = _required(agenda.every_lap, stops_by_node(agenda.request.stops))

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
        in_reach = within_reach(problem, values)
        reasons = {stop: Reason.NO_OPEN_WAY for stop in values if stop not in in_reach.stops}
        if len(reasons) < len(values):
            for stop in not_chosen(in_reach, values, self._limit_s(required, times, now), times):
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
        return quickest_order(times.legs(problem, turn_share)).total_s if problem.targets() else 0.0


def _required(problem: Problem, stops: Mapping[str, Stop]) -> Problem:
    return problem.only([node for node in problem.stops if not stops[problem.graph.names[node]].optional])
