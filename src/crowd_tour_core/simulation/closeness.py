"""How close a tour came to people."""

import numpy as np

from crowd_tour_core.robot import CLOSE_M
from crowd_tour_core.touring.steps import Kind, TourResult
from crowd_tour_core.tracking.recording import Frames

TICK_S = 0.2


def closeness_of(tour: TourResult, frames: Frames) -> float:
    """Return the person-seconds within CLOSE_M of the robot. Waits count, and stays at stops do not."""
    if not (trail := tour.trail()):
        return 0.0
    times, x, y = np.array(trail).T
    counted = (step for step in tour.steps if step.kind not in (Kind.DWELL, Kind.HOLD))
    people = 0
    for time in (time for step in counted for time in np.arange(step.depart, step.arrive - 1e-6, TICK_S).tolist()):
        robot = np.interp(time, times, x), np.interp(time, times, y)
        people += int(np.count_nonzero(np.hypot(*(frames.at(time)[1] - robot).T) < CLOSE_M))
    return round(people * TICK_S, 1)
