"""The arguments and the set-up shared by gazebo.launch.py and loopback.launch.py. Only they import this."""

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
from crowd_tour_ros.bringup.behavior_trees import STOCK_TREE, replanning_changes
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
NAV2_DELAY_S = 1.0  # how long each person on an edge delays a robot that Nav2 drives
ARGUMENTS = {
    **VENUE,
    "tracks": (
        "",
        "Files or bags of tracks to replay, separated by commas. Give floor with them. Empty: the sample museum.",
    ),
    "floor": (
        "",
        "The floor map (its YAML file) that Nav2 drives on. It is required with tracks. Empty: the sample "
        "museum's map.",
    ),
    "graph": ("", "The graph file. Empty: the model's graph, or else one built on the floor map."),
    "model": ("", "The model file. Empty: a model is learned at launch, for the steering world and Nav2's robot."),
    "stops": (
        "",
        "A file of stops to build the graph through, if no graph or model is given. Empty: eight busy places.",
    ),
    "learn_from": (
        "",
        "Files or bags to learn the model from, separated by commas. Empty: the replayed tracks, which makes "
        "the model look better than it is.",
    ),
    "keep_in": (
        "",
        "A folder that keeps the graph and the model made at launch, for the next launch. Empty: they are not kept.",
    ),
    "audience": ("0", "The number of simulated visitors who follow the robot, for guided tours."),
    "slow_audience": ("false", "Whether they walk slowly, and linger after each talk."),
    "people": ("replayed", "Whether people walk as recorded (replayed), or make way for the robot (reacting)."),
    "tour": ("false", "Send a tour once Nav2 is active."),
    "tour_file": (
        "",
        "A tour file to send once Nav2 is active, even without tour:=true. Empty: tour:=true visits every stop.",
    ),
    "top_speed": ("", "The robot's top speed, in m/s. Empty: as in Nav2's parameters."),
    "radius": ("", "The robot's radius, in metres. Empty: as in Nav2's parameters."),
    **PARAMS_FILE,
    "nav2_params": (
        "",
        "Parameter files for Nav2, separated by commas. They override Nav2's stock parameters and config/nav2*.yaml.",
    ),
    "rviz": ("true", "Start RViz with config/crowd_tour.rviz."),
}


@dataclass(frozen=True)
class Simulation:
    """Everything that a launch file needs to start Nav2 and the suite in a simulator."""

    nodes: list[NodeSpec]
    graph: Graph
    floor: Path
    nav2_file: Path
    start: tuple[float, float, float]  # the robot's x, y and yaw
    notes: list[Any]  # actions that log remarks for the user
    tour: list[Any]  # the action that sends a tour, if one is wanted

    def nav2(self, launch_file: str, arguments: Mapping[str, str], beside: Sequence[Any] = ()) -> Any:
        """Return an action that includes a launch file of nav2_bringup.

        The actions in `beside` get the environment that the file sets. Launch arguments are global, so they are reset
        first: Nav2's `world`, `graph` and `params_file` mean something else than ours.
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
    """Check the arguments, make a missing graph or model, and write Nav2's parameters.

    `nav2_files` and `suite_files` are the parameter files that this simulator needs for Nav2 and for the suite.
    """
    stock = package_share("nav2_bringup") / "params" / "nav2_params.yaml"
    if given["tracks"] and not given["floor"]:
        raise InputError("give floor:=FILE too, since Nav2 needs the venue's floor map")
    floor = path(given["floor"]) or MUSEUM.floor
    changes = [
        shared_path("config/nav2.yaml"),
        *replanning_changes(package_share("nav2_bt_navigator") / STOCK_TREE, scratch_folder()),
        shared_path("config/nav2_light.yaml"),
        *nav2_files,
        *([] if given["tracks"] else [MUSEUM.file("nav2.yaml")]),
        *paths(given["nav2_params"]),
    ]
    robot = robot_in(stock, changes).with_overrides(number(given, "top_speed"), number(given, "radius"))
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
        people=given["people"],
        audience=int(count) if (count := number(given, "audience") or 0.0).is_integer() else count,
        slow_audience=is_true(given["slow_audience"]),
        top_speed=robot.top_speed,
        radius=robot.radius,
        initial_pose=" ".join(map(str, start)),
        **settings,
    )
    return Simulation(demo.nodes, demo.model.graph, floor, out, start, [LogInfo(msg=note) for note in notes], tour)


def _with_graph_and_model(given: Mapping[str, str], floor: Path, robot: Robot) -> Mapping[str, str]:
    """Return the arguments with a graph and a model filled in. Those that are missing are made."""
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
    builder = VenueBuilder(folder, floor, learn_from, path(given["stops"]), robot, say)
    graph, model = builder.complete(path(given["graph"]), path(given["model"]))
    return {**given, "graph": str(graph), "model": str(model)}


def _tour(given: Mapping[str, str], graph: Graph) -> list[Any]:
    """Return the action that sends the tour, or no action if none is wanted."""
    if file := path(given["tour_file"]):
        build_problem(graph, read_request(file))  # raises if the tour is impossible
    elif not is_true(given["tour"]):
        return []
    arguments = ["--wait-for-nav2", f"--timeout={NAV2_START_UP_S}"]
    if file:
        arguments.append(f"--file={file}")
    return [tour_client(*arguments)]


def _without_paper_delays(given: Mapping[str, str]) -> tuple[Mapping[str, str], list[str]]:
    """Replace a model of the paper world by a copy whose delays suit Nav2. Return the arguments and notes to log."""
    file = path(given["model"])
    if file is None or (model := read_model(file)).world != "paper":
        return given, []
    scaled = replace(model, durations=model.durations.with_delays_scaled(NAV2_DELAY_S / PENALTY_S))
    copy = scratch_folder() / file.name
    write_model(scaled, copy)
    note = (
        f"{file} was learned for the paper world, whose {PENALTY_S:g} s a person are cut to {NAV2_DELAY_S:g} s. "
        "For Nav2, it is better to learn it with --world steering."
    )
    return {**given, "model": str(copy)}, [note]
