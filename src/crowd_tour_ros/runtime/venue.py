"""Loads the model or the graph that a node's parameters name."""

from pathlib import Path

from crowd_tour_core.bare_model import bare_model
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.model import Model
from crowd_tour_ros.parameters.robot import VenueParameters


def load_model(parameters: VenueParameters) -> Model:
    graph = Path(parameters.graph).expanduser() if parameters.graph else None
    if parameters.model:
        return read_model(Path(parameters.model).expanduser(), graph)
    if graph is None:
        raise InputError("set the parameter graph, or model, or both")
    return bare_model(read_graph(graph))
