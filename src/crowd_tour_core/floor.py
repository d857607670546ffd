"""The occupancy grid of a venue."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.arrays import Floats

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True)
class Floor:
    """Cells as in nav_msgs/OccupancyGrid: row 0 is at the origin, and values between are partly occupied."""

    cells: NDArray[np.int8]
    resolution_m: float
    origin: tuple[float, float, float]  # x, y and yaw of the corner of cell (0, 0)

    def to_map(self, columns_rows: Floats) -> Floats:
        """Turn (n, 2) positions counted in cells into metres in the map frame."""
        x, y, yaw = self.origin
        rotation = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        return np.asarray(columns_rows * self.resolution_m @ rotation + (x, y))

    def bounds(self) -> list[float]:
        """Return xmin, ymin, xmax and ymax."""
        rows, columns = self.cells.shape
        corners = self.to_map(np.array([[0.0, 0.0], [columns, 0.0], [0.0, rows], [columns, rows]]))
        return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
