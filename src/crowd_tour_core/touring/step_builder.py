"""Builds the moves and waits that the router has chosen."""

from dataclasses import replace

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.space.geometry import Position, bearing, turn_angle
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.decision_check import STOP_IS_TAKEN
from crowd_tour_core.touring.steps import StepKind, TourStep

LOOK_AGAIN_S = 2  # the length of each wait while something is in the way


class StepBuilder:
    """Makes steps that begin at the agenda's present node.

    A move ends in a stay if `may_serve` is set and its node is a stop that is due, or the end of the tour. Otherwise
    the robot only passes the node.
    """

    def __init__(self, agenda: Agenda) -> None:
        self._agenda, self._graph = agenda, agenda.problem.graph

    def drive(self, problem: Problem, edge: int, now: float, forecast: CongestionForecast, may_serve: bool) -> TourStep:
        """Return a drive along an edge, with an expected arrival that includes the turns at both ends."""
        graph, turning = self._graph, problem.turning
        head, along = int(graph.head[edge]), float(graph.heading[edge])
        step = self._move(StepKind.DRIVE, head, now, graph.position(problem.node), may_serve)
        _, _, final_heading = step.pose
        turn_s = turning.s_per_rad * (turn_angle(turning.heading, along) + turn_angle(along, final_heading))
        return replace(step, arrive=now + turn_s + float(forecast.as_of(now).duration_s[edge, 0]))

    def approach(self, node: int, now: float, origin: Position, may_serve: bool) -> TourStep:
        """Return a move to a node from a position off the nodes."""
        return self._move(StepKind.APPROACH, node, now, origin, may_serve)

    def wait(self, now: float, seconds: float, reason: str) -> TourStep:
        return TourStep(StepKind.WAIT, self._node, self._node, now, now + seconds, reason=reason)

    def wait_aside(self, now: float, reason: str = STOP_IS_TAKEN) -> TourStep:
        """Return a short wait, for which the robot should move out of people's way."""
        return replace(self.wait(now, LOOK_AGAIN_S, reason), gives_way=True)

    @property
    def _node(self) -> str:
        return self._graph.names[self._agenda.problem.node]

    def _move(self, kind: StepKind, node: int, now: float, origin: Position, may_serve: bool) -> TourStep:
        problem, position = self._agenda.problem, self._graph.position(node)
        stays = may_serve and (problem.would_serve(node) or problem.arrived_at(node).is_done())
        facing = self._agenda.facing_on_arrival(node) if stays else None
        heading = bearing(origin, position) if facing is None else facing
        return TourStep(kind, self._node, self._graph.names[node], now, pose=(*position, heading), passes=not stays)
