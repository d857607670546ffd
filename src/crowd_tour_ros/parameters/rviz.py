"""The parameters of the nodes that serve RViz."""

from dataclasses import dataclass

from crowd_tour_ros.parameters.declaration import Parameters, parameter
from crowd_tour_ros.parameters.robot import VenueParameters


@dataclass(frozen=True)
class VisualizerParameters(VenueParameters):
    floor: str = parameter("", "A Nav2 floor map to draw, for where no map server runs. Empty: none.")
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    look_ahead_s: int = parameter(0, "Edges show the forecast for so far ahead.", within=(0, 600), live=True)
    path_s: int = parameter(6, "How much of each predicted path is drawn.", within=(1, 600), live=True)
    paths_per_person: int = parameter(3, "How many of a person's rollouts are drawn.", within=(1, 32), live=True)
    text_height_m: float = parameter(0.55, "Labels and the legend scale with this.", within=(0.05, 20), live=True)
    period_s: float = parameter(0.05, "The least wall time between two pictures of a layer.", within=(0.02, 10))
    stale_after_s: float = parameter(3.0, "Input older than this is no longer drawn.", within=(0.1, 600))


@dataclass(frozen=True)
class StopPickerParameters(Parameters):
    stops: str = parameter("stops.yaml", "The stops file. Stops that it already holds are kept.")
    next_name: str = parameter("", "The name of the next stop clicked. Empty: stop_1, stop_2 and so on.", live=True)
    floor: str = parameter("", "A Nav2 floor map to draw, for where no map server runs. Empty: none.")
    text_height_m: float = parameter(0.55, "Of the stops' names.", within=(0.05, 20))
