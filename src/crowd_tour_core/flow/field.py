"""A CLiFF map laid out for sampling from kernels."""

from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.flow.cliff import RADIUS_M, CliffMap
from crowd_tour_core.space.raster import NOWHERE, Raster, cell_at, centres, raster_around
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel

# The columns of FlowField.components. The last three are the covariance's lower-triangular Cholesky factor.
_WEIGHT, _MEAN_HEADING, _MEAN_SPEED, _HEADING_SIGMA, _SPEED_BY_HEADING, _SPEED_SIGMA = range(6)


class FlowField(NamedTuple):
    """The mixtures of a CLiFF map as flat arrays, with a raster for finding the nearest location."""

    raster: Raster
    location: Ints  # (cells,) the nearest location within RADIUS_M, or -1
    offsets: Ints  # (locations + 1,)
    components: Floats  # (components, 6) weight, mean heading, mean speed, and the covariance's Cholesky factor


def flow_field(cliff: CliffMap) -> FlowField:
    raster = raster_around(cliff.xy, margin_m=RADIUS_M, cell_m=0.25) if len(cliff.xy) else NOWHERE
    factor = np.linalg.cholesky(cliff.covariance)
    components = np.column_stack([cliff.weight, cliff.mean, factor[:, 0, 0], factor[:, 1, 0], factor[:, 1, 1]])
    return FlowField(raster, nearest_locations(cliff, centres(raster)), cliff.offsets, components)


def nearest_locations(cliff: CliffMap, xy: Floats) -> Ints:
    """Return the nearest location within RADIUS_M of each of (n, 2) positions, or -1."""
    distance, nearest = scipy.spatial.KDTree(cliff.xy).query(xy, distance_upper_bound=RADIUS_M)
    return np.where(np.isfinite(distance), nearest, -1).astype(np.int64)


@kernel
def location_at(field: FlowField, x: float, y: float) -> int:
    """Return the map's location nearest to a position, or -1 if none is near."""
    cell = cell_at(field.raster, x, y)
    return field.location[cell] if cell >= 0 else -1


@kernel
def draw_component(field: FlowField, location: int) -> int:
    """Draw one of a location's components by weight, and return its row."""
    left = np.random.random()
    component, last = int(field.offsets[location]), field.offsets[location + 1] - 1
    while component < last and left >= field.components[component, _WEIGHT]:
        left -= field.components[component, _WEIGHT]
        component += 1
    return component


@kernel
def draw_heading(field: FlowField, location: int) -> float:
    component = draw_component(field, location)
    return float(
        field.components[component, _MEAN_HEADING]
        + field.components[component, _HEADING_SIGMA] * np.random.standard_normal()
    )


@kernel
def draw_velocity(field: FlowField, location: int) -> tuple[float, float]:
    """Draw a heading and a speed from a location's mixture."""
    component = draw_component(field, location)
    a, b = np.random.standard_normal(), np.random.standard_normal()
    heading = field.components[component, _MEAN_HEADING] + field.components[component, _HEADING_SIGMA] * a
    speed = field.components[component, _MEAN_SPEED] + field.components[component, _SPEED_BY_HEADING] * a
    return heading, max(0.0, speed + field.components[component, _SPEED_SIGMA] * b)
