"""A planner's decision, with what the rules and people want to know about it."""

from dataclasses import replace
from functools import cached_property

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.pace import Pace
from crowd_tour_core.planning.arrivals import Arrival, Uncertainty, arrival_ranges, finish_range
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.blockage_checks import explain, is_shut, is_taken
from crowd_tour_core.touring.steps import TourStep


class Plan:
    """The order of the targets and the way to the first, from the node at which the robot joins the graph."""

    def __init__(
        self, problem: Problem, decision: Decision, pace: Pace, blockage: BlockageForecast | None, now: float
    ) -> None:
        self.problem = replace(problem, node=decision.entry.node) if decision.entry else problem
        self.decision, self.first = decision, decision.order[0]
        self._free_s, self._blockage, self._now = pace.durations.free_s, blockage, now
        self._lead_s = decision.entry.seconds if decision.entry else 0.0
        self._uncertainty = Uncertainty.of(pace, blockage, problem.targets())

    @cached_property
    def to_go_s(self) -> Floats:
        """(nodes,) the time from each node to the first target through an empty venue."""
        return self.problem.distances(self._free_s)[:, self.problem.targets().index(self.first)]

    @property
    def driving_s(self) -> float:
        """The time from where the robot is to the first target through an empty venue."""
        return self._lead_s + float(self.to_go_s[self.problem.node])

    @property
    def has_time_to_kill(self) -> bool:
        """Whether the route goes round in a circle, or would come to people before they have gone."""
        route, blockage, time = self.decision.route, self._blockage, self._now + self._lead_s
        nodes = [self.problem.node, *self.problem.graph.head[list(route)].tolist()]
        for edge in route:
            if blockage and is_shut(blockage, edge, time):
                return True
            time += self._free_s[edge]
        return len(set(nodes)) < len(nodes) or (blockage is not None and is_taken(blockage, self.first, time))

    def arrivals(self) -> dict[str, Arrival]:
        """Return when each target should be reached, in the order planned."""
        arrivals: dict[str, Arrival] = {}
        ranges = arrival_ranges(self.problem, self.decision, self._uncertainty, self._now)
        for target, arrival in zip(self.decision.order, ranges, strict=True):
            arrivals.setdefault(self.problem.graph.names[target], arrival)
        return arrivals

    def noted_in(self, step: TourStep) -> TourStep:
        """Return the step with the plan's figures, and with what about the crowd has shaped it."""
        problem, decision = self.problem, self.decision
        return replace(
            step,
            expected_s=decision.expected_s,
            expected_range_s=finish_range(problem, decision, self._uncertainty),
            bound_gap_s=decision.bound_gap_s,
            converged=decision.converged,
            why=explain(problem, decision, self._blockage, self._free_s, self._now) if self._blockage else "",
        )
