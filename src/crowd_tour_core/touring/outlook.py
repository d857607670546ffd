"""What the rules need to know for one choice. Each part is worked out when a rule first asks for it."""

import math
from dataclasses import replace
from functools import cached_property

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.touring import blockage_checks
from crowd_tour_core.touring.entries import entries
from crowd_tour_core.touring.plan import Plan
from crowd_tour_core.touring.reachable import reachable_now, without_postponed
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState


class Outlook:
    """Narrows the tour down to the part that can be done now, and asks the planner about that part."""

    def __init__(self, state: TourState, situation: Situation) -> None:
        self.situation, self.now = situation, situation.time
        self._state, self._whole = state, state.agenda.problem

    @cached_property
    def blockage(self) -> BlockageForecast | None:
        """The forecast of blockage, if it is to be acted on."""
        state = self._state
        is_trusted = self.situation.pose is not None and state.patience.trusts_forecast
        return state.room.reconciled(self.situation.blockage) if is_trusted else None

    @cached_property
    def free_at(self) -> dict[int, float]:
        """When each edge may be tried again, or infinity if it has failed too often."""
        return {edge: self._state.failures.edge_free_at(edge) for edge in self._whole.edges}

    @cached_property
    def open_edges(self) -> list[int]:
        return [edge for edge in self._whole.edges if edge not in self.situation.closed]

    @cached_property
    def reachable(self) -> Problem:
        """The part of the tour that neither closed edges nor recent failures cut off."""
        return reachable_now(self._whole, [edge for edge in self.open_edges if self.free_at[edge] <= self.now])

    @cached_property
    def with_room(self) -> Problem:
        """The reachable part, without the stops that are put off for lack of room."""
        state = self._state
        if self.blockage:
            still_taken = state.postponed & state.room.taken
            state.postponed = {s for s in still_taken if not blockage_checks.is_taken(self.blockage, s, self.now)}
        return without_postponed(self.reachable, state.postponed)

    @cached_property
    def plan(self) -> Plan:
        """The plan for the stops with room or, if there are none, for those that have to be waited for."""
        state, pose = self._state, self.situation.pose
        problem = self.reachable if self.with_room.is_done() else self.with_room
        heading = pose[2] if pose else state.whereabouts.heading
        turning = replace(problem.turning, s_per_rad=state.pace.turn_s_per_rad, heading=heading)
        problem = replace(problem, turning=turning, closeness_weight=state.policy.closeness_weight)
        if self.blockage and pose:
            problem = replace(problem, entries=entries(state, problem, pose, self.situation.people.standing))
        forecast = state.pace.applied_to(replace(self.situation.congestion(), blockage=self.blockage))
        decision = state.planner.decide(problem, state.pace.durations, forecast, self.now)
        return Plan(problem, decision, state.pace, self.blockage, self.now)

    def metres_to(self, node: int) -> float:
        pose, graph = self.situation.pose, self._state.graph
        return math.dist(pose[:2] if pose else graph.position(self._whole.node), graph.position(node))
