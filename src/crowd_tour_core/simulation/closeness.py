"""How close a tour came to people."""

import numpy as np

from crowd_tour_core.space.geometry import Position
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_core.touring.steps import StepKind, TourResult, TourStep
from crowd_tour_core.tracking.recording import Frames

TICK_S = 0.2


class ClosenessMeter:
    """Adds up the person-seconds within CLOSE_M of the robot. Waits count, and stays at stops do not."""

    def __init__(self, frames: Frames) -> None:
        self._frames, self._people = frames, 0

    @property
    def total(self) -> float:
        return round(self._people * TICK_S, 1)

    def add(self, step: TourStep, position: Position) -> None:
        """Count a step that has ended. Without a trail, the robot stood at the position."""
        if step.kind in (StepKind.DWELL, StepKind.HOLD):
            return
        seconds, x, y = np.array(step.trail or [(0.0, *position)]).T
        for time in np.arange(step.depart, step.arrive - 1e-6, TICK_S).tolist():
            robot = np.interp(time - step.depart, seconds, x), np.interp(time - step.depart, seconds, y)
            self._people += int(np.count_nonzero(np.hypot(*(self._frames.at(time)[1] - robot).T) < CLOSE_M))


def closeness_of(tour: TourResult, frames: Frames) -> float:
    if not (trail := tour.trail()):
        return 0.0
    meter, position = ClosenessMeter(frames), trail[0][1:]
    for step in tour.steps:
        meter.add(step, position)
        position = step.trail[-1][1:] if step.trail else position
    return meter.total
