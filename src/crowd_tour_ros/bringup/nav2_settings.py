"""Nav2's parameters for a simulation: changes laid over those that Nav2 installs. It imports no ROS."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.formats.text import read_document
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_ros.distribution import TOP_SPEED_KEYS

OUR_FILTERS = ("closures", "crowd")  # as in config/nav2.yaml


def write_nav2_settings(out: Path, stock: Path, changes: Sequence[Path], graph: Graph) -> tuple[float, float, float]:
    """Write Nav2's stock parameters with the changes applied, and return the robot's initial x, y and yaw.

    That is AMCL's initial pose if the changes give one. Otherwise it is the first node, facing along its first edge.
    """
    settings = _layered(stock, changes)
    (x, y), start = graph.xy[0].tolist(), {"yaw": 0.0}
    for head in graph.head[graph.tail == 0][:1]:
        start["yaw"] = math.atan2(graph.xy[head, 1] - y, graph.xy[head, 0] - x)
    start |= {"x": x, "y": y}
    for path in changes:
        start |= _initial_pose(read_yaml(path).entries("a parameter file"))
    _merge(settings, {"amcl": {"ros__parameters": {"set_initial_pose": True, "initial_pose": start | {"z": 0.0}}}})
    write_text(out, yaml.safe_dump(settings))
    return start["x"], start["y"], start["yaw"]


def robot_in(stock: Path, changes: Sequence[Path] = ()) -> Robot:
    """Return the robot with the top speed and radius in Nav2's parameters, or the defaults where they give none."""
    settings = _layered(stock, changes)

    def number(*keys: str) -> float | None:
        found: Any = settings
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return float(found) if isinstance(found, int | float) else None

    speeds = (number("controller_server", "ros__parameters", "FollowPath", key) for key in TOP_SPEED_KEYS)
    radius = number("global_costmap", "global_costmap", "ros__parameters", "robot_radius")
    return Robot().with_overrides(next(filter(None, speeds), None), radius)


def _layered(stock: Path, changes: Sequence[Path]) -> dict[str, Any]:
    """Return the stock parameters with each file of changes applied in order."""
    settings = _load(stock)
    for path in changes:
        for name, section in read_yaml(path).entries("a parameter file").items():
            if name not in settings and (hint := suggestion(name, settings)):
                raise section.error(f"Nav2 has no node {name!r}{hint}")
        _merge(settings, _load(path))
    return settings


def _initial_pose(sections: dict[str, YamlNode]) -> dict[str, float]:
    for key in ("amcl", "ros__parameters"):
        sections = sections[key].entries(key) if key in sections else {}
    if "initial_pose" not in sections:
        return {}
    pose = sections["initial_pose"].fields("initial_pose", ["x", "y"], ["z", "yaw"])
    return {axis: value.number(axis) for axis, value in pose.items()}


def _load(path: Path) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load(read_document(path)))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not a parameter file: {' '.join(str(error).split())}") from error


def _merge(settings: dict[str, Any], changes: dict[str, Any]) -> None:
    """Apply nested changes to the settings, in place."""
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(settings.get(key), dict):
            _merge(settings[key], value)
        elif key == "filters" and isinstance(value, list) and isinstance(settings.get(key), list):
            settings[key] = _merged_filters(settings[key], value)
        else:  # Nav2 refuses an integer where it has declared a float
            settings[key] = float(value) if type(value) is int and type(settings.get(key)) is float else value


def _merged_filters(earlier: list[str], later: list[str]) -> list[str]:
    """Return a costmap's other filters and then ours. Each kind comes from the later list, unless that has none of it.

    Ours come last, where they can only raise costs: another filter could lower or inflate what they have drawn.
    """
    others = [[name for name in names if name not in OUR_FILTERS] for names in (later, earlier)]
    ours = [[name for name in names if name in OUR_FILTERS] for names in (later, earlier)]
    return next(filter(None, others), []) + next(filter(None, ours), [])
