"""What all activities that drive the robot share: where the goal should be, and when the move is over.

Nav2 gives no error for a person on its goal: it circles them. With a door blocked, it takes any other way. So a move
watches the robot's pose and the people itself. It shifts the goal to a free pose, and ends if the robot stalls, makes
a bad detour or finds no room. Without a pose, it believes what the navigator reports.
"""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.blockage.passage import SQUEEZE_M
from crowd_tour_core.driving.detours import DetourMonitor
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.driving.poses import SOCIAL_M
from crowd_tour_core.driving.progress_monitor import ProgressMonitor
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.groups.clusters import GROUP_SIZE
from crowd_tour_core.space.geometry import Pose, Position, bearing, distance_to_points, distance_to_segments, turn_angle
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.touring.activities.activity import Activity, Ending
from crowd_tour_core.touring.entries import NEARBY_M
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

OTHER_POSES = 2  # how many other poses are tried when something unseen keeps the robot from its goal
OVERDUE_S, OVERDUE_FACTOR = 120.0, 10.0  # a move is broken off after this time, plus this many times its estimate
ASKING_AFTER_S = 3.0  # without progress
OFF_EDGE_S = 30.0  # the estimate of a move that is not along an edge


class Move(Activity):
    """Takes the robot to the step's pose, or to a free one within `radius_m` of it."""

    def __init__(self, state: TourState, step: TourStep, radius_m: float, has_facing: bool = False) -> None:
        super().__init__(state, step)
        self._goal, self._radius_m, self._has_facing = step.pose, radius_m, has_facing
        self._failed_goals = np.empty((0, 2))  # that the robot could not get to, though nobody is seen there
        self._has_room, self._spare_m = True, state.room.caution_m(state.graph.node(step.to_node))
        self._is_typical = True  # False after a stall or the like; the pace is not learned from such a move
        self._is_settling = False  # the robot is turning on the spot, to serve the stop from where it is
        self._progress: ProgressMonitor | None = None

    @property
    def goal(self) -> Pose:
        return self._goal

    def start(self, situation: Situation) -> None:
        graph, step, self._start = self.state.graph, self.step, situation.pose
        tail = graph.position(graph.node(step.from_node))
        corners = [self._start[:2] if self._start else tail, *([tail] * (step.kind == StepKind.DRIVE)), step.pose[:2]]
        self._detours = DetourMonitor(
            graph, corners, graph.node(step.to_node) if step.kind == StepKind.APPROACH else None
        )
        if situation.pose:
            self._choose_goal(situation.pose, situation.people)

    def update(self, situation: Situation) -> Ending | None:
        pose, (status, message) = situation.pose, situation.navigator
        if ending := _unless_navigating(situation.navigator) or (pose and self._check_way(pose, situation)):
            return ending
        if status == NavigatorStatus.ARRIVED:
            return self._check_arrival(pose, situation) if pose else self._arrival(None)
        if pose and self._has_passed(pose):
            return self._arrival(pose)
        if status == NavigatorStatus.FAILED:
            cause = Cause(Reason.NAVIGATOR_SAYS, message) if message else Cause(Reason.NAVIGATOR_GAVE_UP)
            return self._give_up(pose, situation, cause) if pose else Ending(Outcome.BLOCKED, cause)
        if self._is_overdue(situation.time):
            return Ending(Outcome.BLOCKED, Cause(Reason.OVERDUE))
        if pose is None:
            return None
        if self._has_stalled(situation.time, pose, situation.people):
            return self._give_up(pose, situation, Cause(Reason.NO_PROGRESS))
        self._ask_for_room(pose, situation)
        self._choose_goal(pose, situation.people)
        return self._check_room(pose, situation.people)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        """Count the time that people have cost and the navigator's faults.

        Once people have held the robot up for `crowd_wait_s`, they no longer excuse a failure.
        """
        state, reason = self.state, ending.reason
        state.whereabouts.parked(situation.pose[:2] if situation.pose else None)
        if not state.patience.waits_for_people:
            ending = replace(ending, blockers=None)
        is_held_up = ending.blockers is not None or reason is Reason.STOP_IS_TAKEN or state.failures.is_crowded
        if is_held_up and not self.step.gives_way:  # a wait counts its own time
            state.patience.held_up(situation.time - self.step.depart)
        if reason is Reason.DETOUR_ROUND_PEOPLE:
            state.patience.detoured()
        if reason is Reason.CANCELED_BY_OTHERS:
            state.pause()
        if ending.outcome == Outcome.FAULT and ending.cause:
            state.navigator_failed(situation.time, ending.cause)
        elif ending.outcome in (Outcome.DONE, Outcome.BLOCKED):
            state.failures.navigator_worked()
        return ending

    def shift_clock(self, seconds: float) -> None:
        super().shift_clock(seconds)
        self._is_typical, self._progress = False, None

    def _choose_goal(self, pose: Pose, people: NearbyPeople) -> None:
        """Move the goal to a free pose if people have taken it.

        A goal that is still free is kept, so that the robot does not dither. It goes back to the step's own pose only
        while the robot is not yet near it.
        """
        if self._is_settling:
            return
        poses, own, standing = self.state.poses, self.step.pose, np.vstack([people.standing, self._failed_goals])
        people, noise_m = replace(people, standing=standing), TOLERANCES.noise_m
        position = poses.near(own[:2], self._radius_m, people, pose[:2], self._spare_m - noise_m)
        self._has_room = position is not None
        if position is None or position == self._goal[:2]:
            return
        is_still_good = self._goal != own and poses.is_free(self._goal[:2], standing, SQUEEZE_M + 2 * noise_m)
        is_nearly_there = math.dist(pose[:2], self._goal[:2]) < TOLERANCES.astray_m
        if not is_still_good or (position == own[:2] and not is_nearly_there):
            self._aim_at(position, pose)

    def _aim_at(self, position: Position, pose: Pose) -> None:
        """Set the goal to a position, with the heading that the robot should have there."""
        if position == self.step.pose[:2]:
            self._goal = self.step.pose
        elif self._has_facing:
            self._goal = (*position, self.state.poses.facing_from(position, self.step.pose))
        else:
            is_far = math.dist(pose[:2], position) > TOLERANCES.at_node_m
            self._goal = (*position, bearing(pose[:2], position) if is_far else pose[2])
        if self._progress:
            self._progress.aim_at(self._goal, pose)

    def _check_way(self, pose: Pose, situation: Situation) -> Ending | None:
        """Break off a detour that enters a closed edge, or that goes round people by another corridor."""
        state, detours = self.state, self._detours
        detours.update(pose[:2])
        if self._distance_m(pose) > (0.0 if self.step.passes else self._radius_m):  # at a stop, it may go anywhere
            edge = detours.entered_edge(pose[:2], state.agenda.closed | situation.closed)
            if edge is not None:
                state.whereabouts.strayed_into(edge)
                cause = Cause(Reason.DETOUR_INTO_CLOSED_EDGE, *state.graph.edge_names[edge])
                return Ending(Outcome.BLOCKED, cause, self._blockers(pose, situation.people))
        if self._is_going_round_about(pose, situation.people):
            return self._for_detour(situation.people)
        return None

    def _for_detour(self, people: NearbyPeople) -> Ending | None:
        """Return the ending for a detour round people.

        It may be a short one, and walkers are soon gone. So it only counts against the way if it is not the first, and
        somebody stands there.
        """
        still, walking = (xy[self._are_on_way(xy)] for xy in (people.still, people.walking))
        if not len(still) + len(walking):
            return None
        counts = len(still) and self.state.patience.has_detoured
        blockers = still if len(still) else walking
        return Ending(Outcome.BLOCKED if counts else Outcome.REPLANNED, Cause(Reason.DETOUR_ROUND_PEOPLE), blockers)

    def _is_going_round_about(self, pose: Pose, people: NearbyPeople) -> bool:
        """Say whether the navigator has given up the direct way, and not just swerved on it."""
        poses, here, goal = self.state.poses, pose[:2], self._goal[:2]
        if not self._progress or self.step.kind == StepKind.PLACE:
            return False
        lost_m = math.dist(here, goal) - self._progress.nearest_m
        if self._detours.has_detoured and (lost_m > TOLERANCES.in_the_way_m or not poses.is_in_sight(goal, here)):
            return True
        return lost_m > TOLERANCES.at_node_m and poses.is_shut_off(goal, people, here)

    def _check_arrival(self, pose: Pose, situation: Situation) -> Ending | None:
        """Check the navigator's report of success against the robot's pose."""
        short_m = math.dist(pose[:2], self._goal[:2])
        if short_m > TOLERANCES.astray_m and not (self._has_come_nearer(pose) and self._is_within_radius(pose)):
            return Ending(Outcome.FAULT, Cause(Reason.FALSE_SUCCESS, short_m))
        if self._is_within_radius(pose) or self.step.passes:
            return self._arrival(pose)
        return self._give_up(pose, situation, Cause(Reason.STOPPED_SHORT, short_m))

    def _has_passed(self, pose: Pose) -> bool:
        """Say whether the robot is near enough to a node that it only passes for the next goal to be sent."""
        if not self.step.passes:
            return False
        if (self._goal != self.step.pose or not self._has_room) and self._distance_m(pose) <= TOLERANCES.swerve_m:
            return True
        return math.dist(pose[:2], self._goal[:2]) < self.state.policy.pass_radius_m

    def _is_overdue(self, now: float) -> bool:
        estimate_s = self.step.arrive - self.step.depart if self.step.kind == StepKind.DRIVE else OFF_EDGE_S
        return now > self.step.depart + OVERDUE_S + OVERDUE_FACTOR * estimate_s

    def _has_stalled(self, now: float, pose: Pose, people: NearbyPeople) -> bool:
        """Say whether the robot has made no progress for too long."""
        self._progress = self._progress or ProgressMonitor(now, pose, self._goal)
        self._progress.update(now, pose)
        timeout_s = self._patience(pose, people) * self.state.policy.progress_timeout_s
        return 0.0 < timeout_s <= now - self._progress.last_progress

    def _patience(self, pose: Pose, people: NearbyPeople) -> float:
        """Return the multiple of `progress_timeout_s` for which the robot may stall.

        Within the radius nothing is lost by giving up, and a group must not be pressed.
        """
        return 0.5 if self._distance_m(pose) <= self._radius_m or self._is_squeezing_in(pose, people) else 1.0

    def _ask_for_room(self, pose: Pose, situation: Situation) -> None:
        """Have people asked to make room as soon as they hold the robot up. They have until it gives up the move."""
        is_held_up = self._progress and situation.time - self._progress.last_progress >= ASKING_AFTER_S
        if is_held_up and self._distance_m(pose) > self._radius_m and not self.state.patience.has_asked:
            people = np.vstack([situation.people.standing, situation.people.followers])
            if (distance_to_points(people, np.array([pose[:2]])) <= TOLERANCES.in_the_way_m).any():
                self.state.ask_for_room()

    def _check_room(self, pose: Pose, people: NearbyPeople) -> Ending | None:
        """End the move short of a stop that has no room, so that the robot does not circle it."""
        if self._has_room or self._distance_m(pose) > self._radius_m + TOLERANCES.swerve_m:
            return None
        self._is_typical = False
        if self.step.passes:
            return self._arrival(pose)
        if self._distance_m(pose) <= self._radius_m:
            return self._settle(pose)
        if len(self._failed_goals):
            return None  # the navigator will fail or stall, and that will count as an attempt
        if self.step.kind == StepKind.PLACE:
            return Ending(Outcome.BLOCKED, Cause(Reason.STOP_IS_TAKEN), self._blockers(pose, people))
        return Ending(Outcome.REPLANNED, Cause(Reason.STOP_IS_TAKEN), is_near_enough=True)

    def _give_up(self, pose: Pose, situation: Situation, cause: Cause) -> Ending | None:
        """Handle a goal that the robot cannot reach.

        Serve the stop from where the robot is, or try another pose at the stop, or else end the move as blocked.
        """
        self._is_typical = False
        if self._is_settling and self._is_within_radius(pose):
            return self._arrival(pose)
        self._is_settling = False
        if self._progress:
            self._progress.restart(situation.time)
        if self._distance_m(pose) <= self._radius_m and (not self.step.passes or self._has_come_nearer(pose)):
            return self._settle(pose)
        blockers, goal = self._blockers(pose, situation.people), self._goal
        if self._is_squeezing_in(pose, situation.people):
            return Ending(Outcome.REPLANNED, Cause(Reason.GAP_IS_TOO_NARROW), blockers)
        is_at_goal = math.dist(pose[:2], goal[:2]) <= TOLERANCES.in_the_way_m
        is_goal_suspect = is_at_goal or (blockers is None and cause.reason is not Reason.NO_PROGRESS)
        if is_goal_suspect and len(self._failed_goals) < OTHER_POSES:
            self._failed_goals = np.vstack([self._failed_goals, goal[:2]])
            self._choose_goal(pose, situation.people)
        return None if self._goal != goal else Ending(Outcome.BLOCKED, cause, blockers)

    def _is_squeezing_in(self, pose: Pose, people: NearbyPeople) -> bool:
        """Say whether the robot is near a stop round which a group stands, and may still blame a failure on them."""
        if self.step.passes or self.step.kind == StepKind.PLACE or not self.state.patience.waits_for_people:
            return False
        if self._distance_m(pose) > NEARBY_M:
            return False
        return bool((distance_to_points(people.standing, np.array([self._goal[:2]])) < SOCIAL_M).sum() >= GROUP_SIZE)

    def _settle(self, pose: Pose) -> Ending | None:
        """Serve the stop from where the robot is, after a turn on the spot if the stop has a facing."""
        if not self._has_facing:
            return self._arrival(pose)
        self._is_settling = self._has_room = True
        self._aim_at(pose[:2], pose)
        return None

    def _blockers(self, pose: Pose, people: NearbyPeople) -> Floats | None:
        """Return those who stand on the way or by the robot, or else anybody else who is there, or else None."""
        for xy in (people.still, people.walking, people.followers):
            by_robot = distance_to_points(xy, np.array([pose[:2]])) <= TOLERANCES.in_the_way_m
            if len(blockers := xy[by_robot | self._are_on_way(xy)]):
                return np.asarray(blockers)
        return None

    def _are_on_way(self, xy: Floats) -> Bools:
        return np.asarray(distance_to_segments(xy, self._detours.way) <= TOLERANCES.in_the_way_m)

    def _arrival(self, pose: Pose | None) -> Ending:
        """End the move as near enough. It is only `done` if the robot has really moved, or turned to a facing."""
        if pose and self._start and math.dist(pose[:2], self._start[:2]) <= TOLERANCES.sway_m:
            has_turned = self._has_facing and not turn_angle(pose[2], self._start[2]) <= TOLERANCES.turn_rad
            if not has_turned:
                return Ending(Outcome.REPLANNED, Cause(Reason.NEAR_ENOUGH), is_near_enough=True)
        is_detour = self._detours.has_detoured and self.step.kind == StepKind.DRIVE
        return Ending(Outcome.DONE, Cause(Reason.DETOUR) if is_detour else None, is_near_enough=True)

    def _has_come_nearer(self, pose: Pose) -> bool:
        return self._start is None or self._distance_m(pose) < self._distance_m(self._start) - TOLERANCES.short_m

    def _distance_m(self, pose: Pose) -> float:
        return math.dist(pose[:2], self.step.pose[:2])

    def _is_within_radius(self, pose: Pose) -> bool:
        return self._distance_m(pose) <= max(self._radius_m, TOLERANCES.at_node_m)


def _unless_navigating(report: NavigatorReport) -> Ending | None:
    """Return the ending for a report that has nothing to do with the way."""
    if report.status == NavigatorStatus.CANCELED:
        return Ending(Outcome.INTERRUPTED, Cause(Reason.CANCELED_BY_OTHERS))
    outcome = {NavigatorStatus.FAULT: Outcome.FAULT, NavigatorStatus.WITHHELD: Outcome.INTERRUPTED}.get(report.status)
    return Ending(outcome, Cause(Reason.NAVIGATOR_SAYS, report.message)) if outcome else None
