"""Keeps an unfinished tour true to its places when the graph is built again, and its transit nodes are renumbered."""

import math
from dataclasses import replace

import numpy as np

from crowd_tour_core.formats.planner_state import SavedTour
from crowd_tour_core.mapping.closures import PlacedClosures, passages_named
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.space.places import SAME_PLACE_M
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import TourRefusedError

_NODES_LOOKED_AT = 20


def with_places(request: TourRequest, model: Model, before: SavedTour | None = None) -> SavedTour:
    """Note where a tour's start, transit nodes and closed edges are. `before` is its last state on this graph."""
    graph = model.graph
    names = sorted({request.start, *graph.transit.intersection(_targets(request))} & set(graph.names), key=str)
    is_known = before is not None and before.request.closed == request.closed
    passages = before.passages if before and is_known else tuple(passages_named(model, request.closed))
    return SavedTour(request, {name: graph.position(graph.node(name)) for name in names if name}, passages)


def carried_over(saved: SavedTour, model: Model) -> tuple[TourRequest, list[str]]:
    """Return a saved tour in the names of the model's graph, and what has changed. Stops go by their names.

    Raise TourRefusedError if it is to visit a transit node that is no longer where it was.
    """
    graph, request = model.graph, saved.request
    closures = PlacedClosures(model, saved.passages)
    warnings, edges = closures.warnings(), closures.edges
    if edges != {graph.edge_numbers.get(ends) for ends in request.closed}:
        request = replace(request, closed=tuple(graph.edge_names[edge] for edge in sorted(edges)))
    for name, place in saved.places.items():
        if name in graph.names and math.dist(graph.xy[graph.node(name)], place) <= SAME_PLACE_M:
            continue
        if name in _targets(request) and (name in graph.transit or name not in graph.names):
            raise TourRefusedError(
                f"the unfinished tour cannot be resumed on this graph, where {name!r} is no longer at "
                f"({place[0]:.1f}, {place[1]:.1f})"
            )
        if name == saved.request.start:
            request = replace(request, start=_nearest_node(model, np.array(place)))
            warnings.append(f"the graph has changed, and its start {name!r} is now {request.start!r}")
    return request, warnings


def _targets(request: TourRequest) -> set[str | None]:
    stops = (*request.stops, *(request.checkpoint.stops if request.checkpoint else ()))
    return {request.end, *(name for stop in stops for name in stop.nodes)}


def _nearest_node(model: Model, place: Floats) -> str:
    """Return the nearest node that no wall hides, or else the nearest."""
    nearest = np.argsort(np.linalg.norm(model.graph.xy - place, axis=1))[:_NODES_LOOKED_AT]
    return model.graph.names[int(nearest[model.free_space.in_sight(place, model.graph.xy[nearest]).argmax()])]
