"""Which stops have room for the robot. The rules and the moves both ask here, so they cannot disagree."""

import math

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.passage import STOP_RADIUS_M
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation

DOUBT_S = 10.0  # for this long after a stop was seen taken, it needs room to spare to count as free


class Room:
    """Knows at which of the tour's targets people are seen to leave no room.

    People sway, so the last gap at a stop opens and closes. That must not set the robot off and stop it again.
    """

    def __init__(self, agenda: Agenda, poses: PoseFinder, policy: TourPolicy) -> None:
        self._agenda, self._poses, self._policy = agenda, poses, policy
        self.taken: set[int] = set()
        self._seen_taken_at: dict[int, float] = {}

    def radius_m(self, node: int) -> float:
        """Return how far from a node its stop may be served."""
        radius_m = self._agenda.stop_at(node).radius_m
        return self._policy.stop_radius_m if radius_m is None else radius_m

    def found_taken(self, node: int, now: float) -> None:
        self._seen_taken_at[node] = now

    def look(self, situation: Situation) -> None:
        self.taken = {node for node in self._agenda.problem.targets() if self._is_taken(node, situation)}

    def reconciled(self, blockage: BlockageForecast | None) -> BlockageForecast | None:
        """Return the forecast as it applies to this tour.

        It is made for stops of the usual radius, so a wider stop that has room is marked as open.
        """
        problem, widest_m = self._agenda.problem, STOP_RADIUS_M + 2 * TOLERANCES.short_m
        wide = [stop for stop in set(problem.targets()) - self.taken if self.radius_m(stop) > widest_m]
        if blockage is None or not wide:
            return blockage
        return blockage.open_at(wide, np.flatnonzero(np.isin(problem.graph.head, wide)))

    def _is_taken(self, node: int, situation: Situation) -> bool:
        standing, pose, now = situation.people.standing, situation.pose, situation.time
        since_s = abs(now - self._seen_taken_at.get(node, -math.inf))
        if pose is None or not len(standing):
            return since_s < 1.0
        stop, radius_m = self._agenda.problem.graph.position(node), self.radius_m(node)
        if self._poses.near(stop, radius_m, standing, pose[:2]) is None:
            self.found_taken(node, now)
            return True
        is_in_doubt = since_s < DOUBT_S
        return since_s < 1.0 or (
            is_in_doubt and self._poses.near(stop, radius_m, standing, pose[:2], TOLERANCES.sway_m) is None
        )
