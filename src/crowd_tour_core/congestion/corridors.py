"""The rectangles around edges, and who is inside them."""

from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.raster import Raster, cell_at, centres, group_by_cell, raster_around
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel

HALF_WIDTH_M = 1.0
# The columns of an axis: the position of the edge's tail, the unit vector toward its head, and its length.
TAIL_X, TAIL_Y, UNIT_X, UNIT_Y, LENGTH = range(5)
TAIL, UNIT = slice(TAIL_X, TAIL_Y + 1), slice(UNIT_X, UNIT_Y + 1)


class Corridors(NamedTuple):
    """One rectangle for both directions of an edge. Rectangles may overlap."""

    of_edge: Ints  # (edges,)
    axes: Floats  # (corridors, 5) as `edge_axes` gives them
    raster: Raster
    offsets: Ints  # (cells + 1,) into `candidates`
    candidates: Ints  # the corridors that may touch each cell


def edge_axes(graph: Graph) -> Floats:
    """Return (edges, 5): x and y of the tail, the unit vector toward the head, and the length."""
    tail, head = graph.xy[graph.tail], graph.xy[graph.head]
    return np.column_stack([tail, (head - tail) / graph.length_m[:, None], graph.length_m])


def corridors_of(graph: Graph) -> Corridors:
    """Return the graph's corridors, with a raster that lists those near each cell."""
    axes = edge_axes(graph)[graph.corridor_edges]
    raster = raster_around(graph.xy, margin_m=1.5 * HALF_WIDTH_M, cell_m=0.5)
    cells = centres(raster)
    tree, slack = scipy.spatial.KDTree(cells), 0.71 * raster.cell_m  # half a cell's diagonal
    touched = []
    for x, y, ux, uy, length in axes:
        middle = np.array([x + ux * length / 2, y + uy * length / 2])
        near = np.array(tree.query_ball_point(middle, length / 2 + HALF_WIDTH_M + 2 * slack))
        along, across = np.abs((cells[near] - middle) @ np.array([[ux, uy], [uy, -ux]])).T
        touched.append(near[(along <= length / 2 + slack) & (across <= HALF_WIDTH_M + slack)].tolist())
    return Corridors(graph.corridor_of_edge, axes, raster, *group_by_cell(raster, touched))


@kernel
def is_inside(axes: Floats, index: int, x: float, y: float) -> bool:
    """Say whether a position is inside the corridor round `axes[index]`."""
    dx, dy = x - axes[index, TAIL_X], y - axes[index, TAIL_Y]
    along = dx * axes[index, UNIT_X] + dy * axes[index, UNIT_Y]
    across = dx * axes[index, UNIT_Y] - dy * axes[index, UNIT_X]
    return bool((along >= 0.0) & (along <= axes[index, LENGTH]) & (abs(across) <= HALF_WIDTH_M))


@kernel
def memberships(corridors: Corridors, xy: Floats) -> tuple[Ints, Ints]:
    """Return each pair of a row of (n, 2) positions and a corridor that holds it, as two arrays."""
    rows, inside = [], []
    for row in range(len(xy)):
        cell = cell_at(corridors.raster, xy[row, 0], xy[row, 1])
        if cell >= 0:
            for slot in range(corridors.offsets[cell], corridors.offsets[cell + 1]):
                if is_inside(corridors.axes, corridors.candidates[slot], xy[row, 0], xy[row, 1]):
                    rows.append(row)
                    inside.append(corridors.candidates[slot])
    return np.array(rows), np.array(inside)


def head_count(corridors: Corridors, xy: Floats) -> Ints:
    """Return (corridors,): how many of (n, 2) positions are inside each."""
    _, inside = memberships(corridors, xy)
    return np.bincount(inside, minlength=len(corridors.axes))
