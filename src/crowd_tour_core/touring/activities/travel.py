"""Travel to a node: a drive along an edge, or an approach from off the nodes."""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.congestion.pace import UNKNOWN_COUNT, Traversal
from crowd_tour_core.driving.poses import SOCIAL_M
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import Position, bearing, distance_to_points, turn_angle
from crowd_tour_core.touring.activities.activity import Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.agenda import Fate
from crowd_tour_core.touring.blockage_checks import FINISH_S, is_group_coming
from crowd_tour_core.touring.entries import NEARBY_M
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

NEARLY_THERE_M = 1.5  # from this near, the robot waits for its audience at the stop
MOST_EDGINGS = 3  # a robot that is still hemmed in after these must wait for the group to go


class Travel(Move):
    """Ends in a stop if `may_stop` is set and the node is a stop that is due, or the end. Otherwise it only passes."""

    _edge: int | None = None
    _expects_group = False

    def __init__(self, state: TourState, node: int, origin: Position, now: float, may_stop: bool) -> None:
        problem, position = state.agenda.problem, state.graph.position(node)
        is_due = may_stop and problem.would_serve(node)
        stops = is_due or (may_stop and problem.arrived_at(node).is_done())
        facing = state.agenda.stop_at(node).facing if is_due else None
        pose = (*position, bearing(origin, position) if facing is None else facing)
        step = TourStep(StepKind.APPROACH, state.node, state.graph.names[node], now, pose=pose, passes=not stops)
        passing_m = TOLERANCES.swerve_m if state.policy.pass_radius_m else 0.0
        super().__init__(state, step, state.room.radius_m(node) if stops else passing_m, facing is not None)
        self._node, self._bound_for = node, state.agenda.id_at(node)

    def start(self, situation: Situation) -> None:
        super().start(self._with_middle_left_free(situation))
        self.state.patience.set_off()
        if self.step.passes:
            self._bound_for = self.state.next_stop_id

    def update(self, situation: Situation) -> Ending | None:
        ending, escort = super().update(self._with_middle_left_free(situation)), self.state.escort
        if ending or not (escort and escort.is_waiting and situation.pose):
            return ending
        is_nearly_there = not self.step.passes and self._distance_m(situation.pose) <= NEARLY_THERE_M
        return None if is_nearly_there else Ending(Outcome.REPLANNED, Cause(Reason.STRAGGLERS))

    def _with_middle_left_free(self, situation: Situation) -> Situation:
        """Once a group is heading for the stop, keep to its edge, from where the robot can get away afterward."""
        state, blockage, people = self.state, situation.blockage, situation.people
        if blockage and not (self.step.passes or self._expects_group) and state.policy.give_way_to_groups:
            dwell_s = state.agenda.problem.dwell_s.get(self._node, 0.0)
            there_s = max(self.step.arrive - situation.time, 0.0) + dwell_s
            self._expects_group = dwell_s > FINISH_S and is_group_coming(blockage, self._node, situation.time, there_s)
        if not self._expects_group:
            return situation
        return replace(situation, people=replace(people, fixtures=np.vstack([people.fixtures, self.step.pose[:2]])))

    def is_canceled(self, closed: frozenset[int]) -> bool:
        """Besides a pause: the stop that it is for has been skipped, or the edge that it follows has been closed."""
        state = self.state
        visit = state.agenda.visits.get(self._bound_for)
        is_closed = self._node in state.whereabouts.barred(closed) if self._edge is None else self._edge in closed
        is_needless = visit is not None and visit.fate is Fate.SKIPPED and visit.node != state.agenda.problem.end
        return state.is_paused or is_needless or is_closed

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        state, ending = self.state, super().finish(self._blamed_on_unseen_group(ending, situation), situation)
        if ending.is_near_enough:
            state.patience.reached(self._node, situation.time - self.step.depart)
            is_taken = ending.reason is Reason.STOP_IS_TAKEN
            if is_taken:
                state.room.found_taken(self._node, situation.time)
            state.whereabouts.turned_to(self.step.pose[2])
            state.arrive(self._node, has_stopped=not (self.step.passes or is_taken), is_facing=True)
            return ending
        state.whereabouts.left_graph(self._edge, ending.blockers is not None or ending.reason is Reason.STRAGGLERS)
        if ending.reason is Reason.GAP_IS_TOO_NARROW and self._is_seen_deserted(situation):
            state.room.found_deserted(self._node)
        elif ending.reason is Reason.GAP_IS_TOO_NARROW:
            state.room.found_too_narrow(self._node, situation.time)
        elif ending.outcome == Outcome.BLOCKED:
            tail = None if self._edge is None else state.agenda.problem.node
            state.failures.failed(tail, self._node, situation.time, ending.blockers)
            if ending.blockers is None:
                state.patience.used_attempt()
            elif self._is_hemmed_in(situation):
                state.failures.hemmed_in(self._node)
            elif not self.step.passes and ending.reason is not Reason.DETOUR_ROUND_PEOPLE:
                # The navigator may know of people at the stop who are not seen from here.
                state.room.leave_alone(self._node, situation.time)
        return ending

    def _blamed_on_unseen_group(self, ending: Ending, situation: Situation) -> Ending:
        """A stop that a group held a little while ago is likelier to be held still than to be out of reach for good."""
        state, is_unexplained = self.state, ending.outcome == Outcome.BLOCKED and ending.blockers is None
        is_near = situation.pose is not None and self._distance_m(situation.pose) <= NEARBY_M
        if (
            is_unexplained
            and is_near
            and state.patience.waits_for_people
            and state.room.was_crowded(self._node, situation.time)
        ):
            return Ending(Outcome.REPLANNED, Cause(Reason.GAP_IS_TOO_NARROW), np.array([self.goal[:2]]))
        return ending

    def _is_seen_deserted(self, situation: Situation) -> bool:
        """Say whether the trackers see nobody at the stop, and the robot could go straight toward it."""
        state, pose, stop = self.state, situation.pose, np.array([self.step.pose[:2]])
        if not pose or state.patience.edgings >= MOST_EDGINGS or self._distance_m(pose) <= TOLERANCES.swerve_m:
            return False
        is_empty = (
            situation.coverage.covers(stop)[0] and distance_to_points(stop, situation.people.standing)[0] > SOCIAL_M
        )
        return bool(is_empty) and state.poses.is_in_sight(self.step.pose[:2], pose[:2], state.model.robot.radius)

    def _is_hemmed_in(self, situation: Situation) -> bool:
        """Say whether the robot has not got away from the last stop, with somebody beside it."""
        agenda, pose = self.state.agenda, situation.pose
        if not (pose and agenda.visited and self.state.patience.edgings < MOST_EDGINGS):
            return False
        stop = self.state.graph.position(agenda.visits[agenda.visited[-1]].node)
        nearest_m = distance_to_points(np.array([pose[:2]]), situation.people.standing)[0]
        return math.dist(stop, pose[:2]) <= TOLERANCES.swerve_m and bool(nearest_m <= TOLERANCES.on_edge_m)


class Drive(Travel):
    """Travel along an edge, whose estimate includes the turns at both ends. The robot's pace is learned from it."""

    _edge: int

    def __init__(self, state: TourState, edge: int, situation: Situation, may_stop: bool) -> None:
        graph, now, forecast = state.graph, situation.time, state.pace.applied_to(situation.congestion())
        self._tail, along = int(graph.tail[edge]), float(graph.heading[edge])
        super().__init__(state, int(graph.head[edge]), graph.position(self._tail), now, may_stop)
        heading = situation.pose[2] if situation.pose else state.whereabouts.heading
        turn_s = state.pace.turn_s_per_rad * (turn_angle(heading, along) + turn_angle(along, self.step.pose[2]))
        arrive = now + turn_s + float(forecast.as_of(now).duration_s[edge, 0])
        self.step = replace(self.step, kind=StepKind.DRIVE, from_node=graph.names[self._tail], arrive=arrive)
        self._edge, self._people = edge, UNKNOWN_COUNT if forecast.present is None else int(forecast.present[edge])

    def start(self, situation: Situation) -> None:
        if self._tail != self.state.agenda.problem.node or self.state.whereabouts.is_off_graph:
            self.state.arrive(self._tail, has_stopped=False)  # it is near enough to go on without going there
        super().start(situation)

    def update(self, situation: Situation) -> Ending | None:
        if self.state.escort and self.state.escort.speed_limit:
            self._is_typical = False
        return super().update(situation)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        is_typical = ending.outcome == Outcome.DONE and self._is_typical and not self._detours.has_detoured
        if is_typical and (traversal := self._traversal(situation)):
            self.state.drove(traversal)
        return super().finish(ending, situation)

    def _traversal(self, situation: Situation) -> Traversal | None:
        """Return the drive, unless it was less than half or more than twice as long as its edge.

        The robot begins and ends a little off the nodes, so the time is corrected to the edge's own length.
        """
        step, start, end, seconds = self.step, self._start, situation.pose, situation.time - self.step.depart
        if start is None or end is None:
            return Traversal(step.depart, self._edge, self._people, seconds) if seconds > 0.0 else None
        share = math.dist(start[:2], end[:2]) / float(self.state.graph.length_m[self._edge])
        if seconds <= 0.0 or not 0.5 <= share <= 2.0:
            return None
        course = bearing(start[:2], end[:2])
        turn_rad = turn_angle(start[2], course) + (0.0 if step.passes else turn_angle(course, end[2]))
        missing_s = (1.0 - share) * float(self.state.pace.durations.free_s[self._edge])
        return Traversal(step.depart, self._edge, self._people, max(seconds + missing_s, seconds / 2), turn_rad)
