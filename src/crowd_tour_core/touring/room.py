"""Which stops have room for the robot."""

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.passage import STOP_RADIUS_M
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation


class Room:
    """Knows at which of the tour's targets people are seen to leave no room."""

    def __init__(self, agenda: Agenda, poses: PoseFinder, policy: TourPolicy) -> None:
        self._agenda, self._poses, self._policy = agenda, poses, policy
        self.taken: set[int] = set()

    def radius_m(self, node: int) -> float:
        """Return how far from a node its stop may be served."""
        radius_m = self._agenda.stop_at(node).radius_m
        return self._policy.stop_radius_m if radius_m is None else radius_m

    def look_at_all(self, situation: Situation) -> None:
        problem, standing, pose = self._agenda.problem, situation.people.standing, situation.pose
        self.taken = set()
        for target in problem.targets() if len(standing) else ():
            within_m = max(self.radius_m(target) - TOLERANCES.short_m, 0.0)
            if pose and self._poses.near(problem.graph.position(target), within_m, standing, pose[:2]) is None:
                self.taken.add(target)

    def reconciled(self, blockage: BlockageForecast | None) -> BlockageForecast | None:
        """Return the forecast as it applies to this tour.

        It is made for stops of the usual radius, so a wider stop that has room is marked as open.
        """
        problem, widest_m = self._agenda.problem, STOP_RADIUS_M + 2 * TOLERANCES.short_m
        wide = [stop for stop in set(problem.targets()) - self.taken if self.radius_m(stop) > widest_m]
        if blockage is None or not wide:
            return blockage
        return blockage.open_at(wide, np.flatnonzero(np.isin(problem.graph.head, wide)))
