"""A stop's task, which the application carries out."""

from crowd_tour_core.touring.activities.activity import ROUNDING_S, Activity, Ending
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, TourStep
from crowd_tour_core.touring.tasks import TaskCall


class Task(Activity):
    """Stands until the task has ended. If it fails or times out, the visit is missed. After a pause, it runs again."""

    def __init__(self, state: TourState, step: TourStep) -> None:
        super().__init__(state, step)
        visit = state.agenda.present
        assert visit, "a task is part of a stay"
        self._call = TaskCall(visit.stop.task, visit.stop.task_input, visit.id, step.depart)
        self._timeout_s = visit.stop.task_timeout_s or state.policy.hold_limit_s

    @property
    def task(self) -> TaskCall:
        return self._call

    @property
    def wake_at(self) -> float:
        return self.step.depart + self._timeout_s

    def update(self, situation: Situation) -> Ending | None:
        if (report := situation.task) and report.call == self._call:
            if report.has_succeeded:
                return Ending(Outcome.DONE, Cause(Reason.TASK_SAYS, report.message) if report.message else None)
            return Ending(
                Outcome.FAILED, Cause(Reason.TASK_FAILED, self._call.name, report.message or "it did not say why")
            )
        if situation.time >= self.wake_at - ROUNDING_S:
            return Ending(Outcome.TIMED_OUT, Cause(Reason.TASK_TIMED_OUT, self._call.name, self._timeout_s))
        return None

    def is_canceled(self, closed: frozenset[int]) -> bool:
        return self.state.is_paused or not self.state.agenda.is_due(self.step)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        state, is_due = self.state, self.state.agenda.is_due(self.step)
        if ending.outcome == Outcome.INTERRUPTED:
            return Ending(Outcome.PAUSED if is_due and not state.failure else Outcome.CANCELED)
        state.put_off_arrivals(situation.time - self.step.arrive)
        if ending.outcome == Outcome.DONE:
            state.task_took(self._call, situation.time - self.step.depart)
        if is_due:
            state.agenda.finish_part_of_stay(None if ending.outcome == Outcome.DONE else ending.cause)
        return ending
