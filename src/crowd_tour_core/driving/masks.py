"""Masks for Nav2's keep-out filter, which never turn unmapped floor into a way.

The filter writes any value of a mask, even 0, over a cell that Nav2 does not know. Only -1 leaves a cell alone.

On a new mask, Nav2 redraws as many cells of its costmap as the mask has, counted from the costmap's corner. So a mask
has the cells of the floor map, and begins at its corner.
"""

from dataclasses import replace

import numpy as np

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.keepout import CELL_M, HALF_THICKNESS_M
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN, Floor
from crowd_tour_core.support.arrays import Floats

NO_COST = -1


def floor_of(model: Model) -> Floor:
    """Return the model's floor map, or else a grid round its graph on which all is unknown."""
    if model.floor:
        return model.floor
    space = model.free_space.raster
    cells = np.full((2 * space.rows, 2 * space.columns), UNKNOWN, np.int8)
    return Floor(cells, space.cell_m / 2, (space.x, space.y, 0.0))


def blank_mask(floor: Floor) -> Floor:
    return replace(floor, cells=np.full_like(floor.cells, NO_COST))


def barrier_mask(floor: Floor, barriers: list[Floats]) -> Floor:
    """Return a mask that is lethal along each barrier's (n, 2) points, as far as the floor is mapped.

    A barrier on no mapped floor at all is drawn whole. Its edge is one that Nav2 drives through unknown cells.
    """
    mask = blank_mask(floor)
    reach = np.arange(-HALF_THICKNESS_M, HALF_THICKNESS_M + 1e-6, min(floor.resolution_m, CELL_M) / 2)
    brush = np.stack(np.meshgrid(reach, reach), axis=-1).reshape(-1, 2)
    for points in barriers:
        cells = np.floor(floor.to_cells((points[:, None] + brush).reshape(-1, 2))).astype(np.int64)
        columns, rows = cells[((cells >= 0) & (cells < floor.cells.shape[::-1])).all(axis=1)].T
        under = floor.cells[rows, columns]
        is_drawn = (under != UNKNOWN) | (FREE not in under)
        mask.cells[rows[is_drawn], columns[is_drawn]] = OCCUPIED
    return mask


def cost_mask(floor: Floor, costmap: Costmap, least: tuple[int, int] = (1, 1)) -> Floor:
    """Return a mask with the costmap's costs on the mapped floor, cut off beyond it and `least` rows and columns.

    As in Nav2's costmaps, the floor's yaw is ignored.
    """
    (floor_x, floor_y, _), (costmap_x, costmap_y) = floor.origin, costmap.origin
    rows, columns = (  # the costmap's row and column under each of the floor's
        np.floor((start + (np.arange(size) + 0.5) * floor.resolution_m - own) / costmap.resolution).astype(np.int64)
        for size, start, own in zip(floor.cells.shape, (floor_y, floor_x), (costmap_y, costmap_x), strict=True)
    )
    top, right = int(rows.searchsorted(costmap.values.shape[0])), int(columns.searchsorted(costmap.values.shape[1]))
    bottom, left = rows.searchsorted(0), columns.searchsorted(0)
    least_rows, least_columns = least
    cells = np.full((max(top, least_rows), max(right, least_columns)), NO_COST, np.int8)
    costs = costmap.values[rows[bottom:top]][:, columns[left:right]]
    is_priced = (costs > 0) & (floor.cells[bottom:top, left:right] != UNKNOWN)
    cells[bottom:top, left:right] = np.where(is_priced, costs, NO_COST)
    return Floor(cells, floor.resolution_m, (floor_x, floor_y, 0.0))
