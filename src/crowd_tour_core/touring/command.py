"""What comes out of the tour's loop at each tick."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from crowd_tour_core.congestion.pace import Traversal
from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.steps import TourStep


class StepBegan(NamedTuple):
    step: TourStep


class StepEnded(NamedTuple):
    step: TourStep
    reason: Reason | None


class EdgeDriven(NamedTuple):
    """A drive that is worth learning from."""

    traversal: Traversal


TourEvent = StepBegan | StepEnded | EdgeDriven


@dataclass(frozen=True)
class Command:
    """What the robot's navigator should do now."""

    goal: Pose | None  # None: stand. A different value replaces the last goal, and an equal one leaves it.
    costmap: Costmap | None = None
    done: bool = False
    events: tuple[TourEvent, ...] = field(default=(), compare=False)  # since the last command
    wake_at: float = field(default=math.inf, compare=False)  # when a robot that stands needs its next tick
    job: Callable[[Situation], "Command"] | None = None  # a choice that is due; run it before the next tick
