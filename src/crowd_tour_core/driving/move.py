"""One move of the robot: where its goal should be, and when it is over.

Nav2 gives no error for a person on its goal: it circles them. With a door blocked, it takes any other way. So a move
watches the robot's pose and the people itself. It shifts the goal to a free pose, and ends the move if the robot
stalls, makes a bad detour or finds no room.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.driving.detours import DetourMonitor
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.driving.progress_monitor import ProgressMonitor
from crowd_tour_core.space.geometry import Pose, Position, bearing, distance_to_points, distance_to_segments
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.text_enum import TextEnum
from crowd_tour_core.touring.decision_check import STOP_IS_TAKEN
from crowd_tour_core.touring.graph_localizer import AT_NODE_M
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

GOAL_INSET_M = 0.3  # goals lie this far inside the radius, since a navigator stops short of them
ARRIVED_M = 1.0  # a navigator that reports arrival farther from its goal than this has not arrived
PASS_TAKEN_M = 2.5  # a node that is taken, or that the robot cannot get to, is passed at this distance
KEEP_BACK_M = 2.5  # a drive to a stop that has no room ends this far outside the stop's radius
IN_THE_WAY_M = 1.5  # people who stand this near to the way or to the robot count as blocking it
TURNED_AWAY_M = 1.5  # a robot this much farther from its goal than it has been is taking another way
SWAY_M = 0.15  # a goal is kept while people come no more than this into its personal space
OTHER_POSES = 2  # how many other poses are tried when something unseen keeps the robot from its goal
OVERDUE_S, OVERDUE_FACTOR = 120.0, 10.0  # a move is broken off after this time, plus this many times its estimate
OFF_EDGE_S = 30.0  # the estimate of a move that is not along an edge
DETOUR = "the navigator made a detour"
FALSE_SUCCESS = "the navigator reported success"


class NavigatorStatus(TextEnum):
    """The state of the navigator's last goal."""

    IDLE = "idle"
    DRIVING = "driving"
    ARRIVED = "arrived"
    FAILED = "failed"


@dataclass(frozen=True)
class StepEnd:
    """How and why a step ended."""

    outcome: Outcome
    reason: str = ""
    blockers: Floats | None = None  # (n, 2) the people who blocked the move
    passed: bool = False  # the robot came near the stop, but did not serve it
    closed_edge: int | None = None  # that the robot has strayed into


@dataclass(frozen=True)
class GoalTolerance:
    """How far from the step's pose the move may end, and whether its stop may be left for later."""

    radius_m: float
    has_facing: bool = False
    may_postpone: bool = False


class Move:
    """Supervises the navigator during one step that moves. Without a pose, it believes what the navigator reports."""

    def __init__(
        self,
        step: TourStep,
        tolerance: GoalTolerance,
        graph: Graph,
        poses: PoseFinder,
        policy: TourPolicy,
        pose: Pose | None,
        people: NearbyPeople,
    ) -> None:
        self.step, self.start, self.goal = step, pose, step.pose
        self.is_typical = True  # False after a detour, a stall or the like; the pace is not learned from such a move
        self._tolerance, self._graph, self._poses, self._policy = tolerance, graph, poses, policy
        self._failed_goals = np.empty((0, 2))  # that the robot could not get to, though nobody is seen there
        self._has_room = True
        self._is_settling = False  # the robot is turning on the spot, to serve the stop from where it is
        self._progress: ProgressMonitor | None = None
        start = pose[:2] if pose else graph.position(graph.node(step.from_node))
        self._detours = DetourMonitor(graph, step, start, 0.0 if step.passes else tolerance.radius_m)
        if pose:
            self._choose_goal(pose, people)

    def update(
        self,
        now: float,
        pose: Pose | None,
        status: NavigatorStatus,
        reason: str,
        people: NearbyPeople,
        closed: Collection[int],
    ) -> StepEnd | None:
        """Return how the move has ended, or None if it goes on toward `goal`, which may have changed."""
        if pose and (ending := self._check_way(pose, people, closed)):
            return ending
        if status == NavigatorStatus.ARRIVED:
            return self._check_arrival(now, pose, people) if pose else self._done()
        if pose and self._has_passed(pose):
            return self._done()
        if status == NavigatorStatus.FAILED:
            return self._give_up(now, pose, people, reason or "the navigator gave up", is_goal_suspect=True)
        if self._is_overdue(now):
            return StepEnd(Outcome.BLOCKED, "it took too long")
        if pose is None:
            return None
        if self._has_stalled(now, pose):
            is_at_goal = math.dist(pose[:2], self.goal[:2]) <= IN_THE_WAY_M
            return self._give_up(now, pose, people, "the robot came no nearer to its goal", is_goal_suspect=is_at_goal)
        self._choose_goal(pose, people)
        return self._check_room(pose, people)

    def shift_clock(self, seconds: float) -> None:
        self.step, self.is_typical, self._progress = self.step.shifted(seconds), False, None

    def _choose_goal(self, pose: Pose, people: NearbyPeople) -> None:
        """Move the goal to a free pose if people have taken it.

        A goal that is still free is kept, so that the robot does not dither. It goes back to the step's own pose only
        while the robot is not yet near it.
        """
        own, standing = self.step.pose, np.vstack([people.standing, self._failed_goals])
        if self._is_settling or self.step.gives_way:
            return
        position = self._poses.near(own[:2], max(self._tolerance.radius_m - GOAL_INSET_M, 0.0), standing, pose[:2])
        self._has_room = position is not None
        if position is None or position == self.goal[:2]:
            return
        is_still_good = self.goal != own and self._poses.is_free(self.goal[:2], standing, SWAY_M)
        is_nearly_there = math.dist(pose[:2], self.goal[:2]) < ARRIVED_M
        if not is_still_good or (position == own[:2] and not is_nearly_there):
            self._aim_at(position, pose)

    def _aim_at(self, position: Position, pose: Pose) -> None:
        """Set the goal to a position, with the heading that the robot should have there."""
        own = self.step.pose
        if position == own[:2]:
            self.goal = own
        elif self._tolerance.has_facing:
            self.goal = (*position, self._poses.facing_from(position, own))
        else:
            is_far = math.dist(pose[:2], position) > AT_NODE_M
            self.goal = (*position, bearing(pose[:2], position) if is_far else pose[2])
        if self._progress:
            self._progress.aim_at(self.goal, pose)

    def _check_way(self, pose: Pose, people: NearbyPeople, closed: Collection[int]) -> StepEnd | None:
        """Break off a detour that enters a closed edge, or that goes round people by another corridor."""
        edge = self._detours.update(pose[:2], closed)
        if edge is not None:
            tail, head = self._graph.edge_names[edge]
            reason = f"{DETOUR} into the closed edge from {tail!r} to {head!r}"
            return StepEnd(Outcome.BLOCKED, reason, self._blockers(pose, people), closed_edge=edge)
        if self._detours.has_detoured and self._progress and self.step.kind == StepKind.DRIVE:
            has_turned_away = math.dist(pose[:2], self.goal[:2]) > self._progress.nearest_m + TURNED_AWAY_M
            if has_turned_away:
                blockers = self._standing_on_way(people)
                if len(blockers):
                    return StepEnd(Outcome.BLOCKED, f"{DETOUR} round people", blockers)
        return None

    def _check_arrival(self, now: float, pose: Pose, people: NearbyPeople) -> StepEnd | None:
        """Check the navigator's report of success against the robot's pose."""
        short_m = math.dist(pose[:2], self.goal[:2])
        has_moved = self.start is None or math.dist(pose[:2], self.start[:2]) > GOAL_INSET_M
        if short_m > ARRIVED_M and not (has_moved and self._is_within_radius(pose)):
            return StepEnd(Outcome.FAULT, f"{FALSE_SUCCESS} {short_m:.1f} m from its goal")
        if self._is_within_radius(pose) or self.step.passes or self.step.gives_way:
            return self._done()
        return self._give_up(
            now, pose, people, f"the robot stopped {short_m:.1f} m from its goal", is_goal_suspect=True
        )

    def _has_passed(self, pose: Pose) -> bool:
        """Say whether the robot is near enough to a node that it only passes for the next goal to be sent."""
        if not self.step.passes:
            return False
        if (self.goal != self.step.pose or not self._has_room) and self._distance_m(pose) <= PASS_TAKEN_M:
            return True
        return math.dist(pose[:2], self.goal[:2]) < self._policy.pass_radius_m

    def _is_overdue(self, now: float) -> bool:
        estimate_s = self.step.arrive - self.step.depart if self.step.kind == StepKind.DRIVE else OFF_EDGE_S
        return now > self.step.depart + OVERDUE_S + OVERDUE_FACTOR * estimate_s

    def _has_stalled(self, now: float, pose: Pose) -> bool:
        """Say whether the robot has made no progress for `progress_timeout_s`.

        Within the radius nothing is lost by giving up, so half that time is enough.
        """
        self._progress = self._progress or ProgressMonitor(now, pose, self.goal)
        self._progress.update(now, pose)
        timeout_s = self._policy.progress_timeout_s
        if self._distance_m(pose) <= self._tolerance.radius_m:
            timeout_s /= 2
        return 0.0 < timeout_s <= now - self._progress.last_progress

    def _check_room(self, pose: Pose, people: NearbyPeople) -> StepEnd | None:
        """End the move short of a stop that has no room, so that the robot does not circle it."""
        if self._has_room or self._distance_m(pose) > self._tolerance.radius_m + KEEP_BACK_M:
            return None
        self.is_typical = False
        if self.step.passes:
            return self._done()
        if self._distance_m(pose) <= self._tolerance.radius_m:
            return self._settle(pose)
        if len(self._failed_goals):
            return None  # the navigator will fail or stall, and that will count as an attempt
        if self._tolerance.may_postpone:
            return StepEnd(Outcome.DONE, STOP_IS_TAKEN, passed=True)
        return StepEnd(Outcome.BLOCKED, STOP_IS_TAKEN, self._blockers(pose, people))

    def _give_up(
        self, now: float, pose: Pose | None, people: NearbyPeople, reason: str, is_goal_suspect: bool
    ) -> StepEnd | None:
        """Handle a goal that the robot cannot reach.

        Serve the stop from where the robot is, or try another pose at the stop, or else end the move as blocked.
        """
        self.is_typical = False
        if pose is None:
            return StepEnd(Outcome.BLOCKED, reason)
        if self.step.gives_way or (self._is_settling and self._is_within_radius(pose)):
            return self._done()
        self._is_settling = False
        if self._progress:
            self._progress.last_progress = now
        if self._distance_m(pose) <= self._tolerance.radius_m:
            return self._settle(pose)
        blockers, goal = self._blockers(pose, people), self.goal
        is_at_goal = math.dist(pose[:2], goal[:2]) <= IN_THE_WAY_M
        if is_goal_suspect and (blockers is None or is_at_goal) and len(self._failed_goals) < OTHER_POSES:
            self._failed_goals = np.vstack([self._failed_goals, goal[:2]])
            self._choose_goal(pose, people)
        return None if self.goal != goal else StepEnd(Outcome.BLOCKED, reason, blockers)

    def _settle(self, pose: Pose) -> StepEnd | None:
        """Serve the stop from where the robot is, after a turn on the spot if the stop has a facing."""
        if not self._tolerance.has_facing:
            return self._done()
        self._is_settling = self._has_room = True
        self._aim_at(pose[:2], pose)
        return None

    def _blockers(self, pose: Pose, people: NearbyPeople) -> Floats | None:
        """Return those who stand on the way or by the robot, or else those who walk by it, or else None."""
        here = np.array([pose[:2]])
        by_robot = people.standing[distance_to_points(people.standing, here) <= IN_THE_WAY_M]
        blockers = np.unique(np.vstack([self._standing_on_way(people), by_robot]), axis=0)
        if not len(blockers):
            blockers = people.walking[distance_to_points(people.walking, here) <= self._poses.keep_m + SWAY_M]
        return blockers if len(blockers) else None

    def _standing_on_way(self, people: NearbyPeople) -> Floats:
        return np.asarray(people.standing[distance_to_segments(people.standing, self._detours.way) <= IN_THE_WAY_M])

    def _done(self) -> StepEnd:
        self.is_typical = self.is_typical and not self._detours.has_detoured
        return StepEnd(Outcome.DONE, DETOUR if self._detours.has_detoured and self.step.kind == StepKind.DRIVE else "")

    def _distance_m(self, pose: Pose) -> float:
        return math.dist(pose[:2], self.step.pose[:2])

    def _is_within_radius(self, pose: Pose) -> bool:
        return self._distance_m(pose) <= max(self._tolerance.radius_m, AT_NODE_M)
