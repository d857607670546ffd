"""Which stops have room for the robot. The rules and the moves both ask here, so they cannot disagree."""

import math
from collections import Counter
from functools import partial

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.passage import STOP_RADIUS_M
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.touring.agenda import Agenda
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.tracking.standing import REMEMBERED_S

CAUTION_M, MOST_CAUTION_M = 0.04, 0.3  # more room is asked for after each failure to get to a pose among people
LEFT_ALONE_S, PUT_OFF_S = 15.0, 75.0  # the second holds only while there is something else to do
DOUBT_S = 10.0  # for this long after a stop was seen taken, it needs room to spare to count as free


class Room:
    """Knows at which of the tour's targets people are seen to leave no room.

    People sway, so the last gap at a stop opens and closes. That must not set the robot off and stop it again.
    """

    def __init__(self, agenda: Agenda, poses: PoseFinder, policy: TourPolicy) -> None:
        self._agenda, self._poses, self._policy = agenda, poses, policy
        self.taken: set[int] = set()
        self.to_look_at: int | None = None  # a stop that is seen to be empty, and that the navigator would not go to
        self._seen_taken_at: dict[int, float] = {}
        self._left_at: dict[int, float] = {}
        self._failures: Counter[int] = Counter()

    def radius_m(self, node: int) -> float:
        """Return how far from a node its stop may be served."""
        radius_m = self._agenda.stop_at(node).radius_m
        return self._policy.stop_radius_m if radius_m is None else radius_m

    def found_taken(self, node: int, now: float) -> None:
        self._seen_taken_at[node] = now

    def found_too_narrow(self, node: int, now: float) -> None:
        """Note that the navigator keeps farther from people than the pose that was chosen."""
        self.leave_alone(node, now)
        self._failures[node] += 1

    def found_deserted(self, node: int) -> None:
        self.to_look_at = node

    def looked_closer(self) -> None:
        self.to_look_at = None

    def leave_alone(self, node: int, now: float) -> None:
        """Count a stop as taken for a while, whatever room it seems to have."""
        self._left_at[node] = now

    def is_left_alone(self, node: int, now: float) -> bool:
        return abs(now - self._left_at.get(node, -math.inf)) < LEFT_ALONE_S

    def best_left_until_later(self, now: float) -> set[int]:
        """Return the stops that are taken, or that the robot has lately had to leave alone."""
        return self.taken | {node for node, time in self._left_at.items() if abs(now - time) < PUT_OFF_S}

    def was_seen_taken(self, node: int, now: float) -> bool:
        return abs(now - self._seen_taken_at.get(node, -math.inf)) < LEFT_ALONE_S

    def was_crowded(self, node: int, now: float) -> bool:
        """Say whether people were in the way at a stop within about the time of a group's stay."""
        return any(
            abs(now - times.get(node, -math.inf)) < REMEMBERED_S for times in (self._seen_taken_at, self._left_at)
        )

    def caution_m(self, node: int) -> float:
        """Return the room to spare that a pose at the node needs, by the navigator's failures at the pending stops."""
        return min(CAUTION_M * (self._failures[node] + self._failures.total() / 4), MOST_CAUTION_M)

    def look(self, situation: Situation, audience_size: int) -> None:
        targets = self._agenda.problem.targets()
        self._failures = Counter({node: count for node, count in self._failures.items() if node in targets})
        self.taken = {node for node in targets if self._is_taken(node, situation, audience_size)}

    def reconciled(self, blockage: BlockageForecast | None) -> BlockageForecast | None:
        """Return the forecast as it applies to this tour.

        It is made for stops of the usual radius, so a wider stop that has room is marked as open.
        """
        problem, widest_m = self._agenda.problem, STOP_RADIUS_M + 2 * TOLERANCES.short_m
        wide = [stop for stop in set(problem.targets()) - self.taken if self.radius_m(stop) > widest_m]
        if blockage is None or not wide:
            return blockage
        return blockage.open_at(wide, np.flatnonzero(np.isin(problem.graph.head, wide)))

    def _is_taken(self, node: int, situation: Situation, audience_size: int) -> bool:
        people, pose, now = situation.people, situation.pose, situation.time
        since_s = abs(now - self._seen_taken_at.get(node, -math.inf))
        if self.is_left_alone(node, now):
            return True
        if pose is None or not len(people.standing):
            return since_s < 1.0
        stop, radius_m = self._agenda.problem.graph.position(node), self.radius_m(node)
        search, spare_m = partial(self._poses.near, stop, radius_m, people, pose[:2]), self.caution_m(node)
        position = search(spare_m)
        if position is None or not self._poses.has_room_for_audience(position, people, audience_size):
            self.found_taken(node, now)
            return True
        return since_s < 1.0 or (since_s < DOUBT_S and search(spare_m + TOLERANCES.noise_m) is None)
