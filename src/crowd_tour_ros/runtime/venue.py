"""Loads the model or the graph that a node's parameters name."""

from pathlib import Path

from crowd_tour_core.bare_model import bare_model
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.model import Model
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_ros.parameters.robot import VenueParameters
from crowd_tour_ros.parameters.simulation import RecordingParameters


def load_model(parameters: VenueParameters) -> Model:
    graph = Path(parameters.graph).expanduser() if parameters.graph else None
    if parameters.model:
        return read_model(Path(parameters.model).expanduser(), graph)
    if graph is None:
        raise InputError("set the parameter graph, or model, or both")
    return bare_model(read_graph(graph))


def load_recording(parameters: RecordingParameters) -> Recording:
    if not parameters.tracks:
        raise InputError("set the parameter tracks")
    return read_tracks(Path(path).expanduser() for path in parameters.tracks)
