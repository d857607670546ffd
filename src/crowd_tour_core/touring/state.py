"""All that changes during a tour, and the ways in which it changes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from crowd_tour_core.congestion.pace import Pace, Traversal
from crowd_tour_core.driving.audience_room import for_walkers
from crowd_tour_core.driving.poses import PoseFinder
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.arrivals import Arrival
from crowd_tour_core.planning.problem import Planner, Problem
from crowd_tour_core.planning.request import Stop, TourRequest, why_infeasible
from crowd_tour_core.planning.selection import TravelTimes
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.touring.agenda import Agenda, Fate, Precedences
from crowd_tour_core.touring.budget import TimeBudget
from crowd_tour_core.touring.command import (
    AudienceLost,
    EdgeDriven,
    LoopEvent,
    StepBegan,
    StepEnded,
    StopReached,
    TaskTimed,
    WayBlocked,
)
from crowd_tour_core.touring.escort import Escort
from crowd_tour_core.touring.failure_history import FailureHistory
from crowd_tour_core.touring.history import TourHistory
from crowd_tour_core.touring.patience import Patience
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.progress_guard import ProgressGuard
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.room import Room
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.steps import TourResult, TourStep
from crowd_tour_core.touring.tasks import TaskCall, TaskDurations
from crowd_tour_core.touring.viewpoints import choose_viewpoints
from crowd_tour_core.touring.whereabouts import Footing, Whereabouts, nearest_in_sight


class TourState:
    """The only owner of a tour under way. Activities and the operator change it by saying what has happened.

    `remainder` saves it as a request, from which a new state goes on.
    """

    def __init__(
        self,
        model: Model,
        request: TourRequest,
        planner: Planner,
        policy: TourPolicy,
        situation: Situation,
        pace: Pace | None = None,
        learns_pace: bool = True,
        task_durations: TaskDurations | None = None,
    ) -> None:
        """Raise TourRefusedError if the tour cannot be completed."""
        graph, position = model.graph, situation.pose[:2] if situation.pose else None
        if position and not request.start:
            request = replace(request, start=graph.names[nearest_in_sight(graph, model.free_space, position)[0]])
        self.model, self.graph, self.planner, self.policy = model, graph, planner, policy
        self.poses, self.pace = PoseFinder(model, policy.personal_space_m), pace or model.pace
        self._learns_pace = learns_pace
        self.escort = Escort(model, policy) if request.guided else None
        request = for_walkers(request, model) if request.guided else request
        self.agenda = Agenda(graph, request, policy.hold_limit_s, task_durations)
        self.whereabouts = Whereabouts(graph, self.agenda.problem.node, position)
        self.room = Room(self.agenda, self.poses, policy)
        self.failures, self.progress_guard = FailureHistory(graph, policy), ProgressGuard()
        self.history = TourHistory(situation.time, request.checkpoint)
        self.budget = TimeBudget.of(request, self.agenda, situation.time)
        self.arrivals: dict[str, Arrival] = {}  # when each target should be reached, in the order planned
        self.patience = Patience(policy)
        self.placed: list[Pose] = []  # the poses at stops that were reached in this lap
        self._events: list[LoopEvent] = []  # that no command has carried yet
        self.is_paused = self.is_over = False
        self.failure: Cause | None = None  # for which the tour is given up
        self._choose_viewpoints(situation)
        self._require_feasible(situation, is_resumed=request.checkpoint is not None)
        if not self.whereabouts.is_off_graph and not self.agenda.is_mere_repeat:
            self.arrive(self.agenda.problem.node, has_stopped=True)

    @property
    def node(self) -> str:
        """The name of the node at which the robot last arrived."""
        return self.graph.names[self.agenda.problem.node]

    @property
    def next_stop_id(self) -> str:
        """The stop that the robot is at or is bound for, or else the tour's end, or else an empty string."""
        if self.agenda.present:
            return self.agenda.present.id
        return next((self.agenda.id_at(self.graph.node(name)) for name in self.arrivals), "")

    @property
    def audience_size(self) -> int:
        return self.escort.size if self.escort and not self.escort.is_alone else 0

    @property
    def is_lap_done(self) -> bool:
        """Whether nothing is left to do in this lap, and the robot has stopped at the end if there is one."""
        agenda = self.agenda
        is_at_end = agenda.problem.end is None or self.whereabouts.footing is Footing.AT_NODE
        return not agenda.stay and (agenda.is_mere_repeat or (agenda.problem.is_done() and is_at_end))

    def remainder(self) -> TourRequest | None:
        """Return a request for what is left, or None if nothing is."""
        return self.agenda.remainder(self.budget.deadline if self.budget else None, self.history.missed)

    def result(self) -> TourResult:
        return self.history.result(
            self.agenda, self.is_over, self.failure, self.budget.deadline if self.budget else math.inf
        )

    # What the operator does.

    def pause(self, is_paused: bool = True) -> None:
        self.is_paused = is_paused

    def give_up(self, cause: Cause) -> None:
        """End the tour at the next tick."""
        if not self.is_over:
            self.failure = self.failure or cause

    def make_last_lap(self) -> None:
        self.agenda.make_last_lap()

    def release(self, name: str = "") -> str:
        return self.agenda.release(name)

    def skip(self, name: str = "") -> str:
        """Skip a visit, by default the present or the next one, and return its id."""
        present, pending = self.agenda.present, self.agenda.pending
        planned = [self.agenda.id_at(self.graph.node(node)) for node in self.arrivals]
        name = name or (present.id if present else next((n for n in (*planned, *pending) if n in pending), ""))
        if not name:
            raise InputError("no stop is left to skip")
        self.agenda.skip(name)
        self.arrivals.pop(self.graph.names[self.agenda.visits[name].node], None)
        return name

    def add_stops(self, stops: Sequence[Stop], rules: Precedences, now: float, busy_s: float = 0.0) -> None:
        """Add stops to the present lap, or raise InputError. `busy_s` is what is left of the step under way."""
        if self.is_over:
            raise InputError("the tour is over")

        def check(problem: Problem, every_stop: Mapping[str, Stop]) -> None:
            if self.budget and not all(stop.optional for stop in stops):
                self.budget.require_time_for(problem, every_stop, TravelTimes.usual(self.pace, busy_s), now)

        self.agenda.add(stops, rules, check)
        self.planner.forget()

    # What happens on the way.

    def take_stock(self, situation: Situation) -> None:
        """Before a choice, note where the robot and the people are, and which optional stops fit in the time left."""
        if situation.pose:
            self.whereabouts.stood(self.agenda.problem.node, situation.pose[:2])
        self.failures.reopen_cleared(situation.people.still, situation.time)
        self.room.look(situation, self.audience_size)
        self._choose_viewpoints(situation)
        if self.budget and not self.agenda.stay and not self.failure:
            self.budget.choose_stops(situation.closed, self._travel_times(situation), situation.time)

    def look_after_audience(self, situation: Situation) -> None:
        """Note where the audience is, and end the tour if it has left and the request says so."""
        if not self.escort or self.is_over or self.is_paused:
            return
        was_alone = self.escort.is_alone
        self.escort.look(situation, is_at_stop=bool(self.agenda.stay))
        if self.escort.is_alone and not was_alone:
            self._events.append(AudienceLost())
            if self.agenda.request.end_if_alone:
                self.give_up(Cause(Reason.AUDIENCE_LEFT))

    def ask_for_room(self) -> None:
        self.patience.asked()
        self._events.append(WayBlocked())

    def task_took(self, call: TaskCall, seconds: float) -> None:
        self.agenda.learn_duration(call, seconds)
        self._events.append(TaskTimed())

    def step_began(self, step: TourStep, reason: Reason | None) -> None:
        self._events.append(StepBegan(step, reason))

    def step_ended(self, step: TourStep, reason: Reason | None) -> None:
        self.history.steps.append(step)
        self._events.append(StepEnded(step, reason))

    def take_events(self) -> tuple[LoopEvent, ...]:
        events, self._events = tuple(self._events), []
        return events

    def planned(self, arrivals: dict[str, Arrival]) -> None:
        self.arrivals = arrivals

    def arrive(self, node: int, has_stopped: bool, is_facing: bool = False) -> None:
        """Note that the robot is at a node. If it has stopped there and a visit is due, that begins."""
        self.whereabouts.arrived(has_stopped)
        self.failures.arrived(node)
        self.room.looked_closer()
        if has_stopped and self.agenda.problem.would_serve(node):
            self.agenda.serve(node, is_facing)
            self._events.append(StopReached(self.agenda.id_at(node)))
            self.patience = Patience(self.policy)
            self.arrivals.pop(self.node, None)
        else:
            self.agenda.pass_through(node)

    def took_pose(self) -> None:
        """Note that the robot is at the pose that is due at its stop."""
        self.placed.append(self.agenda.stay[0].pose)
        self.failures.pose_settled()
        self.agenda.finish_part_of_stay()

    def drove(self, traversal: Traversal) -> None:
        self._events.append(EdgeDriven(traversal))
        if self._learns_pace:
            self.pace = self.pace.plus([traversal])

    def navigator_failed(self, now: float, cause: Cause) -> None:
        """Back off, and give up the tour after `navigator_attempts` faults in a row."""
        self.failures.navigator_failed(now, cause)
        if self.failures.faults >= self.policy.navigator_attempts:
            self.give_up(Cause(Reason.NAVIGATOR_KEEPS_FAILING, self.failures.faults, cause))

    def end_lap(self, situation: Situation) -> None:
        """Begin the next lap, unless this was the last, the time is up, or this lap served no stop."""
        agenda, is_idle = self.agenda, not (self.agenda.has_served or self.agenda.ids(Fate.SKIPPED))
        has_dropped_all = self.budget is not None and is_idle and not agenda.missed
        if agenda.laps_left == 0:
            self.close()
        elif has_dropped_all or (agenda.laps_left is None and not self._has_time_for_lap(situation)):
            agenda.make_last_lap()
        elif is_idle:
            self.give_up(Cause(Reason.IDLE_LAP, agenda.lap))
        else:
            self.history.end_lap(agenda, situation.time)
            agenda.begin_next_lap()
            self.failures.forget_failures()
            self.planner.forget()
            self.placed, self.patience, self.progress_guard = [], Patience(self.policy), ProgressGuard()

    def close(self) -> None:
        self.is_over = True

    def put_off_arrivals(self, seconds: float) -> None:
        self.arrivals = {name: arrival.shifted(seconds) for name, arrival in self.arrivals.items()}

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self.put_off_arrivals(seconds)
        for part in (self.history, self.failures, self.budget):
            if part:
                part.shift_clock(seconds)

    def _choose_viewpoints(self, situation: Situation) -> None:
        agenda, names = self.agenda, self.graph.names
        if agenda.stay or not any(agenda.visits[name].stop.alternatives for name in agenda.pending):
            return
        order, times = list(map(self.graph.node, self.arrivals)), self._travel_times(situation)
        if moved := choose_viewpoints(agenda, order, times, self.room, self.failures, self.policy, situation):
            renamed = {names[old]: names[new] for old, new in moved.items()}
            self.arrivals = {renamed.get(name, name): arrival for name, arrival in self.arrivals.items()}
            self.planner.forget()
            self.room.look(situation, self.audience_size)

    def _require_feasible(self, situation: Situation, is_resumed: bool) -> None:
        problem, closed = self.agenda.problem, situation.closed
        if self.budget:
            times = TravelTimes.usual(self.pace, self._seconds_to_node(situation.pose))
            if not is_resumed:  # a tour that is resumed is finished, however late
                self.budget.require_time_for(problem, self.agenda.stops, times, situation.time)
            self.budget.choose_stops(closed, times, situation.time)
        required = problem.only([stop for stop in problem.stops if not self.agenda.stop_at(stop).optional])
        if closed and (reason := why_infeasible(replace(required, edges=tuple(set(problem.edges) - closed)))):
            raise TourRefusedError(reason)

    def _has_time_for_lap(self, situation: Situation) -> bool:
        return not self.budget or self.budget.has_time_for_lap(self._travel_times(situation), situation.time)

    def _travel_times(self, situation: Situation) -> TravelTimes:
        times, pose = TravelTimes.forecast(self.pace, situation.congestion()), situation.pose
        if pose is None:
            return times
        blockage = self.room.reconciled(situation.blockage)
        return replace(times, blockage=blockage, heading=pose[2], lead_s=self._seconds_to_node(pose))

    def _seconds_to_node(self, pose: Pose | None) -> float:
        metres = math.dist(pose[:2], self.graph.position(self.agenda.problem.node)) if pose else 0.0
        return metres / self.model.robot.top_speed
