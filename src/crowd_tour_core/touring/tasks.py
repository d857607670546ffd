"""What the application is asked to do at a stop, what it answers, and how long that usually takes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from crowd_tour_core.planning.request import Stop

MOST_KEPT = 2000  # of the durations; the one that was measured longest ago goes first
NEWEST_SHARE = 0.3  # the weight of the newest measurement


class TaskCall(NamedTuple):
    """One run of a stop's task."""

    name: str
    input: str
    stop_id: str
    began: float


class TaskReport(NamedTuple):
    """The application's word that a run has ended."""

    call: TaskCall
    has_succeeded: bool
    message: str = ""


@dataclass(frozen=True)
class TaskDurations:
    """The mean seconds of each task that has succeeded, for each of its inputs and for any."""

    seconds: Mapping[str, float] = field(default_factory=dict)

    def expected_s(self, stop: Stop) -> float:
        """Return how long the robot should stay. For an input that is new, the stop's `dwell_s` is the best guess."""
        if not stop.task:
            return stop.dwell_s
        return self.seconds.get(_key(stop.task, stop.task_input), stop.dwell_s or self.seconds.get(stop.task, 0.0))

    def plus(self, call: TaskCall, took_s: float) -> "TaskDurations":
        seconds = dict(self.seconds)
        for key in (_key(call.name, call.input), call.name):
            mean_s = seconds.pop(key, took_s)
            seconds[key] = mean_s + NEWEST_SHARE * (took_s - mean_s)
        return TaskDurations(dict(list(seconds.items())[-MOST_KEPT:]))


def _key(task: str, text: str) -> str:
    """An input may be long or private, so only its hash is kept."""
    return f"{task} {hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"
