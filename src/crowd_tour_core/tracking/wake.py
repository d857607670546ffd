"""The way that the robot has lately come."""

import math

import numpy as np

from crowd_tour_core.space.geometry import Position, distances_between
from crowd_tour_core.support.arrays import Floats

SPACING_M, KEPT_M = 0.25, 20.0
JUMP_M = 5.0  # a longer step is a new localization, and no way that anybody could follow
_OLDER_M = 0.2  # where the way passes a place twice, an older point must be this much nearer for each metre of its age


class Wake:
    """A line of points from the robot back along its way, SPACING_M apart."""

    def __init__(self) -> None:
        self.xy = np.empty((0, 2))  # the newest first
        self.driven_m = 0.0

    def extend(self, robot: Position) -> None:
        metres = math.dist(robot, self.xy[0]) if len(self.xy) else math.inf
        if metres > JUMP_M:
            self.xy = np.array([robot], np.float64)
        elif steps := int(metres / SPACING_M):
            new = self.xy[0] + np.outer(np.arange(steps, 0, -1) * SPACING_M / metres, robot - self.xy[0])
            self.xy = np.vstack([new, self.xy])[: round(KEPT_M / SPACING_M)]
            self.driven_m += steps * SPACING_M

    def behind(self, metres: Floats | float) -> Floats:
        """Return the points that lie so far back, or else the oldest."""
        index = np.minimum(np.rint(np.divide(metres, SPACING_M)).astype(np.int64), len(self.xy) - 1)
        return np.asarray(self.xy[index])

    def locate(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return how far back along the wake each of (n, 2) positions is, and how far to its side."""
        back_m, metres = SPACING_M * np.arange(len(self.xy)), distances_between(xy, self.xy)
        nearest = (metres + _OLDER_M * back_m).argmin(axis=1)
        return back_m[nearest], metres[np.arange(len(xy)), nearest]
