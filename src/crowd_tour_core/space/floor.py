"""The occupancy grid of a venue."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.support.arrays import Bools, Floats

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True)
class Floor:
    """An occupancy grid, as in nav_msgs/OccupancyGrid. Row 0 is at the origin, and 1 to 99 mean partly occupied."""

    cells: NDArray[np.int8]
    resolution_m: float
    origin: tuple[float, float, float]  # x, y and yaw of the corner of cell (0, 0)
    image: Path | None = None  # the file that it was read from
    notes: tuple[str, ...] = ()  # warnings about its file

    def to_map(self, columns_rows: Floats) -> Floats:
        """Turn (n, 2) positions counted in cells into metres in the map frame."""
        return np.asarray(columns_rows * self.resolution_m @ self._rotation() + self.origin[:2])

    def to_cells(self, xy: Floats) -> Floats:
        """Turn (n, 2) positions in the map frame into fractional columns and rows."""
        return np.asarray((xy - self.origin[:2]) @ self._rotation().T / self.resolution_m)

    def bounds(self) -> list[float]:
        """Return xmin, ymin, xmax and ymax."""
        rows, columns = self.cells.shape
        corners = self.to_map(np.array([[0.0, 0.0], [columns, 0.0], [0.0, rows], [columns, rows]]))
        return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]

    def count(self, value: int) -> int:
        return int(np.count_nonzero(self.cells == value))

    def occupied(self, block: int = 1) -> Bools:
        """Say of each square of `block` by `block` cells whether any cell in it is occupied."""
        occupied = self.cells == OCCUPIED
        for axis, size in enumerate(self.cells.shape):
            occupied = np.logical_or.reduceat(occupied, np.arange(0, size, block), axis=axis)
        return np.asarray(occupied)

    def with_unknown_free(self) -> "Floor":
        return replace(self, cells=np.where(self.cells == UNKNOWN, np.int8(FREE), self.cells))

    def with_keepout(self, mask: "Floor") -> "Floor":
        """Return the floor with a keep-out mask's occupied cells added. The mask may have any size and origin."""
        open_cells, cells = np.argwhere(self.cells != OCCUPIED), self.cells.copy()
        for block in np.array_split(open_cells, 1 + len(open_cells) // 1_000_000):
            on_mask = np.floor(mask.to_cells(self.to_map(block[:, ::-1].astype(np.float64) + 0.5))).astype(np.int64)
            is_inside = ((on_mask >= 0) & (on_mask < mask.cells.shape[::-1])).all(axis=1)
            rows, columns = block[is_inside][mask.cells[on_mask[is_inside, 1], on_mask[is_inside, 0]] == OCCUPIED].T
            cells[rows, columns] = OCCUPIED
        return replace(self, cells=cells)

    def warnings(self) -> list[str]:
        return [*self.notes, *self.reading_warnings()]

    def reading_warnings(self) -> list[str]:
        """Return a warning if hardly any of the map is free, which suggests that it was read wrongly.

        A map from SLAM may be mostly unknown, but it has more floor than wall.
        """
        free, occupied, unknown = map(self.count, (FREE, OCCUPIED, UNKNOWN))
        share = f"only {free / self.cells.size:.1%} of it is free, as Nav2 reads it"
        if unknown and free <= min(occupied, unknown / 20):
            return [f"{share}. If its floor is drawn in grey, give --unknown-is-free, and raise free_thresh for Nav2"]
        if free < occupied / 20 and unknown < occupied:
            return [f"{share}. Is `negate` right?"]
        return []

    def _rotation(self) -> Floats:
        _, _, yaw = self.origin
        return np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
