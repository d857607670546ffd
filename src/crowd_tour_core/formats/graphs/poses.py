"""A position with a heading, in the ways in which people write one in YAML."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.tracking.transforms import yaw_of

YAW_NAMES = ("yaw", "theta", "heading", "facing", "angle", "orientation", "th", "h", "a")


class WrittenPose(NamedTuple):
    x: YamlNode
    y: YamlNode
    yaw: float | None = None  # as written, which may be in degrees


def read_pose(value: YamlNode, what: str) -> WrittenPose:
    """Read [x, y], [x, y, yaw], x y z and a quaternion, the same under keys, a ROS pose, or RViz's waypoint."""
    if not isinstance(value.data, dict):
        x, y, *rest = value.items(f"the position [x, y] or [x, y, yaw] of {what}", [2, 3, 7])
        if len(rest) == 1 and _has_decimal_comma(x, y, rest[0]):
            raise value.error(f"the position of {what} seems to have a decimal comma; write a point")
        numbers = [part.number(f"the heading of {what}") for part in rest]
        if len(numbers) > 1:
            _z, *quaternion = numbers
            return WrittenPose(x, y, quaternion_yaw(quaternion))
        return WrittenPose(x, y, numbers[0] if numbers else None)
    fields = value.fields(what, (), None)
    if {"latitude", "lat"} & set(fields):
        raise value.error(f"{what} is a GPS position; give x and y in the map's frame")
    for key in ("pose", "position"):
        if key in fields and ("orientation" in fields or key == "position"):
            return WrittenPose(*_position(fields[key], what), _heading(fields, what))
    if "pose" in fields:
        return read_pose(fields["pose"], what)
    others = ["z", "name", "id", "frame_id", *YAW_NAMES]
    place = value.fields(what, ["x", "y"], others)
    return WrittenPose(place["x"], place["y"], _heading(fields, what))


def quaternion_yaw(parts: Sequence[float], is_w_first: bool = False) -> float:
    """Return the yaw of a quaternion x, y, z, w.

    The order w, x, y, z is recognised from the values, since a ground robot turns only about z.
    """
    a, b, c, d = parts
    if is_w_first or (abs(a) > 0.01 and math.hypot(b, c) < 0.01):
        return yaw_of(b, c, d, a)
    return yaw_of(a, b, c, d)


def _has_decimal_comma(*items: YamlNode) -> bool:
    """Say whether a list of three numbers looks like two numbers, one of them with a decimal comma.

    In [3, 4,5], one comma has no space after it and stands between two whole numbers. In [3,4,5], none has one.
    """
    pairs = list(pairwise(items))
    tight = [(a, b) for a, b in pairs if (b.line, b.column) == (a.line, a.column + len(a.data) + 1)]
    return len(tight) < len(pairs) and any(f"{a.data}{b.data}".lstrip("-").isdecimal() for a, b in tight)


def _position(value: YamlNode, what: str) -> tuple[YamlNode, YamlNode]:
    if isinstance(value.data, dict):
        place = value.fields(f"the position of {what}", ["x", "y"], ["z"])
        return place["x"], place["y"]
    x, y, *_ = value.items(f"the position of {what}", [2, 3])
    return x, y


def _heading(fields: dict[str, YamlNode], what: str) -> float | None:
    given = next((fields[name] for name in YAW_NAMES if name in fields and not fields[name].is_empty()), None)
    about = f"the heading of {what}"
    if given is None:
        return None
    if isinstance(given.data, dict):
        parts = given.fields(about, ["w"], ["x", "y", "z"])
        return yaw_of(*(parts[axis].number(about) if axis in parts else 0.0 for axis in "xyzw"))
    if isinstance(given.data, list):  # Nav2's RViz panel writes `pose` as a list, and w first
        return quaternion_yaw([part.number(about) for part in given.items(about, [4])], is_w_first="pose" in fields)
    return given.number(about)
