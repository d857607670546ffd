"""Where things go in a picture of a venue."""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats

MARGIN_M = 6.0
MAX_FLOOR_PIXELS = 3000  # along a side
MAX_ARROWS, LEAST_WEIGHT = 4000, 0.25  # a lighter component gets an arrow only if it is its location's heaviest


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


class Arrows(NamedTuple):
    """The arrows of a flow field, one for each main component of a CLiFF map."""

    xy: Floats  # (arrows, 2)
    heading: Floats
    speed: Floats
    use: Floats  # share of the time in which somebody walks here this way


def view_of(graph: Graph, floor: Floor | None) -> Box:
    """Return the graph with a margin, which ends where the floor does."""
    low, high = graph.xy.min(axis=0), graph.xy.max(axis=0)
    limits = np.reshape(floor.bounds(), (2, 2)) if floor else np.array([low - MARGIN_M / 2, high + MARGIN_M / 2])
    low, high = np.clip(limits[0], low - MARGIN_M, low - 1.0), np.clip(limits[1], high + 1.0, high + MARGIN_M)
    return Box(*low.tolist(), *high.tolist())


def flow_arrows(cliff: CliffMap) -> Arrows:
    """Return the main ways in which people walk at each location; of a large map, the most used."""
    location = np.repeat(np.arange(len(cliff.xy)), np.diff(cliff.offsets))
    use = cliff.weight * cliff.motion_ratio[location]
    heaviest = np.zeros(len(cliff.xy))
    np.maximum.at(heaviest, location, cliff.weight)
    main = np.flatnonzero(cliff.weight >= np.minimum(LEAST_WEIGHT, heaviest[location]))
    main = main[np.argsort(use[main], kind="stable")[-MAX_ARROWS:]]
    heading, speed = cliff.mean[main].T
    return Arrows(cliff.xy[location[main]], heading, speed, use[main])
