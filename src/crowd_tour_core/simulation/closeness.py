"""How close a tour came to people."""

import numpy as np

from crowd_tour_core.simulation.people import ReplayedPeople
from crowd_tour_core.space.geometry import Position
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_core.touring.steps import StepKind, TourResult, TourStep

TICK_S = 0.2
_MOVES = StepKind.DRIVE, StepKind.APPROACH, StepKind.PLACE


class ClosenessMeter:
    """Adds up the person-seconds within CLOSE_M of the robot. Waits count, and stays at stops do not."""

    def __init__(self, people: ReplayedPeople) -> None:
        self._people, self._count = people, 0

    @property
    def total(self) -> float:
        return round(self._count * TICK_S, 1)

    def add(self, step: TourStep, position: Position) -> None:
        """Count a step that has ended. Without a trail, the robot stood at the position."""
        if step.kind.stays:
            return
        seconds, x, y = np.array(step.trail or [(0.0, *position)]).T
        for time in np.arange(step.depart, step.arrive - 1e-6, TICK_S).tolist():
            robot = np.interp(time - step.depart, seconds, x), np.interp(time - step.depart, seconds, y)
            self._count += int(np.count_nonzero(np.hypot(*(self._people.at(time)[1] - robot).T) < CLOSE_M))


def closeness_of(tour: TourResult, people: ReplayedPeople) -> float:
    """Score a finished tour by its trail. People who react are shown the robot as they were while it ran."""
    if not (trail := tour.trail()):
        return 0.0
    meter, position = ClosenessMeter(people), trail[0][1:]
    for step in tour.steps:
        seconds, x, y = np.array(step.trail or [(0.0, *position)]).T
        for since_s in np.arange(0.0, step.arrive - step.depart, 1.0).tolist():
            robot = float(np.interp(since_s, seconds, x)), float(np.interp(since_s, seconds, y))
            people.notice(step.depart + since_s, robot, is_driving=step.kind in _MOVES)
        meter.add(step, position)
        position = step.trail[-1][1:] if step.trail else position
    return meter.total
