"""What the robot does at a stop: go to a pose, dwell, and be held. Each does the first part of the agenda's stay."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.groups.clusters import GROUP_SIZE
from crowd_tour_core.planning.crowd_costs import LEAVING_S
from crowd_tour_core.planning.giving_way import leaving_s, staying_s, waiting_s
from crowd_tour_core.space.geometry import distance_to_points
from crowd_tour_core.touring.activities.activity import Activity, Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.activities.task import Task
from crowd_tour_core.touring.blockage_checks import FINISH_S, is_group_coming
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind

GATHERED = 3  # when so many have come to stand round the robot, and more follow, a group is coming, forecast or not
MAX_BREAKS = 2  # how often the robot may break off its stay at one stop to give way to a group


def next_part_of_stay(state: TourState, situation: Situation) -> Activity | Callable[[], None]:
    """Return the activity for what is next at the stop, or just tick off a pose that the robot has already."""
    part, pose = state.agenda.stay[0], situation.pose
    step = replace(part, depart=situation.time, arrive=situation.time + part.arrive)
    if step.kind == StepKind.TASK:
        return Task(state, step)
    if step.kind != StepKind.PLACE:
        return Dwell(state, step) if step.kind == StepKind.DWELL else Hold(state, step)
    is_facing = pose and abs(math.remainder(pose[2] - step.pose[2], math.tau)) <= TOLERANCES.turn_rad
    if pose and is_facing and math.dist(pose[:2], step.pose[:2]) <= TOLERANCES.sway_m:
        return state.took_pose
    return TakePose(state, step, state.room.radius_m(state.agenda.problem.node), has_facing=True)


class TakePose(Move):
    """Goes to a pose at the stop. If that fails `attempts` times with nobody in the way, the visit is missed."""

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return self.state.is_paused or not self.state.agenda.is_due(self.step)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        state, ending = self.state, super().finish(ending, situation)
        if not state.agenda.is_due(self.step):
            state.whereabouts.moved_aside()
        elif ending.is_near_enough:
            state.took_pose()
        elif ending.outcome == Outcome.BLOCKED:
            state.failures.pose_failed(situation.time, uses_attempt=ending.blockers is None)
            if state.failures.pose_failures >= state.policy.attempts:
                state.failures.pose_settled()
                state.agenda.finish_part_of_stay(Cause(Reason.POSE_NOT_REACHED))
        return ending


class Dwell(Activity):
    """Stands for the stop's time, even through a pause.

    If a group turns out to be coming, and leaving costs less than staying, it is broken off and repeated later in full.
    A talk to an audience never is.
    """

    _expects_group = False  # the plan knew of the group, and has found no better stop to serve first

    def start(self, situation: Situation) -> None:
        self._found, _ = self._company(situation)
        self._expects_group = self._is_group_coming(situation)

    def update(self, situation: Situation) -> Ending | None:
        if self._is_group_coming(situation) and self._is_leaving_cheaper(situation):
            return Ending(Outcome.REPLANNED, Cause(Reason.GROUP_IS_COMING))
        return super().update(situation)

    def _is_group_coming(self, situation: Situation) -> bool:
        visit, left_s = self.state.agenda.present, self.step.arrive - situation.time
        if not (visit and situation.blockage and left_s > FINISH_S):
            return False
        standing, walking = self._company(situation)
        is_gathering = standing - self._found >= GATHERED and standing - self._found + walking >= GROUP_SIZE
        return is_gathering or is_group_coming(situation.blockage, visit.node, situation.time, left_s - LEAVING_S)

    def _company(self, situation: Situation) -> tuple[int, int]:
        """Return how many stand round the robot, and how many walk near it."""
        here, people = np.array([(situation.pose or self.step.pose)[:2]]), situation.people
        standing, walking = (distance_to_points(xy, here) for xy in (people.standing, people.walking))
        return int((standing <= TOLERANCES.swerve_m).sum()), int((walking <= 2 * TOLERANCES.on_edge_m).sum())

    def _is_leaving_cheaper(self, situation: Situation) -> bool:
        visit, policy, blockage = self.state.agenda.present, self.state.policy, situation.blockage
        if not (visit and blockage and policy.give_way_to_groups):
            return False
        if self.state.escort or visit.stop.hold or visit.stop.poses or visit.breaks >= MAX_BREAKS:
            return False
        problem = replace(self.state.agenda.with_present_pending(), closeness_weight=policy.closeness_weight)
        wasted_s = situation.time - self.step.depart
        price = waiting_s if self._expects_group else leaving_s
        return wasted_s + price(problem, visit.node, blockage.stay_s) < staying_s(problem)

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return not self.state.agenda.is_due(self.step)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        if ending.outcome == Outcome.REPLANNED:
            self.state.room.leave_alone(self.state.agenda.problem.node, situation.time)
            self.state.agenda.come_back_later()
            self.state.whereabouts.moved_aside()
        elif ending.outcome == Outcome.DONE and self.state.agenda.is_due(self.step):
            self.state.agenda.finish_part_of_stay()
        return ending


class Hold(Activity):
    """Stands until the application releases the robot, or for `hold_limit_s`."""

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return not self.state.agenda.is_due(self.step)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        if self.state.failure:
            return ending
        self.state.put_off_arrivals(situation.time - self.step.depart)
        if self.state.agenda.is_due(self.step):
            self.state.agenda.finish_part_of_stay()
            return Ending(Outcome.TIMED_OUT, Cause(Reason.NOT_RELEASED, self.state.policy.hold_limit_s))
        return Ending(Outcome.DONE)
