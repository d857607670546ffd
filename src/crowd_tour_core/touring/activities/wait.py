"""Standing by: for people, for another try, or on the operator's word."""

import math
from dataclasses import replace

from crowd_tour_core.driving.audience_room import group_radius_m
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Pose, bearing
from crowd_tour_core.touring.activities.activity import Activity, Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

LOOK_AGAIN_S = 2.0
FOR_PEOPLE = Reason.POSE_IS_TAKEN, Reason.WALKERS_ARE_PASSING
# By how much a spot must be less in people's way for the robot to go there. Once it has a spot, that takes as much
# as somebody who comes to stand beside it.
FIRST_GAIN, LATER_GAIN = 0.25, 0.75


class Pause(Activity):
    """Stands until the operator resumes the tour."""

    def __init__(self, state: TourState, now: float) -> None:
        super().__init__(state, TourStep(StepKind.PAUSE, state.node, state.node, now))

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return not self.state.is_paused

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        if self.state.failure:
            return ending
        self.state.put_off_arrivals(situation.time - self.step.depart)
        return Ending(Outcome.DONE)


class Wait(Activity):
    """Stands where it is. The rules are asked again after `seconds`, and it goes on while they say the same."""

    cause: Cause

    def __init__(self, state: TourState, now: float, cause: Cause, seconds: float = LOOK_AGAIN_S) -> None:
        super().__init__(state, TourStep(StepKind.WAIT, state.node, state.node, now, reason=str(cause)), cause)
        self._review_at, self._counted_until = now + seconds, now

    @property
    def review_at(self) -> float:
        return self._review_at

    def update(self, situation: Situation) -> Ending | None:
        """Count the time against the patience that it tries."""
        state, seconds, self._counted_until = self.state, situation.time - self._counted_until, situation.time
        if self.cause.reason is Reason.EDGES_ARE_CLOSED:
            state.patience.cut_off(seconds)
        elif self.step.gives_way or state.failures.is_crowded or self.cause.reason in FOR_PEOPLE:
            state.patience.held_up(seconds)
        return None

    def goes_on_as(self, chosen: Activity, situation: Situation) -> bool:
        if type(chosen) is not Wait or chosen.cause.reason is not self.cause.reason:
            return False
        self._review_at = chosen.review_at
        return True

    def shift_clock(self, seconds: float) -> None:
        super().shift_clock(seconds)
        self._review_at, self._counted_until = self._review_at + seconds, self._counted_until + seconds


class AskForRoom(Wait):
    """Says that people block the way, and stands for `make_room_s`."""

    def __init__(self, state: TourState, now: float) -> None:
        super().__init__(state, now, Cause(Reason.ASKING_FOR_ROOM), state.policy.make_room_s)

    def start(self, situation: Situation) -> None:
        self.state.ask_for_room()


class WaitAside(Wait):
    """Waits for people at a spot out of their way. It moves to another only if people come to this one."""

    def __init__(self, state: TourState, now: float, reason: Reason, target: int) -> None:
        super().__init__(state, now, Cause(reason))
        self.step, self._target = replace(self.step, gives_way=True), target
        self._move: Move | None = None
        self._least_gain = FIRST_GAIN

    @property
    def goal(self) -> Pose | None:
        return self._move.goal if self._move else None

    @property
    def review_at(self) -> float:
        return math.inf if self._move else self._review_at

    def start(self, situation: Situation) -> None:
        self.state.patience.stood_aside(self._target)
        self._look_for_spot(situation)

    def update(self, situation: Situation) -> Ending | None:
        super().update(situation)
        if self._move and (ending := self._move.update(situation)):
            if ending.outcome in (Outcome.FAULT, Outcome.INTERRUPTED):
                return ending
            self._end_move(ending, situation)  # wherever it has got to is where it waits
        return None

    def goes_on_as(self, chosen: Activity, situation: Situation) -> bool:
        """Go on for any reason to wait aside. The step keeps the first."""
        if not isinstance(chosen, WaitAside):
            return False
        self._target, self._review_at = chosen._target, chosen.review_at
        self.start(situation)
        return True

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        self._end_move(ending, situation)
        return ending

    def shift_clock(self, seconds: float) -> None:
        super().shift_clock(seconds)
        if self._move:
            self._move.shift_clock(seconds)

    def _look_for_spot(self, situation: Situation) -> None:
        if situation.pose is None:
            return
        here = situation.pose[:2]
        group_m = group_radius_m(self.state.audience_size)
        spot = self.state.poses.spot_to_wait(situation.people, here, self._least_gain, group_m)
        if spot and math.dist(spot, here) > TOLERANCES.at_node_m + TOLERANCES.short_m:
            step = replace(self.step, kind=StepKind.PLACE, depart=situation.time, pose=(*spot, bearing(here, spot)))
            self._move, self._least_gain = Move(self.state, step, radius_m=0.0), LATER_GAIN
            self._move.start(situation)

    def _end_move(self, ending: Ending, situation: Situation) -> None:
        if self._move:
            self._move.finish(ending, situation)
            self.state.whereabouts.moved_aside()
            if not ending.is_near_enough:
                self._least_gain = math.inf  # a robot that cannot get away does not keep trying
            self._move = None
