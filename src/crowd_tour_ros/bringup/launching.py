"""Turns launch arguments into a table of nodes, and that into launch_ros actions. Only launch files import this."""

import atexit
import math
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch_ros.actions import Node

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.report.layout import view_of
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_ros.bringup.demo_setup import DemoSetup, prepare_demo, robot_nodes
from crowd_tour_ros.bringup.processes import BEYOND_LOOPBACK, loopback_variables
from crowd_tour_ros.bringup.rviz_layout import write_layout
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.distribution import apt_command

# Under a namespace, Nav2 keeps TF in it too.
TF_REMAPPINGS = [("/tf", "tf"), ("/tf_static", "tf_static")]
FLAGS = ["true", "false", "True", "False"]

_FLOOR = {"floor": ("", "A Nav2 floor map, to show and to find free poses on.")}
ROBOT_BUILD = {
    "top_speed": ("", "The robot's, in m/s. Empty: the model's."),
    "radius": ("", "The robot's, in metres. Empty: the model's."),
}
PARAMS_FILE = {"params_file": ("", "Parameter files to lay over config/crowd_tour.yaml, between commas.")}
VENUE = {
    "tracks": ("", "Files or bags of tracks, between commas. Empty: the sample museum."),
    "graph": ("", "The graph file."),
    "model": ("", "The model file."),
    **_FLOOR,
    **ROBOT_BUILD,
    "start_time": ("", "In the recording's seconds. Empty: two minutes into it."),
    "planner": ("", "default, paper, static or blind. Empty: as in the parameter files."),
}
ROBOT_VENUE = {
    "graph": (None, "The graph file."),
    "model": ("", "The model file. Empty: edge lengths and constant velocity."),
    **_FLOOR,
    **ROBOT_BUILD,
    "trackers": ("", "TYPE:TOPIC for each people tracker, between commas. Empty: as in the parameter files."),
}


def describe(arguments: Mapping[str, tuple[str | None, str]], build: Callable[[dict[str, str]], list[Any]]) -> Any:
    """Declare arguments, each with its default (None if it is required) and description, and build from the values."""

    def expand(context: Any) -> list[Any]:
        given = context.launch_configurations  # those of an including file too, so a strange one is no error
        hints = {name: suggestion(name, arguments) for name in given if name not in arguments}
        warnings = [LogInfo(msg=f"the argument {name!r} is not used{hint}") for name, hint in hints.items() if hint]
        return [*warnings, *build({name: given[name] for name in arguments})]

    declarations = [
        DeclareLaunchArgument(name, default_value=value, description=text, choices=FLAGS if value in FLAGS else None)
        for name, (value, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=expand)])


def prepare_from_arguments(given: Mapping[str, str], **settings: Any) -> DemoSetup:
    """Stage what the arguments of VENUE name."""
    venue = paths(given["tracks"]), path(given["graph"]), path(given["model"])
    floor, start_time, planner = path(given["floor"]), number(given, "start_time"), given["planner"] or None
    settings = {name: number(given, name) for name in ROBOT_BUILD} | settings
    return prepare_demo(scratch_folder(), *venue, floor=floor, start_time=start_time, planner=planner, **settings)


def robot_nodes_given(
    given: Mapping[str, str], names: Sequence[str], use_sim_time: bool, **settings: object
) -> list[NodeSpec]:
    """Return the nodes for the arguments of ROBOT_VENUE and PARAMS_FILE."""
    if not (graph := path(given["graph"])):
        raise InputError("the argument graph must name a file")
    floor, trackers = path(given["floor"]), given["trackers"].split(",") if given["trackers"] else None
    settings |= {"floor": floor and str(floor), "trackers": trackers}
    settings |= {name: number(given, name) for name in ROBOT_BUILD}
    return robot_nodes(graph, path(given["model"]), paths(given["params_file"]), use_sim_time, names, **settings)


def node_actions(specs: Sequence[NodeSpec], namespace: str = "") -> list[Any]:
    folder = scratch_folder()
    return [
        Node(
            executable=spec.command[0],
            arguments=spec.command[1:],
            name=spec.name,
            exec_name=spec.name,
            namespace=namespace or None,
            parameters=[spec.write_parameters(folder)],
            remappings=TF_REMAPPINGS,
            additional_env=spec.environment,
            respawn=spec.respawn,
            respawn_delay=2.0,
            on_exit=_end_on_refusal,
            output="screen",
        )
        for spec in specs
    ]


def end_launch(event: Any, context: Any) -> Any:
    """For a process's `on_exit`. launch_ros reports an error if it is shut down twice, as it would be on Ctrl-C."""
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has ended")


def _end_on_refusal(event: Any, context: Any) -> Any:
    """Status 2 is bad input, which starting the node again would not mend."""
    is_refusal = event.returncode == 2 and not context.is_shutdown
    return Shutdown(reason=f"{event.process_name} refused its settings") if is_refusal else None


def rviz_actions(given: Mapping[str, str], nodes: Sequence[NodeSpec], with_nav2: bool) -> list[Any]:
    if not is_true(given["rviz"]):
        return []
    package_share("rviz2", otherwise="give rviz:=false")
    (shown,) = (node.parameters for node in nodes if node.name == "visualizer")
    graph, floor = read_graph(Path(str(shown["graph"]))), path(str(shown.get("floor", "")))
    silent_topics = [] if with_nav2 else ["map", "scan"]
    if not any(node.name == "tour_planner" for node in nodes):
        silent_topics.append("crowd_costmap")
    view = view_of(graph, read_floor(floor) if floor else None)
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(write_layout(scratch_folder() / "crowd_tour.rviz", view, silent_topics))],
        namespace=given.get("namespace") or None,
        parameters=[{"use_sim_time": shown["use_sim_time"]}],
        remappings=TF_REMAPPINGS,
    )
    return [rviz]


def tour_client(*arguments: str) -> Any:
    command = [sys.executable, "-m", "crowd_tour_cli", "tour", *arguments]
    return ExecuteProcess(cmd=command, name="tour", output="screen")


def on_loopback() -> list[Any]:
    """Keep all that is started after these actions from reaching another machine."""
    unset = [UnsetEnvironmentVariable(name) for name in BEYOND_LOOPBACK]
    return [*unset, *(SetEnvironmentVariable(name, value) for name, value in loopback_variables().items())]


def package_share(name: str, otherwise: str = "") -> Path:
    try:
        return Path(get_package_share_directory(name))
    except (PackageNotFoundError, OSError) as error:  # the latter where no ROS is sourced
        advice = apt_command(name) + (f", or {otherwise}" if otherwise else "")
        raise InputError(f"the ROS package {name} is missing. Run: {advice}") from error


def scratch_folder() -> Path:
    """Return a new folder that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="crowd-tour-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def paths(text: str) -> list[Path]:
    """Read an argument that lists files between commas."""
    return [Path(part.strip()).expanduser() for part in text.split(",") if part.strip()]


def path(text: str) -> Path | None:
    return Path(text).expanduser().resolve() if text else None


def number(given: Mapping[str, str], name: str) -> float | None:
    """Return None for an argument that is empty."""
    value = parse_number(given[name])
    if given[name] and (value is None or not math.isfinite(value)):
        raise InputError(f"the argument {name} must be a number, not {given[name]!r}")
    return value if given[name] else None


def is_true(text: str) -> bool:
    return text.lower() == "true"
