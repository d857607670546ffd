"""Covers a floor's occupied cells with few boxes, for a physics simulator."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.arrays import Bools, Floats, Ints
from crowd_tour_core.floor import Floor

BOXES = 5000


@dataclass(frozen=True)
class Boxes:
    centres: Floats  # (boxes, 2) in the map frame
    sizes_m: Floats  # (boxes, 2) along the floor's own axes
    yaw: float
    cell_m: float


def wall_boxes(floor: Floor, most: int = BOXES) -> Boxes:
    """Use the finest cells that need at most so many boxes. Coarser cells thicken walls, and never open them."""
    factor = 1
    while len(corners := _rectangles(floor.occupied(factor))) > most:
        factor += 1 + factor // 4
    low, high = corners[:, :2] * factor, np.minimum(corners[:, 2:] * factor, floor.cells.shape[::-1])
    sizes_m = (high - low).astype(np.float64) * floor.resolution_m
    return Boxes(floor.to_map((low + high) / 2), sizes_m, floor.origin[2], factor * floor.resolution_m)


def _rectangles(cells: Bools) -> Ints:
    """Stack each row's runs on equal runs below. Return (n, 4): first column and row, and those after the last."""
    rows, edges = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    order = np.lexsort((rows[::2], edges[1::2], edges[::2]))
    row, left, right = rows[::2][order], edges[::2][order], edges[1::2][order]
    begins = np.ones(len(row), dtype=np.bool_)
    begins[1:] = (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(row) != 1)
    return np.column_stack([left[begins], row[begins], right[begins], row[np.roll(begins, -1)] + 1])
