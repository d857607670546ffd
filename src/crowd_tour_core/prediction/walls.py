"""Where people cannot walk."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.raster import NOWHERE, Raster, cell_at, raster_around
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.compiled import kernel

CELL_M = 0.2
_WALKED_SIGHTINGS = 5  # a cell in which people were seen this often is not a wall, whatever the floor map says


class Walls(NamedTuple):
    """The cells that rollouts may not enter."""

    raster: Raster
    blocked: Bools  # (cells,)


NO_WALLS = Walls(NOWHERE, np.zeros(0, dtype=np.bool_))


def walls_of(floor: Floor, walked: Floats) -> Walls:
    """Block the floor's occupied cells, except those that often hold one of the (n, 2) walked positions."""
    raster = raster_around(walked, margin_m=2.0, cell_m=CELL_M)
    occupied = floor.to_map(np.argwhere(floor.cells == OCCUPIED)[:, ::-1].astype(np.float64) + 0.5)
    return Walls(raster, (_histogram(raster, occupied) > 0) & (_histogram(raster, walked) < _WALKED_SIGHTINGS))


def _histogram(raster: Raster, xy: Floats) -> Floats:
    rows = raster.y + raster.cell_m * np.arange(raster.rows + 1)
    columns = raster.x + raster.cell_m * np.arange(raster.columns + 1)
    return np.ravel(np.histogram2d(xy[:, 1], xy[:, 0], bins=(rows, columns))[0])


@kernel
def hits_wall(walls: Walls, x: float, y: float, dx: float, dy: float) -> bool:
    """Say whether a step enters a wall. One that starts inside a wall may leave it."""
    if len(walls.blocked) == 0:
        return False
    probes = 1 + int(2.0 * math.sqrt(dx * dx + dy * dy) / walls.raster.cell_m)
    was_blocked = True
    for probe in range(probes + 1):
        cell = cell_at(walls.raster, x + dx * probe / probes, y + dy * probe / probes)
        blocked = cell >= 0 and walls.blocked[cell]
        if blocked and not was_blocked:
            return True
        was_blocked = blocked
    return False
