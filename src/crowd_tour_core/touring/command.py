"""What comes out of the tour's loop at each tick."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from crowd_tour_core.congestion.pace import Traversal
from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.announcements import Announcement
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.steps import TourStep
from crowd_tour_core.touring.tasks import TaskCall


class StepBegan(NamedTuple):
    step: TourStep
    reason: Reason | None


class StepEnded(NamedTuple):
    step: TourStep
    reason: Reason | None


class EdgeDriven(NamedTuple):
    """A drive that is worth learning from."""

    traversal: Traversal


class TaskTimed:
    """A task has succeeded, and the agenda has learned how long it took."""


class StopReached(NamedTuple):
    stop_id: str


class WayBlocked:
    """By people who stand near enough to be asked for room."""


class AudienceLost:
    """Everybody who followed the robot has left."""


LoopEvent = StepBegan | StepEnded | EdgeDriven | TaskTimed | StopReached | WayBlocked | AudienceLost


@dataclass(frozen=True)
class Command:
    """What the robot's navigator should do now."""

    goal: Pose | None  # None: stand. A different value replaces the last goal, and an equal one leaves it.
    costmap: Costmap | None = None
    done: bool = False
    events: tuple[LoopEvent, ...] = field(default=(), compare=False)  # since the last command
    wake_at: float = field(default=math.inf, compare=False)  # when a robot that stands needs its next tick
    job: Callable[[Situation], "Command"] | None = None  # a choice that is due; run it before the next tick
    speed_limit: float | None = None  # in m/s
    task: TaskCall | None = None  # what the application should be doing. One that is no longer named is canceled.
    announcements: tuple[Announcement, ...] = field(default=(), compare=False)  # since the last command

    def after(self, earlier: "Command") -> "Command":
        """Return this command, with what an earlier one that was never carried out had to tell."""
        announcements = earlier.announcements + self.announcements
        return replace(self, events=earlier.events + self.events, announcements=announcements)
