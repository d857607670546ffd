"""Standing by: for people, for another try, or on the operator's word."""

import math
from dataclasses import replace

from crowd_tour_core.space.geometry import bearing
from crowd_tour_core.touring.activities.activity import Activity, Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

LOOK_AGAIN_S = 2


class Pause(Activity):
    """Stands until the operator resumes the tour."""

    def __init__(self, state: TourState, now: float) -> None:
        super().__init__(state, TourStep(StepKind.PAUSE, state.node, state.node, now))

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return not self.state.is_paused

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        if self.state.failure:
            return ending
        self.state.shift_plan(situation.time - self.step.depart)
        return Ending(Outcome.DONE)


class Wait(Activity):
    def __init__(self, state: TourState, now: float, cause: Cause, seconds: float = LOOK_AGAIN_S) -> None:
        step = TourStep(StepKind.WAIT, state.node, state.node, now, now + seconds, reason=str(cause))
        super().__init__(state, step, cause)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        reason, seconds = self.cause and self.cause.reason, situation.time - self.step.depart
        if reason is Reason.EDGES_ARE_CLOSED:
            self.state.patience.cut_off(seconds)
        if self.step.gives_way or self.state.failures.is_crowded or reason is Reason.POSE_IS_TAKEN:
            self.state.patience.held_up(seconds)
        return ending


class MoveAside(Move):
    def finish(self, ending: Ending, situation: Situation) -> Ending:
        self.state.whereabouts.moved_aside()
        return super().finish(ending, situation)


def wait_aside(state: TourState, situation: Situation, reason: Reason) -> Activity:
    now, pose, people = situation.time, situation.pose, situation.people
    wait = Wait(state, now, Cause(reason))
    wait.step = replace(wait.step, gives_way=True)
    if pose is None or now - state.gave_way < (2.0 if reason is Reason.GROUP_IS_COMING else 10.0):
        return wait
    state.gave_way = now
    place = state.poses.place_to_wait(people.standing, pose[:2], people.walking)
    if place is None or math.dist(place, pose[:2]) < 0.8:
        return wait
    goal = (*place, bearing(pose[:2], place))
    step = replace(wait.step, kind=StepKind.PLACE, arrive=math.inf, pose=goal, reason=Reason.GIVING_WAY.value)
    return MoveAside(state, step, 0.0)
