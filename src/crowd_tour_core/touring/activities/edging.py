"""Short moves that get a stuck navigator going: out of a group, or toward a stop that a group has left."""

import math

from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.space.geometry import Pose, Position, bearing
from crowd_tour_core.touring.activities.activity import Ending
from crowd_tour_core.touring.activities.move import Move
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourStep

LOOKING_M = 2.2  # from the stop: outside the group that was there, and within the reach of a laser


class EdgeOut(Move):
    """A short move over free floor toward the rim of the group. People make way for a robot that shows its way."""

    def __init__(self, state: TourState, here: Position, spot: Position, now: float) -> None:
        step = TourStep(StepKind.PLACE, state.node, state.node, now, pose=(*spot, bearing(here, spot)))
        super().__init__(state, step, radius_m=0.0)
        self.cause = Cause(Reason.HEMMED_IN)

    def start(self, situation: Situation) -> None:
        self.state.failures.edged_out()
        self.state.patience.edged_out()
        super().start(situation)

    def finish(self, ending: Ending, situation: Situation) -> Ending:
        """However far it has got, that is where the next try begins."""
        ending = super().finish(ending, situation)
        self.state.whereabouts.moved_aside()
        return Ending(Outcome.REPLANNED) if ending.outcome == Outcome.BLOCKED else ending

    def _patience(self, pose: Pose, people: NearbyPeople) -> float:
        return 0.5


class LookCloser(EdgeOut):
    """A navigator remembers people whom it no longer sees, and finds no way to their place until it sees it empty."""

    def __init__(self, state: TourState, here: Position, stop: Position, now: float) -> None:
        share = LOOKING_M / max(math.dist(here, stop), LOOKING_M)
        super().__init__(
            state, here, (stop[0] + share * (here[0] - stop[0]), stop[1] + share * (here[1] - stop[1])), now
        )
        self.cause = Cause(Reason.LOOKING_CLOSER)

    def start(self, situation: Situation) -> None:
        self.state.room.looked_closer()
        super().start(situation)
