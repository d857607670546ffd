"""Turns launch arguments into a table of nodes, and that into launch_ros actions. Only launch files import this."""

import atexit
import math
import os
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
from crowd_tour_core.support.paths import user_path
from crowd_tour_ros.bringup.demo_setup import DemoSetup, prepare_demo, robot_nodes
from crowd_tour_ros.bringup.processes import BEYOND_LOOPBACK, loopback_variables
from crowd_tour_ros.bringup.rviz_layout import write_layout
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.distribution import apt_command, dds_instead_of_zenoh

# Under a namespace, Nav2 keeps TF in it too.
TF_REMAPPINGS = [("/tf", "tf"), ("/tf_static", "tf_static")]
FLAGS = ["true", "false", "True", "False"]

_FLOOR = {"floor": ("", "A Nav2 floor map (its YAML file), to show in RViz and to find free poses on.")}
ROBOT_BUILD = {
    "top_speed": ("", "The robot's top speed, in m/s. Empty: as in the model."),
    "radius": ("", "The robot's radius, in metres. Empty: as in the model."),
}
PARAMS_FILE = {
    "params_file": (
        "",
        "Parameter files, separated by commas. They override config/crowd_tour.yaml, and launch arguments "
        "override them.",
    )
}
VENUE = {
    "tracks": (
        "",
        "Files or bags of tracks to replay, separated by commas. Give graph and model with them. Empty: the "
        "sample museum.",
    ),
    "graph": ("", "The graph file. It is required with tracks."),
    "model": ("", "The model file, from `crowd-tour learn`. It is required with tracks."),
    **_FLOOR,
    **ROBOT_BUILD,
    "start_time": (
        "",
        "The time at which to start, in the recording's seconds. Empty: two minutes into the recording.",
    ),
    "planner": (
        "",
        "The planning method: default, paper, static or blind. Empty: as in the parameter files, where it is default.",
    ),
}
ROBOT_VENUE = {
    "graph": (None, "The graph file, with the venue's stops and edges."),
    "model": (
        "",
        "The model file, from `crowd-tour learn`. Empty: durations come from edge lengths, and people are "
        "predicted at constant velocity.",
    ),
    **_FLOOR,
    **ROBOT_BUILD,
    "trackers": (
        "",
        "TYPE:TOPIC for each people tracker, separated by commas. Empty: as in the parameter files, where it "
        "is crowd_tour:detections.",
    ),
}
RESPAWN_DELAY_S = 2.0
BAD_INPUT_STATUS = 2  # the exit status of a node that refuses its settings


def describe(arguments: Mapping[str, tuple[str | None, str]], build: Callable[[dict[str, str]], list[Any]]) -> Any:
    """Declare arguments, each with its default (None if it is required) and description, and build from the values."""

    def expand(context: Any) -> list[Any]:
        given = context.launch_configurations  # includes a parent file's, so an unknown name is not an error
        hints = {name: suggestion(name, arguments) for name in given if name not in arguments}
        warnings = [LogInfo(msg=f"the argument {name!r} is not used{hint}") for name, hint in hints.items() if hint]
        return [*warnings, *build({name: given[name] for name in arguments})]

    declarations = [
        DeclareLaunchArgument(name, default_value=value, description=text, choices=FLAGS if value in FLAGS else None)
        for name, (value, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=expand)])


def prepare_from_arguments(given: Mapping[str, str], **settings: Any) -> DemoSetup:
    """Call `prepare_demo` with the values of the arguments in VENUE."""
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
    floor = path(given["floor"])
    trackers = given["trackers"].split(",") if given["trackers"] else None
    settings |= {"floor": floor and str(floor), "trackers": trackers}
    settings |= {name: number(given, name) for name in ROBOT_BUILD}
    return robot_nodes(graph, path(given["model"]), paths(given["params_file"]), use_sim_time, names, **settings)


def node_actions(specs: Sequence[NodeSpec], namespace: str = "") -> list[Any]:
    """Return a launch_ros action for each node, with its parameters in a temporary file."""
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
            respawn_delay=RESPAWN_DELAY_S,
            on_exit=_end_on_refusal,
            output="screen",
        )
        for spec in specs
    ]


def end_launch(event: Any, context: Any) -> Any:
    """Shut the launch down; use it as a process's `on_exit`.

    It does nothing if the launch is already shutting down, as on Ctrl-C: launch_ros reports a second shutdown as an
    error.
    """
    return None if context.is_shutdown else Shutdown(reason=f"{event.process_name} has ended")


def _end_on_refusal(event: Any, context: Any) -> Any:
    """Shut the launch down if a node has exited because of bad input, which a restart would not fix."""
    is_refusal = event.returncode == BAD_INPUT_STATUS and not context.is_shutdown
    return Shutdown(reason=f"{event.process_name} refused its settings") if is_refusal else None


def rviz_actions(given: Mapping[str, str], nodes: Sequence[NodeSpec], with_nav2: bool) -> list[Any]:
    """Return the action that starts RViz with a view of the venue, or no action if the argument rviz is false."""
    if not is_true(given["rviz"]):
        return []
    package_share("rviz2", otherwise="give rviz:=false")
    (shown,) = (node.parameters for node in nodes if node.name == "visualizer")
    graph, floor = read_graph(user_path(str(shown["graph"]))), path(str(shown.get("floor", "")))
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
    """Return the action that runs `crowd-tour tour` with these arguments."""
    command = [sys.executable, "-m", "crowd_tour_cli", "tour", *arguments]
    return ExecuteProcess(cmd=command, name="tour", output="screen")


def on_loopback() -> list[Any]:
    """Return actions that keep DDS and Gazebo's transport on this machine, for all processes started after them."""
    unset = [UnsetEnvironmentVariable(name) for name in BEYOND_LOOPBACK]
    middleware = dds_instead_of_zenoh()
    notes = [
        LogInfo(msg=f"Zenoh could reach a real robot, so this runs on DDS. Other shells need {name}={value}.")
        for name, value in middleware.items()
        if os.environ.get(name)
    ]
    variables = middleware | loopback_variables()
    return [*notes, *unset, *(SetEnvironmentVariable(name, value) for name, value in variables.items())]


def package_share(name: str, otherwise: str = "") -> Path:
    """Return a ROS package's share folder, or raise InputError with the command that installs the package."""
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
    """Parse an argument that lists files separated by commas."""
    return [user_path(part.strip(), may_be_folder=True) for part in text.split(",") if part.strip()]


def path(text: str) -> Path | None:
    return user_path(text, may_be_folder=True).resolve() if text else None


def number(given: Mapping[str, str], name: str) -> float | None:
    """Parse a numeric argument. Return None if it is empty."""
    value = parse_number(given[name])
    if given[name] and (value is None or not math.isfinite(value)):
        raise InputError(f"the argument {name} must be a number, not {given[name]!r}")
    return value if given[name] else None


def is_true(text: str) -> bool:
    return text.lower() == "true"
