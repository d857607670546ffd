"""What the launch files for Gazebo and for Nav2's loopback simulator share. Only they import this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from launch.actions import GroupAction, IncludeLaunchDescription, LogInfo, ResetLaunchConfigurations
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import get_logger
from launch_ros.actions import SetParameter

from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import read_model, write_model
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.planning.request import build_problem
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.worlds import PENALTY_S
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.launching import (
    PARAMS_FILE,
    VENUE,
    is_true,
    number,
    package_share,
    path,
    paths,
    prepare_from_arguments,
    scratch_folder,
    tour_client,
)
from crowd_tour_ros.bringup.nav2_settings import robot_in, write_nav2_settings
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.bringup.venue_builder import VenueBuilder

NAV2_START_UP_S = 600
NAV2_DELAY_S = 1.0  # for each person on an edge
ARGUMENTS = {
    **VENUE,
    "floor": ("", "The Nav2 floor map. It is needed with any tracks but the sample museum's."),
    "graph": ("", "The graph file. Empty: the model's, or one built on the floor map."),
    "model": ("", "The model file. Empty: one is learned."),
    "stops": ("", "The stops of a graph that is built. Empty: eight places where people are."),
    "learn_from": ("", "Files or bags from which a model is learned, between commas. Empty: the tracks."),
    "keep_in": ("", "A folder in which a graph and a model that are made are kept for the next launch."),
    "tour": ("false", "Send a tour once Nav2 is active."),
    "tour_file": ("", "The tour to send. Empty: one of every stop."),
    "top_speed": ("", "The robot's, in m/s. Empty: as in Nav2's parameters."),
    "radius": ("", "The robot's, in metres. Empty: as in Nav2's parameters."),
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
    notes: list[Any]  # actions that log them
    tour: list[Any]  # the action that sends one, if one is wanted

    def nav2(self, launch_file: str, arguments: Mapping[str, str], beside: Sequence[Any] = ()) -> Any:
        """Include a launch file of nav2_bringup. What is `beside` it gets the environment that it sets.

        Launch arguments are global, and Nav2's `world`, `graph` and `params_file` are not ours, hence the reset.
        """
        source = PythonLaunchDescriptionSource(str(package_share("nav2_bringup") / "launch" / launch_file))
        given = {"map": str(self.floor), "params_file": str(self.nav2_file), "use_rviz": "False", **arguments}
        # A heartbeat that is late would shut Nav2 down. Its lifecycle manager reads no file, so these are set here.
        no_bonds = [SetParameter(name, 0.0) for name in ("bond_timeout", "bond_heartbeat_period")]
        include = IncludeLaunchDescription(source, launch_arguments=list(given.items()))
        return GroupAction([*self.notes, ResetLaunchConfigurations(), *no_bonds, include, *beside])


def prepare_simulation(
    given: Mapping[str, str],
    names: Sequence[str],
    nav2_files: Sequence[Path] = (),
    suite_files: Sequence[Path] = (),
    **settings: object,
) -> Simulation:
    """The files are the changes to Nav2's parameters and to the suite's that this simulator needs."""
    stock = package_share("nav2_bringup") / "params" / "nav2_params.yaml"
    if given["tracks"] and not given["floor"]:
        raise InputError("give floor:=FILE too, since Nav2 needs the venue's floor map")
    floor = path(given["floor"]) or MUSEUM.floor
    changes = [
        shared_path("config/nav2.yaml"),
        shared_path("config/nav2_light.yaml"),
        *nav2_files,
        *([] if given["tracks"] else [MUSEUM.file("nav2.yaml")]),
        *paths(given["nav2_params"]),
    ]
    robot = robot_in(stock, changes).with_given(number(given, "top_speed"), number(given, "radius"))
    given = _with_graph_and_model(given, floor, robot)
    graph = read_graph(path(given["graph"]) or MUSEUM.graph)
    tour = _tour(given, graph)
    out = scratch_folder() / "nav2.yaml"
    start = write_nav2_settings(out, stock, changes, graph)
    given, notes = _without_paper_delays(given)
    demo = prepare_from_arguments(
        given,
        names=names,
        files=[shared_path("config/simulation.yaml"), *suite_files, *paths(given["params_file"])],
        world="steering",
        top_speed=robot.top_speed,
        radius=robot.radius,
        initial_pose=" ".join(map(str, start)),
        **settings,
    )
    return Simulation(demo.nodes, demo.model.graph, floor, out, start, [LogInfo(msg=note) for note in notes], tour)


def _with_graph_and_model(given: Mapping[str, str], floor: Path, robot: Robot) -> Mapping[str, str]:
    if not given["tracks"]:
        if unused := [name for name in ("stops", "learn_from") if given[name]]:
            raise InputError(f"give tracks:=FILE too, since {unused[0]} is not for the sample museum")
        return given
    say = get_logger("crowd_tour").info  # at once, since learning takes a while
    if given["stops"] and (given["graph"] or given["model"]):
        raise InputError("give stops, or a graph or a model, which have their own, but not both")
    if not (given["model"] or given["learn_from"]):
        say("The model is of the very tracks that are toured, which flatters it. Give others as learn_from:=FILES.")
    folder, learn_from = path(given["keep_in"]) or scratch_folder(), paths(given["learn_from"] or given["tracks"])
    maker = VenueBuilder(folder, floor, learn_from, path(given["stops"]), robot, say)
    graph, model = maker.complete(path(given["graph"]), path(given["model"]))
    return {**given, "graph": str(graph), "model": str(model)}


def _tour(given: Mapping[str, str], graph: Graph) -> list[Any]:
    if file := path(given["tour_file"]):
        build_problem(graph, read_request(file))
    elif not is_true(given["tour"]):
        return []
    return [tour_client("--wait-for-nav2", f"--timeout={NAV2_START_UP_S}", *([f"--file={file}"] if file else []))]


def _without_paper_delays(given: Mapping[str, str]) -> tuple[Mapping[str, str], list[str]]:
    """Return the arguments with a model of the paper world replaced by one whose delays suit Nav2, and what to say."""
    file = path(given["model"])
    if file is None or (model := read_model(file)).world != "paper":
        return given, []
    scaled = replace(model, durations=model.durations.with_delays_scaled(NAV2_DELAY_S / PENALTY_S))
    write_model(scaled, copy := scratch_folder() / file.name)
    note = (
        f"{file} was learned for the paper world, whose {PENALTY_S:g} s a person are cut to {NAV2_DELAY_S:g} s. "
        "For Nav2, it is better to learn it with --world steering."
    )
    return {**given, "model": str(copy)}, [note]
