"""The parameters of the nodes that serve RViz."""

from dataclasses import dataclass

from crowd_tour_ros.parameters.declaration import Parameters, parameter
from crowd_tour_ros.parameters.robot import STALE_AFTER, VenueParameters

_FLOOR = "A Nav2 floor map to draw, if no map server runs."


@dataclass(frozen=True)
class VisualizerParameters(VenueParameters):
    floor: str = parameter("", _FLOOR)
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    look_ahead_s: int = parameter(0, "Show the forecast this far ahead.", within=(0, 600), live=True)
    path_s: int = parameter(6, "The drawn length of each predicted path.", within=(1, 600), live=True)
    paths_per_person: int = parameter(3, "The number of rollouts drawn.", within=(1, 32), live=True)
    text_height_m: float = parameter(0.55, "The height of labels.", within=(0.05, 20), live=True)
    period_s: float = parameter(0.05, "The minimum wall time between updates of a layer.", within=(0.02, 10))
    stale_after_s: float = parameter(3.0, STALE_AFTER, within=(0.1, 600))


@dataclass(frozen=True)
class StopPickerParameters(Parameters):
    stops: str = parameter("stops.yaml", "The file to which stops are added.")
    next_name: str = parameter("", "The next stop's name. Empty: number it.", live=True)
    floor: str = parameter("", _FLOOR)
    text_height_m: float = parameter(0.55, "The height of labels.", within=(0.05, 20))
