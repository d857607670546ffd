"""What the launch files for Gazebo and for Nav2's loopback simulator share. Only they import this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from launch.actions import GroupAction, IncludeLaunchDescription, ResetLaunchConfigurations
from launch.launch_description_sources import PythonLaunchDescriptionSource

from crowd_tour_core import sample
from crowd_tour_core.errors import InputError
from crowd_tour_core.graph import Graph
from crowd_tour_core.share import shared_path
from crowd_tour_ros.bringup.launching import PARAMS_FILE, VENUE, package_share, path, paths, scratch_folder, stage_given
from crowd_tour_ros.bringup.nav2_settings import write_nav2_settings
from crowd_tour_ros.bringup.suite import NodeSpec

ARGUMENTS = {
    **VENUE,
    "floor": ("", "The Nav2 floor map. It is needed with any tracks but the sample museum's."),
    **PARAMS_FILE,
    "nav2_params": ("", "Files of changes to lay over Nav2's own parameters and config/nav2.yaml, between commas."),
    "rviz": ("true", "Start RViz."),
}


@dataclass(frozen=True)
class Simulation:
    nodes: list[NodeSpec]
    graph: Graph
    floor: Path
    nav2_file: Path
    start: tuple[float, float, float]

    def nav2(self, launch_file: str, arguments: Mapping[str, str], beside: Sequence[Any] = ()) -> Any:
        """Include a launch file of nav2_bringup. What is `beside` it gets the environment that it sets.

        Launch arguments are global, and Nav2's `world`, `graph` and `params_file` are not ours, hence the reset.
        """
        source = PythonLaunchDescriptionSource(str(package_share("nav2_bringup") / "launch" / launch_file))
        given = {"map": str(self.floor), "params_file": str(self.nav2_file), "use_rviz": "False", **arguments}
        include = IncludeLaunchDescription(source, launch_arguments=list(given.items()))
        return GroupAction([ResetLaunchConfigurations(), include, *beside])


def stage_simulation(given: Mapping[str, str], names: Sequence[str], **settings: object) -> Simulation:
    stock = package_share("nav2_bringup") / "params" / "nav2_params.yaml"
    if given["tracks"] and not given["floor"]:
        raise InputError("give floor:=FILE too, since Nav2 needs the venue's floor map")
    floor = path(given["floor"]) or sample.FLOOR
    files = [shared_path("config/simulation.yaml"), *paths(given["params_file"])]
    demo = stage_given(given, names=names, files=files, **settings)
    changes = [shared_path("config/nav2.yaml"), *([] if given["tracks"] else [sample.FOLDER / "nav2.yaml"])]
    out = scratch_folder() / "nav2.yaml"
    start = write_nav2_settings(out, stock, [*changes, *paths(given["nav2_params"])], demo.model.graph)
    return Simulation(demo.nodes, demo.model.graph, floor, out, start)
