"""The room that an audience needs: to stand at a stop, and to walk an edge."""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position, distance_to_points
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import TourRefusedError

STANDING_M2, STANDING_WITHIN_M, APART_M = 0.5, 2.5, 0.6  # for each visitor, how near to the robot, and from strangers
ENOUGH_SHARE = 0.5  # at a stop that is too small for the audience anyway, this share of its floor will do
WALKWAY_M = 0.75  # the least width of a way for visitors
_CELL_M = 0.3
_CELLS = _CELL_M * np.array(
    [(x, y) for x in range(-9, 10) for y in range(-9, 10) if APART_M <= _CELL_M * math.hypot(x, y) <= STANDING_WITHIN_M]
)


def group_radius_m(size: int) -> float:
    """Return the radius of the floor that a robot and its audience cover."""
    return math.sqrt(APART_M**2 + size * STANDING_M2 / math.pi) if size else 0.0


def has_room_to_stand(space: FreeSpace, robot: Position, standing: Floats, size: int) -> bool:
    """Say whether an audience can stand in sight of the robot, clear of the walls and the (n, 2) strangers."""
    xy = robot + _CELLS
    xy = xy[(space.room_at(xy) >= BODY_RADIUS_M) & space.in_sight(np.array(robot), xy)]
    free = np.count_nonzero(distance_to_points(xy, standing) >= APART_M)
    return bool(free >= min(size * STANDING_M2 / _CELL_M**2, ENOUGH_SHARE * len(xy)))


def for_walkers(request: TourRequest, model: Model) -> TourRequest:
    """Return the request with the edges closed that people cannot walk. Raise TourRefusedError if it needs them."""
    graph = model.graph
    build_problem(graph, request)
    narrow = [graph.edge_names[edge] for edge in _too_narrow_to_walk(graph, model.free_space)]
    walked = replace(request, closed=(*request.closed, *(ends for ends in narrow if ends not in request.closed)))
    try:
        build_problem(graph, walked)
    except TourRefusedError as error:
        ways = ", ".join(f"{a!r} to {b!r}" for a, b in narrow[:3])
        raise TourRefusedError(f"visitors need ways of {WALKWAY_M:g} m, and {ways} are narrower; {error}") from error
    return walked


def _too_narrow_to_walk(graph: Graph, space: FreeSpace) -> list[int]:
    """Return the edges that lead through a gap for a small robot only."""
    narrow = []
    for edge, (ends, heading) in enumerate(zip(graph.segments, graph.heading.tolist(), strict=True)):
        points = np.linspace(ends[0], ends[1], math.ceil(graph.length_m[edge] / space.raster.cell_m) + 1)
        room_m = space.room_at(points)
        if room_m.min() <= space.raster.cell_m:
            continue  # the edge crosses a wall, so the navigator takes some other way
        widths_m = (
            sum(space.range_ahead(point, heading + side * math.pi / 2, WALKWAY_M) for side in (-1, 1))
            for point in points[room_m < WALKWAY_M / 2]
        )
        if any(width_m < WALKWAY_M for width_m in widths_m):
            narrow.append(edge)
    return narrow
