"""The life cycle that all activities share."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, TourStep
from crowd_tour_core.touring.tasks import TaskCall

ROUNDING_S = 1e-6  # the error of a time that has been through a message


@dataclass(frozen=True)
class Ending:
    """How and why an activity ended."""

    outcome: Outcome
    cause: Cause | None = None
    blockers: Floats | None = None  # (n, 2) the people who blocked a move
    is_near_enough: bool = False  # a move has got as near to its node as it need or can, whatever its outcome

    @property
    def reason(self) -> Reason | None:
        return self.cause.reason if self.cause else None


class Activity:
    """One step of a tour. This plain one stands until the step's `arrive`, and gives way to a pause.

    It is made by a rule, and changes nothing until `start`. Then `update` is called at each tick, until that returns
    an ending or `is_canceled` says so. Either way, `finish` comes last.
    """

    def __init__(self, state: TourState, step: TourStep, cause: Cause | None = None) -> None:
        self.state, self.cause = state, cause
        self.step = step  # until it has ended, `arrive` is the estimate

    @property
    def goal(self) -> Pose | None:
        """Where the navigator should take the robot now, if anywhere."""
        return None

    @property
    def review_at(self) -> float:
        """When to choose again, though the activity has not ended."""
        return math.inf

    @property
    def wake_at(self) -> float:
        """When the next tick is due at the latest."""
        return min(self.step.arrive, self.review_at)

    @property
    def task(self) -> TaskCall | None:
        """What the application should be doing, if anything."""
        return None

    def annotate(self, change: Callable[[TourStep], TourStep]) -> None:
        """Add to the step what is known of how it was chosen."""
        self.step = change(self.step)

    def start(self, situation: Situation) -> None:
        """Begin, at the situation's time."""

    def update(self, situation: Situation) -> Ending | None:
        return Ending(Outcome.DONE) if situation.time >= self.step.arrive - ROUNDING_S else None

    def goes_on_as(self, chosen: "Activity", situation: Situation) -> bool:
        """At a review, take the place of the activity that was chosen if that is more of the same, and say so."""
        return False

    def is_canceled(self, closed: frozenset[int]) -> bool:
        """Say whether the operator has ruled out going on."""
        return self.state.is_paused

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        """Tell the state what has happened, and return the ending for the record."""
        return ending

    def shift_clock(self, seconds: float) -> None:
        self.step = self.step.shifted(seconds)
