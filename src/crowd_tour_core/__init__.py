"""Congestion-aware tour planning, without ROS.

The names in `__all__` are the public API, which later releases keep working. Sub-packages are internal.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crowd_tour_core.congestion.bands import Bands
    from crowd_tour_core.formats.floors import read_floor
    from crowd_tour_core.formats.graphs.files import read_graph
    from crowd_tour_core.formats.models import read_model, write_model
    from crowd_tour_core.formats.tracks.files import read_tracks
    from crowd_tour_core.learning.learn import learn, update_model
    from crowd_tour_core.models.default import blank_model
    from crowd_tour_core.planning.request import Stop, TourRequest
    from crowd_tour_core.simulation.simulator import forecast, simulate
    from crowd_tour_core.space.graph import Graph
    from crowd_tour_core.space.robot import Robot
    from crowd_tour_core.support.errors import InputError, TourRefusedError
    from crowd_tour_core.touring.controller import TourController
    from crowd_tour_core.tracking.recording import Recording

__all__ = [
    "Bands",
    "Graph",
    "InputError",
    "Recording",
    "Robot",
    "Stop",
    "TourController",
    "TourRefusedError",
    "TourRequest",
    "blank_model",
    "forecast",
    "learn",
    "read_floor",
    "read_graph",
    "read_model",
    "read_tracks",
    "simulate",
    "update_model",
    "write_model",
]

# Imported on first use, so that a node or a command loads only what it needs.
_HOMES = {
    "congestion.bands": ["Bands"],
    "touring.controller": ["TourController"],
    "support.errors": ["InputError", "TourRefusedError"],
    "formats.floors": ["read_floor"],
    "formats.graphs.files": ["read_graph"],
    "formats.models": ["read_model", "write_model"],
    "formats.tracks.files": ["read_tracks"],
    "space.graph": ["Graph"],
    "learning.learn": ["learn", "update_model"],
    "models.default": ["blank_model"],
    "planning.request": ["Stop", "TourRequest"],
    "space.robot": ["Robot"],
    "simulation.simulator": ["forecast", "simulate"],
    "tracking.recording": ["Recording"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
