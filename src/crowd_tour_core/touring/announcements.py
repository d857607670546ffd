"""What the robot has to say during a tour, for an application that speaks or shows it."""

from dataclasses import dataclass
from typing import Any

from crowd_tour_core.support.text_enum import TextEnum


class EventKind(TextEnum):
    LEAVING = "leaving"  # for a stop, or for the tour's end
    ARRIVED = "arrived"  # at a stop
    TASK_ENDED = "task_ended"
    HOLD_ENDED = "hold_ended"
    WAITING = "waiting"
    WAY_BLOCKED = "way_blocked"  # by people who stand near enough to be asked for room
    STRAGGLERS = "stragglers"  # the robot waits for its audience
    AUDIENCE_LOST = "audience_lost"
    PAUSED = "paused"
    RESUMED = "resumed"
    FINISHED = "finished"


@dataclass(frozen=True)
class Announcement:
    kind: EventKind
    time: float
    stop_id: str = ""  # the stop that the robot is at, or is bound for
    outcome: str = ""  # of a task or a hold as in its step; of a tour, `done` or `failed`
    reason: str = ""  # for people

    def describe(self) -> str:
        words = " ".join(
            filter(None, (self.kind.replace("_", " "), self.stop_id, self.outcome and f"({self.outcome})"))
        )
        return f"{words}: {self.reason}" if self.reason else words

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"kind": str(self.kind)}
