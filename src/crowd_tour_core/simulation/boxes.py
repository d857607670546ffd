"""Covers a floor's occupied cells with few boxes, or with a mesh of triangles, for a physics simulator."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.arrays import Bools, Floats, Ints

BOXES = 50_000  # the default limit on their number


@dataclass(frozen=True)
class Boxes:
    """Rectangles that cover a floor's occupied cells."""

    centres: Floats  # (boxes, 2) in the map frame
    sizes_m: Floats  # (boxes, 2) along the floor's own axes
    yaw: float
    cell_m: float


def wall_boxes(floor: Floor, most: int = BOXES) -> Boxes:
    """Cover the walls with at most `most` boxes, on the finest cells that allow it.

    Coarser cells thicken walls, and never open them.
    """
    factor = 1
    while len(corners := _rectangles(floor.occupied(factor))) > most:
        factor += 1 + factor // 4
    low, high = corners[:, :2] * factor, np.minimum(corners[:, 2:] * factor, floor.cells.shape[::-1])
    sizes_m = (high - low).astype(np.float64) * floor.resolution_m
    _, _, yaw = floor.origin
    return Boxes(floor.to_map((low + high) / 2), sizes_m, yaw, factor * floor.resolution_m)


def wall_triangles(floor: Floor, boxes: Boxes, height_m: float) -> Floats:
    """Return (n, 3, 3): the tops of the boxes and the outside of their union, counter-clockwise as seen from there."""
    factor = round(boxes.cell_m / floor.resolution_m)
    cells = floor.occupied(factor)
    left, bottom, right, top = _rectangles(cells).T
    tops = np.array([(left, bottom), (right, bottom), (right, top), (left, top)]).transpose(2, 0, 1)
    sides = np.vstack([_borders(cells), _borders(cells.T)[:, ::-1, ::-1]])[:, [0, 1, 1, 0]]
    corners = np.minimum(factor * np.vstack([tops, sides]), floor.cells.shape[::-1]).astype(np.float64)
    heights = height_m * np.repeat([(1, 1, 1, 1), (0, 0, 1, 1)], (len(tops), len(sides)), axis=0)
    quads = np.dstack([floor.to_map(corners.reshape(-1, 2)).reshape(-1, 4, 2), heights])
    return np.vstack([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])


def _borders(cells: Bools) -> Ints:
    """Return (n, 2, 2): the borders between rows, each from one corner to another, with the cells on its left."""
    steps = np.diff(cells.astype(np.int8), axis=0, prepend=0, append=0)
    borders = []
    for direction in (1, -1):
        rows, columns = np.nonzero(np.diff(steps == direction, axis=1, prepend=False, append=False))
        borders.append(np.column_stack([columns, rows]).reshape(-1, 2, 2)[:, ::direction])
    return np.vstack(borders)


def _rectangles(cells: Bools) -> Ints:
    """Cover the true cells with rectangles, by merging equal runs of cells in consecutive rows.

    Return (n, 4): the first column and row, and those after the last.
    """
    rows, edges = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    order = np.lexsort((rows[::2], edges[1::2], edges[::2]))
    row, left, right = rows[::2][order], edges[::2][order], edges[1::2][order]
    begins = np.ones(len(row), dtype=np.bool_)
    begins[1:] = (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(row) != 1)
    return np.column_stack([left[begins], row[begins], right[begins], row[np.roll(begins, -1)] + 1])
