"""Loads the recording that a node's parameters name. It brings in pandas, which a robot's nodes do without."""

from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_ros.parameters.simulation import RecordingParameters


def load_recording(parameters: RecordingParameters) -> Recording:
    if not parameters.tracks:
        raise InputError("set the parameter tracks")
    return read_tracks(user_path(path, may_be_folder=True) for path in parameters.tracks)
