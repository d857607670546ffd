"""The tour's loop. It has no clock and does no I/O: the planner node, the simulator and `TourController` tick it."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.nearby_people import NOBODY
from crowd_tour_core.driving.steering import Prices, Steering
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.activities.activity import ROUNDING_S, Activity, Ending
from crowd_tour_core.touring.agenda import Precedences
from crowd_tour_core.touring.command import Command
from crowd_tour_core.touring.facing import AudienceFacing
from crowd_tour_core.touring.narrator import Narrator
from crowd_tour_core.touring.rules import choose
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep
from crowd_tour_core.touring.trail import Trail


class Executive:
    """Runs one activity at a time. Tick it at least once a second, or at `wake_at` if nobody is about."""

    def __init__(self, state: TourState, steering: Steering | None = None) -> None:
        self.state, self._steering = state, steering
        self._activity: Activity | None = None
        self._trail, self._narrator, self._facing = Trail(), Narrator(state), AudienceFacing(state)
        self._rolling_to: Pose | None = None  # the last goal, for as long as the robot is passing it

    @property
    def step(self) -> TourStep | None:
        """The step under way."""
        return self._activity.step if self._activity else None

    @property
    def has_news(self) -> bool:
        """Whether the next tick has something to announce, though the activity may go on."""
        return self._narrator.has_news

    def tick(self, situation: Situation) -> Command:
        """Update the present activity. Once it has ended or is due for a review, hand out the next choice as a job.

        A tick is quick, while the job may search for long. Nothing else may touch the tour while the job runs.
        """
        self.state.look_after_audience(situation)
        situation = self._heeded(situation)
        if activity := self._activity:
            self._trail.note(activity, situation)
            if ending := activity.update(situation):
                self._finish(activity, ending, situation)
            elif self.is_interrupted(situation.closed):
                self._finish(activity, Ending(Outcome.INTERRUPTED), situation)
        self._facing.update(self.step, situation)
        if not self.state.is_over and (
            self._activity is None or situation.time >= self._activity.review_at - ROUNDING_S
        ):
            return replace(self._command(situation.time), job=self._choose)
        return self._command(situation.time, self._costmap(situation))

    def tick_at_once(self, situation: Situation) -> Command:
        """Tick, and run any job on this thread."""
        command = self.tick(situation)
        if command.job is None:
            return command
        return command.job(situation).after(command)

    def is_interrupted(self, closed: frozenset[int]) -> bool:
        """Say whether the next tick will break off the activity, on the operator's word."""
        return self._activity is not None and (self.state.failure is not None or self._activity.is_canceled(closed))

    def add_stops(self, stops: Sequence[Stop], rules: Precedences, now: float) -> None:
        """Add stops to the present lap. The step under way goes on, and the next one is planned with them."""
        is_busy = self.step and self.step.kind in (StepKind.DWELL, StepKind.TASK)
        busy_s = max(self.step.arrive - now, 0.0) if self.step and is_busy else 0.0
        self.state.add_stops(stops, rules, now, busy_s)

    def shift_clock(self, seconds: float) -> None:
        """Keep every duration and deadline as it was across a jump of the clock."""
        self.state.shift_clock(seconds)
        if self._activity:
            self._activity.shift_clock(seconds)

    def _choose(self, situation: Situation) -> Command:
        """Start the activity that the rules choose, unless the present one goes on in its place."""
        began, self._rolling_to = time.perf_counter(), None
        situation = replace(self._heeded(situation), congestion=cache(situation.congestion))
        chosen = self._next_activity(situation)
        present, seconds = self._activity, time.perf_counter() - began
        if present and not (chosen and present.goes_on_as(chosen, situation)):
            self._finish(present, Ending(Outcome.INTERRUPTED if self.state.failure else Outcome.DONE), situation)
        if chosen and not self._activity:
            chosen.annotate(lambda step: replace(step, stop_id=self._stop_id_for(step)))
            chosen.start(situation)
            self._facing.begin(chosen.step, situation)
            self._activity, self._trail = chosen, Trail()
        if activity := self._activity:  # a wait shows the slowest of its decisions
            activity.annotate(lambda step: replace(step, decision_seconds=max(step.decision_seconds, seconds)))
            self._trail.note(activity, situation)
            if activity is chosen:
                self.state.step_began(activity.step, activity.cause.reason if activity.cause else None)
        return self._command(situation.time, self._costmap(situation))

    def _stop_id_for(self, step: TourStep) -> str:
        """A move that ends in a stop is for that one, whatever the plan had first."""
        state, ends_in_stop = self.state, step.kind in (StepKind.DRIVE, StepKind.APPROACH) and not step.passes
        return state.agenda.id_at(state.graph.node(step.to_node)) if ends_in_stop else state.next_stop_id

    def _next_activity(self, situation: Situation) -> Activity | None:
        """Amend the tour as the rules say, until they give an activity or the tour is over."""
        while not self.state.is_over:
            choice = choose(self.state, situation)
            if isinstance(choice, Activity):
                return choice
            choice()
        return None

    def _finish(self, activity: Activity, ending: Ending, situation: Situation) -> None:
        self._trail.note(activity, situation, is_last=True)
        ending = activity.finish(ending, situation)
        cause = ending.cause or activity.cause
        step = replace(
            activity.step,
            arrive=situation.time,
            outcome=ending.outcome,
            reason=str(cause or ""),
            trail=tuple(self._trail.points),
        )
        self.state.step_ended(step, cause.reason if cause else None)
        self._activity = None
        rolls_on = step.passes and ending.is_near_enough and not (self.state.is_paused or self.state.failure)
        self._rolling_to = activity.goal if rolls_on else None

    def _command(self, now: float, costmap: Costmap | None = None) -> Command:
        state, activity, events = self.state, self._activity, self.state.take_events()
        state.history.announcements += (announcements := self._narrator.announce(events, now))
        return Command(
            (activity.goal or self._facing.goal) if activity else self._rolling_to,
            costmap,
            state.is_over,
            events,
            activity.wake_at if activity else math.inf,
            speed_limit=state.escort.speed_limit if state.escort and not (state.is_over or state.is_paused) else None,
            task=activity.task if activity else None,
            announcements=announcements,
        )

    def _costmap(self, situation: Situation) -> Costmap | None:
        """Return the costmap for a robot that moves, if steering round the predicted crowd is worth its price."""
        steering, pose, goal = self._steering, situation.pose, self._activity and self._activity.goal
        if not steering:
            return None
        if pose and goal and situation.prediction:
            prices = Prices(self.state.policy.closeness_weight, self.state.pace.turn_s_per_rad)
            steering.update(situation.prediction(), situation.people, pose, goal, situation.time, prices)
        return steering.costmap_at(situation.time) if goal else None

    def _heeded(self, situation: Situation) -> Situation:
        """Return the situation without people, for a robot that gives them no personal space."""
        if self.state.policy.personal_space_m:
            return situation
        return replace(situation, people=NOBODY, blockage=None, prediction=None)
