"""What is kept of a tour's steps and laps, in memory that does not grow with their number."""

from collections import deque

from crowd_tour_core.planning.request import Checkpoint
from crowd_tour_core.touring.agenda import Agenda, Fate
from crowd_tour_core.touring.announcements import Announcement
from crowd_tour_core.touring.reasons import Cause
from crowd_tour_core.touring.steps import TourResult, TourStep

KEPT_STEPS = 1000  # of the laps before the present one


class TourHistory:
    """The recent steps of a tour, and the visits that its finished laps did not make."""

    def __init__(self, start_time: float, checkpoint: Checkpoint | None) -> None:
        self.steps: list[TourStep] = []
        self.announcements: deque[Announcement] = deque(maxlen=KEPT_STEPS)
        self.last_lap_ended: float | None = None
        self._start_time, self._steps_omitted = start_time, 0
        self._skipped: dict[str, None] = {}
        self.missed = dict(checkpoint.missed) if checkpoint else {}  # each with its latest reason
        self._dropped: dict[str, str] = {}

    @property
    def steps_done(self) -> int:
        return self._steps_omitted + len(self.steps)

    def end_lap(self, agenda: Agenda, now: float) -> None:
        self.last_lap_ended = now
        self._skipped |= dict.fromkeys(agenda.ids(Fate.SKIPPED))
        self.missed |= {name: f"in lap {agenda.lap}, {why}" for name, why in agenda.missed.items()}
        self._dropped |= {name: f"in lap {agenda.lap}, {why}" for name, why in agenda.dropped.items()}
        self._steps_omitted += max(len(self.steps) - KEPT_STEPS, 0)
        del self.steps[:-KEPT_STEPS]

    def shift_clock(self, seconds: float) -> None:
        self._start_time += seconds
        self.steps = [step.shifted(seconds) for step in self.steps]

    def result(self, agenda: Agenda, is_over: bool, failure: Cause | None, deadline: float) -> TourResult:
        """Return the tour so far. What a failure has cut short is missed, or dropped if it is optional."""
        missed, dropped = self.missed | agenda.missed, self._dropped | agenda.dropped
        cut_short = [agenda.present.id] if agenda.present else []
        for name in cut_short + agenda.pending if failure else ():
            (dropped if agenda.visits[name].stop.optional else missed)[name] = str(failure)
        reason = str(failure or "; ".join(f"missed {name!r}: {why}" for name, why in missed.items()))
        is_lap_done = is_over and not failure and (agenda.has_served or agenda.lap == 1)
        return TourResult(
            self._start_time,
            tuple(self.steps),
            completed=is_over and not reason,
            missed=missed if is_over else {},
            skipped=tuple(self._skipped | dict.fromkeys(agenda.ids(Fate.SKIPPED))),
            reason=reason if is_over else "it is under way",
            dropped=dropped,
            laps=agenda.lap if is_lap_done else agenda.lap - 1,
            steps_omitted=self._steps_omitted,
            late_s=max(self.steps[-1].arrive - deadline, 0.0) if self.steps else 0.0,
            announcements=tuple(self.announcements),
        )
