"""A simulated laser scanner that sees the floor map's walls and the people in front of them."""

import math

import numpy as np
import scipy

from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.compiled import kernel


class Laser:
    """A 360-degree scanner. People are discs of `body_radius_m`."""

    def __init__(self, floor: Floor, beams: int, range_m: float, body_radius_m: float) -> None:
        self.angles = np.linspace(-math.pi, math.pi, beams, endpoint=False)
        self._floor, self._range_m, self._body_radius_m = floor, range_m, body_radius_m
        self._cells_to_wall = scipy.ndimage.distance_transform_edt(floor.cells != OCCUPIED).astype(np.float32)
        if not floor.count(OCCUPIED):
            self._cells_to_wall.fill(np.inf)

    def scan(self, pose: Pose, people: Floats) -> Floats:
        """Return each beam's range, which is infinite where it meets nothing. A body round the laser is not seen."""
        _, _, yaw = pose
        floor, headings = self._floor, yaw + self.angles
        _, _, floor_yaw = floor.origin
        origin = floor.to_cells(np.array([pose[:2]]))[0]
        most_cells = self._range_m / floor.resolution_m
        ranges = floor.resolution_m * _cast(self._cells_to_wall, origin, headings - floor_yaw, most_cells)
        offsets = people - pose[:2]
        distance_m = np.hypot(*offsets.T)
        offsets = offsets[(distance_m > self._body_radius_m) & (distance_m < self._range_m + self._body_radius_m)]
        along = offsets @ np.array([np.cos(headings), np.sin(headings)])
        half_chord_squared = self._body_radius_m**2 - (offsets**2).sum(axis=1)[:, None] + along**2
        hits = (half_chord_squared > 0.0) & (along > 0.0)
        to_people = np.where(hits, along - np.sqrt(np.abs(half_chord_squared)), np.inf).min(axis=0, initial=np.inf)
        ranges = np.minimum(ranges, to_people)
        return np.where(ranges <= self._range_m, ranges, np.inf)


@kernel
def _cast(cells_to_wall: Floats32, origin: Floats, headings: Floats, most_cells: float) -> Floats:
    """March along each ray in steps that cannot pass a wall. All lengths are in cells."""
    ranges = np.full(len(headings), np.inf)
    for beam in range(len(headings)):
        dx, dy, travelled = math.cos(headings[beam]), math.sin(headings[beam]), 0.0
        while travelled <= most_cells:
            column, row = origin[0] + travelled * dx, origin[1] + travelled * dy
            if not (0.0 <= row < cells_to_wall.shape[0] and 0.0 <= column < cells_to_wall.shape[1]):
                break
            room = cells_to_wall[int(row), int(column)]
            if room == 0.0:
                ranges[beam] = travelled
                break
            travelled += max(room - 1.5, 0.25)
    return ranges
