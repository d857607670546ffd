"""Carries out a tour's steps. The planner node, the simulator and `TourController` all drive the robot through this."""

import math
import time
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.blockage.passage import STOP_RADIUS_M
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.pace import UNKNOWN_COUNT, Pace, Traversal
from crowd_tour_core.driving.move import GOAL_INSET_M, PASS_TAKEN_M, GoalTolerance, Move, NavigatorStatus, StepEnd
from crowd_tour_core.driving.nearby_people import NOBODY, NearbyPeople
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.crowd_costs import LEAVING_S
from crowd_tour_core.planning.problem import Planner
from crowd_tour_core.planning.request import Stop, TourRequest
from crowd_tour_core.space.geometry import Pose, bearing, turn_angle
from crowd_tour_core.touring.agenda import Rules
from crowd_tour_core.touring.blockage_checks import FINISH_S, GROUP_IS_COMING, is_group_coming
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep
from crowd_tour_core.touring.tour import TourStateMachine

ROUNDING_S = 1e-6  # the error of a time that has been through a message
MIN_COMMIT_S = 2.0  # a waiting robot does not move again sooner than this
WORTH_MOVING_M = 0.8  # the robot does not move to a place to wait that is nearer than this
MAX_TRAIL_POINTS = 600
TRAIL_PERIOD_S = 0.95  # a little under a second, so that updates once a second each add a point
GIVE_WAY_EVERY_S = 10.0  # how often a waiting robot looks for a better place, unless a group is coming
GIVING_WAY = "to wait out of people's way"
WHOLE_EDGE_SHARE = 0.5  # a drive that covers less of its edge than this is not learned from


class Executive:
    """Turns the steps of one tour into goals for a navigator, and decides when each step is over.

    Whenever `step` is None, call `begin_step`. Otherwise call `update` at least once a second.

    After either, the navigator should be driving to `goal`, or standing if that is None. `update` is quick, and
    `begin_step` plans.
    """

    def __init__(
        self,
        model: Model,
        request: TourRequest,
        planner: Planner,
        pace: Pace,
        now: float,
        pose: Pose | None,
        policy: TourPolicy,
        closed: Collection[int] = (),
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed."""
        self._graph, self._policy = model.graph, policy
        self._poses = PoseFinder(model, policy.personal_space_m)
        self.tour = TourStateMachine(
            model.graph,
            model.free_space,
            request,
            planner,
            pace,
            now,
            position=pose[:2] if pose else None,
            closed=closed,
            policy=policy,
            robot=model.robot,
        )
        self.step: TourStep | None = None
        self.goal: Pose | None = None
        self._move: Move | None = None
        self._people_on_edge = UNKNOWN_COUNT
        self._gave_way = -math.inf
        self._trail: list[tuple[float, float, float]] = []
        self._driven: list[Traversal] = []

    def begin_step(
        self, now: float, pose: Pose | None, people: NearbyPeople, forecast: CongestionForecast
    ) -> TourStep | None:
        """Plan the next step, start it and return it. Return None when the tour is over."""
        began, people = time.perf_counter(), self._people_to_heed(people)
        self._tell_router_of_people(now, pose, people)
        step = self.tour.next_step(now, replace(forecast, blockage=self._blockage_to_heed(forecast.blockage)), pose)
        if step and step.gives_way and pose:
            step = self._give_way(step, pose, people)
        if step:
            step = replace(step, decision_seconds=time.perf_counter() - began)
        self.step, self._move, self._trail = step, None, []
        self._note_pose(now, pose)
        if step and step.kind.moves:
            self._move = Move(step, self._goal_tolerance(step), self._graph, self._poses, self._policy, pose, people)
        if step and step.kind == StepKind.DRIVE:
            edge = self._graph.edge(step.from_node, step.to_node)
            self._people_on_edge = UNKNOWN_COUNT if forecast.present is None else int(forecast.present[edge])
        self.goal = self._move.goal if self._move else None
        return step

    def update(
        self,
        now: float,
        pose: Pose | None,
        people: NearbyPeople,
        status: NavigatorStatus,
        reason: str = "",
        blockage: BlockageForecast | None = None,
    ) -> None:
        """End the step if it is over, or else move its goal as people require. `reason` is why the navigator failed."""
        step, move, ending = self.step, self._move, None
        if step is None:
            return
        self._note_pose(now, pose)
        if move:
            closed = self.tour.agenda.closed | self.tour.router.closed
            ending = move.update(now, pose, status, reason, self._people_to_heed(people), closed)
            self.goal = move.goal
        elif now >= step.arrive - ROUNDING_S:
            ending = StepEnd(Outcome.DONE)
        if ending is None and self.is_interrupted():
            ending = StepEnd(Outcome.INTERRUPTED)
        if ending is None:
            change = self._reason_to_replan(step, now, self._blockage_to_heed(blockage))
            if change:
                ending = StepEnd(Outcome.REPLANNED, change)
        if ending:
            self.end_step(now, pose, ending)

    def is_interrupted(self) -> bool:
        return self.step is not None and (bool(self.tour.failure) or self.tour.interrupts(self.step))

    def end_step(self, now: float, pose: Pose | None, ending: StepEnd) -> None:
        """End the step under way.

        `update` calls this. Call it yourself for a fault of the navigator that no status can express.
        """
        step, move, tour = self.step, self._move, self.tour
        if step is None:
            return
        self._note_pose(now, pose, is_last=True)
        ended = replace(step, passes=step.passes or ending.passed, trail=tuple(self._trail))
        tour.end_step(ended, now, ending.outcome, ending.reason, ending.blockers)
        if ending.closed_edge is not None:
            tour.router.localizer.out_of_bounds.add(int(self._graph.head[ending.closed_edge]))
        if move:
            tour.router.localizer.parked = pose[:2] if pose else None
        if move and move.is_typical and ending.outcome == Outcome.DONE and step.kind == StepKind.DRIVE:
            self._note_traversal(step, now, move.start, pose)
        is_rolling_on = (step.passes and ending.outcome == Outcome.DONE) or ending.outcome == Outcome.REPLANNED
        self.step, self._move = None, None
        if not is_rolling_on:
            self.goal = None

    def add_stops(self, stops: Sequence[Stop], rules: Rules, now: float) -> None:
        """Add stops to the present lap. The step under way goes on, and the next one is planned with them."""
        busy_s = 0.0
        if self.step is not None and self.step.kind == StepKind.DWELL:
            busy_s = self.step.arrive - now
        self.tour.add_stops(stops, rules, now, busy_s)

    def take_traversals(self) -> list[Traversal]:
        """Return the edges that are worth learning from, of those driven since the last call."""
        driven, self._driven = self._driven, []
        return driven

    def learn_pace(self) -> None:
        """Update the robot's pace from the edges driven since the last call."""
        self.tour.router.pace = self.tour.router.pace.plus(self.take_traversals())

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self.tour.shift_clock(seconds)
        self._gave_way += seconds
        self.step = self.step and self.step.shifted(seconds)
        if self._move:
            self._move.shift_clock(seconds)

    def _tell_router_of_people(self, now: float, pose: Pose | None, people: NearbyPeople) -> None:
        """Tell the router where people are, which ways they have cleared and which targets they have taken."""
        router = self.tour.router
        router.failures.reopen_cleared(people.standing, now)
        router.standing, router.walking = people.standing, people.walking
        targets = self.tour.agenda.problem.targets() if len(people.standing) else ()
        router.taken = {target for target in targets if pose and not self._has_room(target, pose, people)}

    def _reason_to_replan(self, step: TourStep, now: float, blockage: BlockageForecast | None) -> str:
        """Return the change in the crowd for which the step should be broken off, or an empty string."""
        tour = self.tour
        if blockage is None:
            return ""
        if step.kind != StepKind.DWELL or not self._policy.give_way_to_groups or not tour.agenda.may_come_back():
            return ""
        left_s = step.arrive - now
        if left_s > FINISH_S and is_group_coming(blockage, self._graph.node(step.to_node), now, left_s - LEAVING_S):
            return GROUP_IS_COMING
        return ""

    def _note_pose(self, now: float, pose: Pose | None, is_last: bool = False) -> None:
        """Keep a point of a move's trail for each second."""
        if pose and self.step and self.step.kind.moves and len(self._trail) < MAX_TRAIL_POINTS:
            seconds = now - self.step.depart
            last_seconds, _, _ = self._trail[-1] if self._trail else (-math.inf, 0.0, 0.0)
            if seconds >= last_seconds + (ROUNDING_S if is_last else TRAIL_PERIOD_S):
                self._trail.append((seconds, pose[0], pose[1]))

    def _people_to_heed(self, people: NearbyPeople) -> NearbyPeople:
        return people if self._policy.personal_space_m else NOBODY

    def _blockage_to_heed(self, blockage: BlockageForecast | None) -> BlockageForecast | None:
        """Return the forecast of blockage as it applies to this tour, or None if the robot ignores people.

        The forecast is for stops of the usual radius, so a wider stop that has room is marked as open.
        """
        if blockage is None or not self._policy.personal_space_m:
            return None
        free = set(self.tour.agenda.problem.targets()) - self.tour.router.taken
        wide = [stop for stop in free if self._radius_m(self._graph.names[stop]) > STOP_RADIUS_M + 2 * GOAL_INSET_M]
        return blockage.open_at(wide, np.flatnonzero(np.isin(self._graph.head, wide))) if wide else blockage

    def _radius_m(self, name: str) -> float:
        radius_m = self.tour.agenda.stop(name).radius_m
        return self._policy.stop_radius_m if radius_m is None else radius_m

    def _has_room(self, stop: int, pose: Pose, people: NearbyPeople) -> bool:
        radius_m = max(self._radius_m(self._graph.names[stop]) - GOAL_INSET_M, 0.0)
        return self._poses.near(self._graph.position(stop), radius_m, people.standing, pose[:2]) is not None

    def _goal_tolerance(self, step: TourStep) -> GoalTolerance:
        agenda, radius_m = self.tour.agenda, self._radius_m(step.to_node)
        if step.passes or step.gives_way:
            return GoalTolerance(PASS_TAKEN_M if self._policy.pass_radius_m and step.passes else 0.0)
        if step.kind == StepKind.PLACE:
            return GoalTolerance(radius_m, has_facing=True)
        if not agenda.problem.would_serve(self._graph.node(step.to_node)):
            return GoalTolerance(radius_m, may_postpone=True)  # the tour's end
        return GoalTolerance(radius_m, has_facing=agenda.stop(step.to_node).facing is not None, may_postpone=True)

    def _give_way(self, wait: TourStep, pose: Pose, people: NearbyPeople) -> TourStep:
        """Return a move to a better place to wait, or else the wait itself."""
        if wait.depart - self._gave_way < (MIN_COMMIT_S if wait.reason == GROUP_IS_COMING else GIVE_WAY_EVERY_S):
            return wait
        self._gave_way = wait.depart
        place = self._poses.place_to_wait(people.standing, pose[:2], people.walking)
        if place is None or math.dist(place, pose[:2]) < WORTH_MOVING_M:
            return wait
        return replace(
            wait, kind=StepKind.PLACE, arrive=math.inf, pose=(*place, bearing(pose[:2], place)), reason=GIVING_WAY
        )

    def _note_traversal(self, step: TourStep, now: float, start: Pose | None, end: Pose | None) -> None:
        """Record a drive for learning the pace.

        The robot begins and ends a little off the nodes, so the time is corrected to the edge's own length.
        """
        graph, edge = self._graph, self._graph.edge(step.from_node, step.to_node)
        length_m, seconds = float(graph.length_m[edge]), now - step.depart
        if start is None or end is None:
            if seconds > 0.0:
                self._driven.append(Traversal(step.depart, edge, self._people_on_edge, seconds))
            return
        driven_m, course = math.dist(start[:2], end[:2]), bearing(start[:2], end[:2])
        if seconds > 0.0 and WHOLE_EDGE_SHARE <= driven_m / length_m <= 1.0 / WHOLE_EDGE_SHARE:
            (_, _, start_heading), (_, _, end_heading) = start, end
            turn_rad = turn_angle(start_heading, course)
            if not step.passes:
                turn_rad += turn_angle(course, end_heading)
            missing_s = (1.0 - driven_m / length_m) * float(self.tour.router.pace.durations.free_s[edge])
            seconds = max(seconds + missing_s, seconds / 2)
            self._driven.append(Traversal(step.depart, edge, self._people_on_edge, seconds, turn_rad))
