"""Turns the robot toward its audience as a talk begins, so that the turn takes no time of its own."""

import math

from crowd_tour_core.driving.navigation import NavigatorStatus
from crowd_tour_core.space.geometry import Pose, bearing, turn_angle
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import TourStep

FACING_RAD = math.pi / 4  # a smaller turn is not made
MOST_TURN_S = 10.0  # a navigator that takes longer may be about to try its recoveries, among the audience


class AudienceFacing:
    """Owns the goal of that turn. A stop that has a facing or poses keeps them."""

    def __init__(self, state: TourState) -> None:
        self._state = state
        self.goal: Pose | None = None

    def begin(self, step: TourStep, situation: Situation) -> None:
        state, pose, self.goal = self._state, situation.pose, None
        middle = state.escort.middle() if state.escort and step.kind.stays else None
        stop = state.agenda.stop_at(state.agenda.problem.node)
        if not (middle and pose) or stop.facing is not None or stop.poses:
            return
        heading = bearing(pose[:2], middle)
        if turn_angle(pose[2], heading) > FACING_RAD and state.poses.is_free(pose[:2], situation.people.everybody):
            self.goal = *pose[:2], heading

    def update(self, step: TourStep | None, situation: Situation) -> None:
        has_ended = situation.navigator.status not in (NavigatorStatus.DRIVING, NavigatorStatus.IDLE)
        if step is None or has_ended or self._state.is_paused or situation.time - step.depart > MOST_TURN_S:
            self.goal = None
