"""A CLiFF map laid out for sampling from kernels."""

from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.flow.cliff import RADIUS_M, CliffMap
from crowd_tour_core.space.raster import NOWHERE, Raster, cell_at, centres, raster_around
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel


class FlowField(NamedTuple):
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
    cell = cell_at(field.raster, x, y)
    return field.location[cell] if cell >= 0 else -1


@kernel
def draw_component(field: FlowField, location: int) -> int:
    left = np.random.random()
    component, last = int(field.offsets[location]), field.offsets[location + 1] - 1
    while component < last and left >= field.components[component, 0]:
        left -= field.components[component, 0]
        component += 1
    return component


@kernel
def draw_heading(field: FlowField, location: int) -> float:
    component = draw_component(field, location)
    return float(field.components[component, 1] + field.components[component, 3] * np.random.standard_normal())


@kernel
def draw_velocity(field: FlowField, location: int) -> tuple[float, float]:
    """Return a heading and a speed."""
    component = draw_component(field, location)
    a, b = np.random.standard_normal(), np.random.standard_normal()
    heading = field.components[component, 1] + field.components[component, 3] * a
    speed = field.components[component, 2] + field.components[component, 4] * a
    return heading, max(0.0, speed + field.components[component, 5] * b)
