"""Turns what happens in the loop into announcements, and says each thing once."""

from collections.abc import Iterable

from crowd_tour_core.touring.announcements import Announcement, EventKind
from crowd_tour_core.touring.command import AudienceLost, LoopEvent, StepBegan, StepEnded, StopReached, WayBlocked
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind

_ENDED = {StepKind.TASK: EventKind.TASK_ENDED, StepKind.HOLD: EventKind.HOLD_ENDED}
# The first has an event of its own, and the others last a moment.
_NOT_WORTH_SAYING = (
    Reason.ASKING_FOR_ROOM,
    Reason.GATHERING,
    Reason.WALKERS_ARE_PASSING,
    Reason.CROWD_WILL_CLEAR,
    Reason.LAP_TOOK_NO_TIME,
)


class Narrator:
    """A way to a stop has many steps. The robot leaves for it once, and gives each reason for a wait on it once."""

    def __init__(self, state: TourState) -> None:
        self._state, self._has_finished, self._is_paused = state, False, False
        self._bound_for: str | None = None
        self._given: set[Reason | None] = set()

    @property
    def has_news(self) -> bool:
        """Whether the tour has been paused or resumed. That ends no dwell or hold, so the loop may be asleep."""
        return self._is_paused != self._state.is_paused and not self._state.is_over

    def announce(self, events: Iterable[LoopEvent], now: float) -> tuple[Announcement, ...]:
        said = [each for event in events if (each := self._for(event, now))]
        if self.has_news:
            self._is_paused = self._state.is_paused
            kind = EventKind.PAUSED if self._is_paused else EventKind.RESUMED
            said.insert(0, Announcement(kind, now, self._state.next_stop_id))
        if self._state.is_over and not self._has_finished:
            result, self._has_finished = self._state.result(), True
            outcome = Outcome.DONE if result.completed else Outcome.FAILED
            said.append(Announcement(EventKind.FINISHED, now, "", str(outcome), result.reason))
        return tuple(said)

    def _for(self, event: LoopEvent, now: float) -> Announcement | None:
        if isinstance(event, StopReached):
            self._bound_for, self._given = None, set()
            return Announcement(EventKind.ARRIVED, now, event.stop_id)
        if isinstance(event, WayBlocked):
            return Announcement(EventKind.WAY_BLOCKED, now, self._state.next_stop_id)
        if isinstance(event, AudienceLost):
            return Announcement(EventKind.AUDIENCE_LOST, now, self._state.next_stop_id)
        if isinstance(event, StepBegan):
            return self._for_beginning(event, now)
        if isinstance(event, StepEnded) and (step := event.step).kind in _ENDED:
            return Announcement(_ENDED[step.kind], now, step.stop_id, str(step.outcome), step.reason)
        return None

    def _for_beginning(self, event: StepBegan, now: float) -> Announcement | None:
        step, reason = event
        if step.kind in (StepKind.DRIVE, StepKind.APPROACH) and step.stop_id != self._bound_for:
            self._bound_for = step.stop_id
            return Announcement(EventKind.LEAVING, now, step.stop_id, reason=step.why)
        if step.kind == StepKind.WAIT and reason not in (*self._given, *_NOT_WORTH_SAYING):
            self._given.add(reason)
            kind = EventKind.STRAGGLERS if reason is Reason.STRAGGLERS else EventKind.WAITING
            return Announcement(kind, now, step.stop_id, reason=step.reason)
        return None
