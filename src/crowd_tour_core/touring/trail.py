"""Where the robot went during a step."""

from crowd_tour_core.touring.activities.activity import ROUNDING_S, Activity
from crowd_tour_core.touring.situation import Situation

MAX_POINTS = 600
PERIOD_S = 0.95  # a little under a second, so that ticks once a second each add a point


class Trail:
    """Keeps a point for each second in which the robot has a goal."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float, float]] = []  # seconds since the step began, x and y

    def note(self, activity: Activity, situation: Situation, is_last: bool = False) -> None:
        if situation.pose and activity.goal and len(self.points) < MAX_POINTS:
            seconds = situation.time - activity.step.depart
            if not self.points or seconds >= self.points[-1][0] + (ROUNDING_S if is_last else PERIOD_S):
                self.points.append((seconds, *situation.pose[:2]))
