"""The layer of walls, for where no map server runs."""

import math

import numpy as np

from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.arrays import Floats
from crowd_tour_ros.markers.canvas import MarkerCanvas

MAX_ACROSS, MAX_STROKES = 1500, 20_000  # cells along the longer side, and line segments


def draw_floor(canvas: MarkerCanvas, floor: Floor | None) -> None:
    """Draw each run of occupied cells in a row as one stroke. A large or speckled map is drawn coarser."""
    if floor is None:
        return
    canvas.ground(Box(*floor.bounds()))  # RViz takes a click only on an object
    block = math.ceil(max(floor.cells.shape) / MAX_ACROSS)
    while len(strokes := _strokes(floor, block)) > MAX_STROKES:
        block *= 2
    canvas.lines("walls", floor.to_map(strokes.reshape(-1, 2)), block * floor.resolution_m, palette.WALL)


def _strokes(floor: Floor, block: int) -> Floats:
    """Return the (strokes, 2, 2) ends of the runs of occupied blocks, in cells. A block is `block` cells wide."""
    rows, columns = np.nonzero(np.diff(floor.occupied(block), axis=1, prepend=False, append=False))
    return block * np.column_stack([columns, rows + 0.5]).reshape(-1, 2, 2)
