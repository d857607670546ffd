"""Turns the table of nodes into launch_ros actions. Only the launch files import this."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from crowd_tour_ros.suite import NodeSpec

# Under a namespace, Nav2 keeps TF in it too.
TF_REMAPPINGS = [("/tf", "tf"), ("/tf_static", "tf_static")]


def describe(arguments: Mapping[str, tuple[str | None, str]], build: Callable[[dict[str, str]], list[Any]]) -> Any:
    """Declare arguments, each with its default (None if it is required) and description, and build from the values."""

    def expand(context: Any) -> list[Any]:
        return build({name: context.launch_configurations[name] for name in arguments})

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=expand)])


def node_actions(specs: Sequence[NodeSpec], namespace: str = "") -> list[Any]:
    folder = scratch_folder()
    return [
        Node(
            executable=spec.command[0],
            arguments=spec.command[1:],
            exec_name=spec.name,
            namespace=namespace or None,
            parameters=[spec.write_parameters(folder)],
            remappings=TF_REMAPPINGS,
            additional_env=spec.environment,
            respawn=spec.respawn,
            respawn_delay=2.0,
            output="screen",
        )
        for spec in specs
    ]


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


def is_true(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise ValueError(f"a launch argument must be true or false, not {text!r}")
    return text.lower() in ("true", "1")
