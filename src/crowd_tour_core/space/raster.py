"""Square cells over part of the map frame, for look-ups from kernels."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel

MAX_CELLS = 1_000_000


class Raster(NamedTuple):
    """A grid that is aligned with the map frame. Its cells are numbered row by row."""

    x: float  # of the lower left corner
    y: float
    cell_m: float
    columns: int
    rows: int


NOWHERE = Raster(0.0, 0.0, 1.0, 0, 0)


def raster_around(xy: Floats, margin_m: float, cell_m: float) -> Raster:
    """Return a raster that covers (n, 2) positions. Its cells grow beyond `cell_m` to keep to about MAX_CELLS."""
    low = xy.min(axis=0) - margin_m
    size = xy.max(axis=0) + margin_m - low
    cell_m = max(cell_m, math.sqrt(size.prod() / MAX_CELLS))
    columns, rows = (int(side / cell_m) + 1 for side in size)
    return Raster(float(low[0]), float(low[1]), cell_m, columns, rows)


def centres(raster: Raster) -> Floats:
    """Return the (cells, 2) centres, in the order of the cells' numbers."""
    row, column = np.divmod(np.arange(raster.rows * raster.columns), raster.columns)
    return np.column_stack([raster.x + (column + 0.5) * raster.cell_m, raster.y + (row + 0.5) * raster.cell_m])


def group_by_cell(raster: Raster, cells_of_item: list[list[int]]) -> tuple[Ints, Ints]:
    """Invert a list of cells per item: return (cells + 1,) offsets into an array of items."""
    cells = np.concatenate([np.asarray(cells, dtype=np.int64) for cells in cells_of_item])
    items = np.repeat(np.arange(len(cells_of_item)), [len(cells) for cells in cells_of_item])
    order = np.argsort(cells, kind="stable")
    return np.searchsorted(cells[order], np.arange(raster.rows * raster.columns + 1)), items[order]


@kernel
def cell_at(raster: Raster, x: float, y: float) -> int:
    """Return the cell's number, or -1 for a position that is outside or NaN."""
    column, row = (x - raster.x) / raster.cell_m, (y - raster.y) / raster.cell_m
    if 0.0 <= column < raster.columns and 0.0 <= row < raster.rows:
        return int(row) * raster.columns + int(column)
    return -1
