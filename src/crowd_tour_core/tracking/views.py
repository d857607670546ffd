"""What a tracker is said to see: a polygon of the map, or a sector in front of its sensor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.shadows import LEAST_RAYS

MAX_RANGE_M = 200.0
_RAY_RAD = math.radians(3.0)
_OWN_CELLS_M = 0.3  # walls this near do not block the view, since a sensor may be mounted on one
_FORMS = "'TOPIC polygon X Y X Y X Y ...' or 'TOPIC sector RANGE_M DEGREES [FRAME]'"


class Sector(NamedTuple):
    """A sensor's field of view, which moves with its TF frame."""

    range_m: float
    field_of_view: float  # radians
    frame: str  # empty: that of the tracker's messages

    def seen_from(self, frame: str, to_map: Floats, floor: Floor | None) -> SensorCoverage:
        """Return the coverage, given the (4, 4) transform from the sensor's frame to the map.

        A sensor looks along x, or along z if its frame's name has "optical" in it.
        """
        x_axis, _, z_axis, position = to_map[:2].T
        ahead = z_axis if "optical" in frame else x_axis
        pose = float(position[0]), float(position[1]), math.atan2(ahead[1], ahead[0])
        return SensorCoverage.of([sector(pose, self.range_m, self.field_of_view, floor)])


View = SensorCoverage | Sector


def parse_view(text: str, topics: Sequence[str]) -> tuple[str, View]:
    """Return the topic that the text names, and its view."""
    words = text.replace(",", " ").split()
    topic, kind, words = "".join(words[:1]), "".join(words[1:2]), words[2:]
    if topic not in topics:
        raise InputError(f"the coverage {text!r} is of no tracker's topic{suggestion(topic, topics)}")
    frame = words.pop() if kind == "sector" and len(words) == 3 else ""
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if kind == "polygon" and len(numbers) >= 6 and len(numbers) % 2 == 0:
        return topic, SensorCoverage.of([np.reshape(numbers, (-1, 2))])
    if kind != "sector" or len(numbers) != 2:
        raise InputError(f"each coverage must be {_FORMS}, unlike {text!r}")
    range_m, degrees = numbers
    if not (0.0 < range_m <= MAX_RANGE_M and 5.0 <= degrees <= 360.0):
        raise InputError(f"the coverage {text!r} needs a range of up to {MAX_RANGE_M:g} m, and 5 to 360 degrees")
    return topic, Sector(range_m, math.radians(degrees), frame)


def sector(pose: Pose, range_m: float, field_of_view: float, floor: Floor | None) -> Floats:
    """Return the (corners, 2) polygon that a sensor sees, up to the floor map's occupied cells. Angles are radians."""
    position, yaw = pose[:2], pose[2]
    is_round = field_of_view >= math.tau - 1e-6
    rays = max(math.ceil(field_of_view / _RAY_RAD) + 1, LEAST_RAYS)
    angles = yaw + np.linspace(-field_of_view / 2, field_of_view / 2, rays, endpoint=not is_round)
    directions, metres = np.column_stack([np.cos(angles), np.sin(angles)]), np.full(rays, range_m)
    if floor:
        steps = np.arange(_OWN_CELLS_M, range_m, max(floor.resolution_m, range_m / 400))
        cells = np.floor(floor.to_cells(position + directions[:, None] * steps[:, None])).astype(np.int64)
        is_mapped = np.asarray(((cells >= 0) & (cells < floor.cells.shape[::-1])).all(axis=2))
        column, row = np.moveaxis(cells * is_mapped[..., None], 2, 0)
        is_wall = is_mapped & (floor.cells[row, column] == OCCUPIED)
        metres = np.where(is_wall, steps, range_m).min(axis=1, initial=range_m)
    rim = position + directions * metres[:, None]
    return np.round(rim if is_round else np.vstack([position, rim]), 2)
