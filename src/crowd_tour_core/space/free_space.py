"""Where on the floor a robot fits."""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.raster import Raster, centres, raster_around
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.compiled import lean_kernel

CELL_M = 0.1
MARGIN_M = 6.0  # round the graph
OPEN_M = 2.0  # more room than this is not measured


class FreeSpace(NamedTuple):
    """The distance from each cell round a graph to the nearest wall."""

    raster: Raster
    room_m: Floats  # (rows, columns)
    is_mapped: bool  # without a floor map, there is room everywhere

    def room_at(self, xy: Floats) -> Floats:
        """Return the room at (..., 2) positions. Beyond the raster it is that of the nearest cell."""
        raster = self.raster
        column = np.clip((xy[..., 0] - raster.x) / raster.cell_m, 0, raster.columns - 1).astype(np.int64)
        row = np.clip((xy[..., 1] - raster.y) / raster.cell_m, 0, raster.rows - 1).astype(np.int64)
        return np.asarray(self.room_m[row, column])

    def in_sight(self, origin: Floats, xy: Floats, clearance_m: float = 0.0) -> Bools:
        """Say of each of (n, 2) positions whether the straight line from the origin keeps clear of the walls."""
        longest_m = np.linalg.norm(xy - origin, axis=1).max(initial=0.0)
        shares = np.linspace(0.0, 1.0, min(int(longest_m / self.raster.cell_m) + 2, 2000))[1:]
        room_m = self.room_at(origin + shares[:, None, None] * (xy - origin))
        return np.asarray((room_m > max(clearance_m, 0.5 * self.raster.cell_m)).all(axis=0))

    def range_ahead(self, origin: Floats, heading: float, most_m: float) -> float:
        """Return the distance to the first wall in a direction, or `most_m` if there is none nearer."""
        metres = np.arange(0.0, most_m, 0.5 * self.raster.cell_m)
        room_m = self.room_at(origin + np.outer(metres, [np.cos(heading), np.sin(heading)]))
        return float(metres[room_m <= 0.5 * self.raster.cell_m].min(initial=most_m))


@lean_kernel
def room_at(space: FreeSpace, x: float, y: float) -> float:
    """Return the room at one position. This is `FreeSpace.room_at` for use in kernels."""
    raster = space.raster
    column = min(max((x - raster.x) / raster.cell_m, 0.0), raster.columns - 1.0)
    row = min(max((y - raster.y) / raster.cell_m, 0.0), raster.rows - 1.0)
    return float(space.room_m[int(row), int(column)])


def free_space(graph: Graph, floor: Floor | None) -> FreeSpace:
    """Measure the room round a graph. Without a floor map that fits the graph, there is room everywhere.

    A floor that is drawn in grey reads as unknown. So if most nodes lie on unknown cells, those cells count as free.
    """
    raster = raster_around(graph.xy, MARGIN_M, CELL_M)
    if floor is not None:
        for reading in (floor, floor.with_unknown_free()):
            clearance = Clearance(reading)
            if np.mean(clearance.at(graph.xy, OPEN_M) > 0.0) >= 0.5:
                room_m = clearance.at(centres(raster), OPEN_M)
                return FreeSpace(raster, room_m.reshape(raster.rows, raster.columns), is_mapped=True)
    return FreeSpace(raster, np.full((raster.rows, raster.columns), OPEN_M), is_mapped=False)
