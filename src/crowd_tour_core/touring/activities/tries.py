"""Moves that go to a stop although people seem to be in the way, because there is no other stop to serve."""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.driving.nearby_people import NOBODY, NearbyPeople
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Pose, Position, distance_to_points
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_core.touring.activities.activity import Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.activities.travel import Travel
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome

MOST_CLOSENESS = 8.0  # the person-seconds beside people who stand, after which a try would be pushing in
NO_GAP_S = 3.0  # a try ends once the stop has had no gap for this long
STANDING_S = 2.0  # a robot that has made no progress for this long is sent to the best gap of the moment


class DirectTry(Travel):
    """Leaves the way to the navigator, as a waypoint follower does, and aims at a gap in the edge of the group."""

    def __init__(self, state: TourState, node: int, origin: Position, now: float) -> None:
        super().__init__(state, node, origin, now, may_stop=True)
        self._closeness, self._now, self._gap_seen, self._aimed = 0.0, now, now, -math.inf

    def update(self, situation: Situation) -> Ending | None:
        seconds, self._now, pose = situation.time - self._now, situation.time, situation.pose
        if pose and not self._is_within_radius(pose):
            metres = distance_to_points(situation.people.standing, np.array([pose[:2]]))
            self._closeness += seconds * np.count_nonzero(metres < CLOSE_M)
            if self._closeness > MOST_CLOSENESS or self._now - self._gap_seen > NO_GAP_S:
                return Ending(Outcome.REPLANNED)
        return super().update(situation)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        """A failure is no news, so it does not count against the way. The robot stands aside before the next try."""
        is_cut_short = ending.reason is Reason.STRAGGLERS or ending.outcome in (Outcome.INTERRUPTED, Outcome.FAULT)
        if ending.is_near_enough or is_cut_short:
            return super().finish(ending, situation)
        if self._is_seen_deserted(situation):
            self.state.room.found_deserted(self._node)
        else:
            self.state.room.leave_alone(self._node, situation.time)
        self.state.whereabouts.left_graph(None, because_of_people=True)
        return Move.finish(self, Ending(Outcome.REPLANNED, Cause(Reason.STOP_IS_TAKEN)), situation)

    def shift_clock(self, seconds: float) -> None:
        super().shift_clock(seconds)
        self._now, self._gap_seen, self._aimed = self._now + seconds, self._gap_seen + seconds, self._aimed + seconds

    def _choose_goal(self, pose: Pose, people: NearbyPeople) -> None:
        poses = self.state.poses
        gap = self._goal[:2] if self._is_settling else poses.gap(self.step.pose[:2], self._radius_m, people, pose[:2])
        if gap is None:
            return
        self._gap_seen = self._now
        is_standing = self._progress and self._now - max(self._progress.last_progress, self._aimed) >= STANDING_S
        is_kept = self._goal != self.step.pose and poses.is_free(self._goal[:2], people.standing, TOLERANCES.sway_m)
        if gap != self._goal[:2] and (is_standing or not is_kept):
            self._aim_at(gap, pose)
            self._aimed = self._now

    def _is_going_round_about(self, pose: Pose, people: NearbyPeople) -> bool:
        return False

    def _patience(self, pose: Pose, people: NearbyPeople) -> float:
        """A navigator that finds no way stands where it is, and takes the first gap that opens."""
        return super()._patience(pose, people) if self._is_within_radius(pose) else 2.0


class LastTry(Travel):
    """Sends the navigator to a stop that has seemed taken for too long. It keeps clear of whatever is really there."""

    def start(self, situation: Situation) -> None:
        super().start(replace(situation, people=NOBODY))

    def update(self, situation: Situation) -> Ending | None:
        return super().update(replace(situation, people=NOBODY))

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        """A failure is no news, so it does not count against the way."""
        is_failure = ending.outcome == Outcome.BLOCKED
        if ending.outcome not in (Outcome.INTERRUPTED, Outcome.FAULT):
            self.state.patience.tried(self._node)
        return super().finish(
            Ending(Outcome.REPLANNED, Cause(Reason.STOP_IS_TAKEN)) if is_failure else ending, situation
        )
