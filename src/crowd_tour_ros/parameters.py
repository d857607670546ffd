"""Every node's parameters: the one source of their defaults, ranges and descriptions. It does not import ROS."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.stages import PLANNERS
from crowd_tour_core.touring.setbacks import Policy
from crowd_tour_core.tracking.adapters import ADAPTERS
from crowd_tour_core.tracking.fusion import FusionSettings

Value = TypeVar("Value")


def parameter(
    default: Value,
    text: str,
    *,
    within: tuple[float, float] | None = None,
    among: tuple[str, ...] = (),
    live: bool = False,
) -> Value:
    """`live` parameters may be set while the node runs."""
    return field(default=default, metadata={"text": text, "within": within, "among": among, "live": live})


@dataclass(frozen=True)
class Parameters:
    map_frame: str = parameter("map", "The fixed frame of the graph and of all that is published.")

    def __post_init__(self) -> None:
        for declared in fields(self):
            name, value, rules = declared.name, getattr(self, declared.name), declared.metadata
            if rules["within"] and not rules["within"][0] <= value <= rules["within"][1]:
                raise InputError(f"the parameter {name} must be {constraint(declared)}, not {value}")
            if rules["among"] and value not in rules["among"]:
                raise InputError(f"the parameter {name} must be {constraint(declared)}, not {value!r}")


def constraint(declared: Any) -> str:
    within, among = declared.metadata["within"], declared.metadata["among"]
    if within:
        return f"{within[0]:g} or more" if within[1] == math.inf else f"{within[0]:g} to {within[1]:g}"
    return f"one of {', '.join(among)}" if among else ""


def coerce(declared: Any, value: object) -> object:
    """Accept what people mean in YAML: 5 for 5.0, and one word for a list of one."""
    kind = type(declared.default)
    if kind is tuple and isinstance(value, str | list):
        return tuple(part for part in ([value] if isinstance(value, str) else map(str, value)) if part)
    if type(value) is kind or (kind is float and type(value) is int):
        return kind(value)
    names = {tuple: "a list of text", str: "text in quotes", float: "a number", int: "a whole number"}
    raise InputError(f"the parameter {declared.name} must be {names.get(kind, 'true or false')}, not {value!r}")


@dataclass(frozen=True)
class VenueParameters(Parameters):
    graph: str = parameter("", "The graph file. With a model, it may be left out.")
    model: str = parameter("", "The model file. Without one: edge lengths and constant velocity.")


@dataclass(frozen=True)
class StageParameters(VenueParameters):
    planner: str = parameter("default", "The method. Give all nodes the same.", among=PLANNERS)
    seed: int = parameter(0, "Of the random numbers.", within=(0, 2**31 - 1))
    stale_after_s: float = parameter(3.0, "Input older than this counts as silence.", within=(0.1, 600))


@dataclass(frozen=True)
class TrackerParameters(Parameters):
    trackers: tuple[str, ...] = parameter(
        ("crowd_tour:detections",), f"Inputs, each as TYPE:TOPIC. The types are {', '.join(ADAPTERS)}."
    )
    fuse: bool = parameter(True, "Filter, give ids and merge trackers. If false, one tracker's ids are trusted.")
    noise_m: float = parameter(FusionSettings.noise_m, "The trackers' position error along an axis.", within=(0.01, 2))
    min_age_s: float = parameter(FusionSettings.min_age_s, "A younger track may be a ghost.", within=(0, 10))
    coast_s: float = parameter(FusionSettings.coast_s, "How long somebody unseen is still reported.", within=(0, 2))
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    robot_radius_m: float = parameter(0.4, "A detection this near to the robot is the robot.", within=(0, 5))
    period_s: float = parameter(0.1, "The least time between two `tracks` messages.", within=(0, 5))
    record_to: str = parameter("", "A folder in which to record tracks to learn from. Empty: record nothing.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.inputs()

    def inputs(self) -> list[tuple[str, str]]:
        pairs = [(kind.strip(), topic.strip()) for kind, _, topic in (text.partition(":") for text in self.trackers)]
        for kind, topic in pairs:
            if kind not in ADAPTERS or not topic:
                raise InputError(
                    f"each of the parameter trackers must be TYPE:TOPIC with a type from {', '.join(ADAPTERS)}, "
                    f"unlike {kind!r}{'' if kind in ADAPTERS else suggestion(kind, ADAPTERS)}"
                )
        if not 1 <= len(pairs) <= (32 if self.fuse else 1):
            raise InputError("the parameter trackers must list 1 to 32 inputs, and just one if fuse is false")
        return pairs


@dataclass(frozen=True)
class PlannerParameters(StageParameters):
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    state_dir: str = parameter("~/.ros/crowd_tour", "For the traversal log and the unfinished tour. Empty: none.")
    time_limit_s: float = parameter(2.0, "A safety limit on the wall time of a search.", within=(0.01, 600))
    pass_radius_m: float = parameter(
        0.8, "The next goal is sent this near to a node that is only passed.", within=(0, 5)
    )
    behavior_tree: str = parameter("", "Passed to Nav2 with each goal. Empty: its default.")
    navigator_timeout_s: float = parameter(
        5.0, "Wall time after which Nav2 counts as absent or silent.", within=(0.1, 600)
    )
    navigator_attempts: int = parameter(
        Policy.navigator_attempts, "Faults of Nav2 in a row that end a tour.", within=(1, 1000)
    )
    attempts: int = parameter(Policy.attempts, "Failures after which an edge or a pose is given up.", within=(1, 100))
    avoid_s: float = parameter(Policy.avoid_s, "How long a failed edge is avoided.", within=(0, 3600))
    closure_wait_s: float = parameter(
        Policy.closure_wait_s, "How long to wait for a stop that is cut off.", within=(0, 86400)
    )
    hold_limit_s: float = parameter(
        Policy.hold_limit_s, "A hold that nobody releases ends after this.", within=(1, 86400)
    )
    waypoint_radius_m: float = parameter(5.0, "How far from the nearest node a waypoint may be.", within=(0, 1000))

    def policy(self) -> Policy:
        return Policy(**{rule.name: getattr(self, rule.name) for rule in fields(Policy)})


@dataclass(frozen=True)
class RecordingParameters(Parameters):
    tracks: tuple[str, ...] = parameter((), "The files of the recording.")


@dataclass(frozen=True)
class ReplayParameters(RecordingParameters):
    start_time: float = parameter(0.0, "In the recording's seconds. 0: its beginning.", within=(0, math.inf))
    lead_in_s: int = parameter(120, "How much of the time before that is played first, at once.", within=(0, 3600))
    speed: float = parameter(1.0, "Times real time.", within=(0.01, 10000))
    rate_hz: int = parameter(1, "Frames a second. Those between whole seconds are interpolated.", within=(1, 100))
    clock: str = parameter(
        "paced",
        "paced: publish /clock, and wait for the nodes. free: publish it regardless. follow: restamp to another's.",
        among=("paced", "free", "follow"),
    )


FAULTS = ("none", "inactive", "abort", "silent", "stuck")


@dataclass(frozen=True)
class NavigatorParameters(RecordingParameters):
    graph: str = parameter("", "The graph file. The robot starts at its first node.")
    world: str = parameter("proximity", "The rule by which people slow the robot.", among=WORLDS)
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    slowdown: float = parameter(1.0, "A factor on the time of every drive.", within=(0.1, 100), live=True)
    fault: str = parameter("none", "How Nav2 is to misbehave.", among=FAULTS, live=True)
    obstacles: tuple[str, ...] = parameter((), "Discs that the robot cannot enter, each as 'x y radius'.", live=True)

    def discs(self) -> list[tuple[float, float, float]]:
        try:
            return [(float(x), float(y), float(radius)) for x, y, radius in map(str.split, self.obstacles)]
        except ValueError as error:
            raise InputError(f"each of the parameter obstacles must be 'x y radius': {error}") from error

    def __post_init__(self) -> None:
        super().__post_init__()
        self.discs()
