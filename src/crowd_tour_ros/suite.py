"""Which nodes run with which settings. The demo and the launch files both read this; it imports no ROS."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import Value, read_yaml
from crowd_tour_core.share import shared_path
from crowd_tour_ros.gazebo_parameters import GazeboCrowdParameters
from crowd_tour_ros.parameters import (
    NavigatorParameters,
    Parameters,
    PlannerParameters,
    ReplayParameters,
    StageParameters,
    TrackerParameters,
    coerce,
)
from crowd_tour_ros.visualizer_parameters import StopPickerParameters, VisualizerParameters

PARAMETERS: dict[str, type[Parameters]] = {
    "people_tracker": TrackerParameters,
    "motion_predictor": StageParameters,
    "congestion_estimator": StageParameters,
    "tour_planner": PlannerParameters,
    "visualizer": VisualizerParameters,
    "replay": ReplayParameters,
    "kinematic_navigator": NavigatorParameters,
    "gazebo_crowd": GazeboCrowdParameters,
    "stop_picker": StopPickerParameters,
}
PIPELINE = ("people_tracker", "motion_predictor", "congestion_estimator")
WATCHING = (*PIPELINE, "visualizer")
ROBOT = (*WATCHING, "tour_planner")
SIMULATION = (*ROBOT, "replay")
DEMO = (*SIMULATION, "kinematic_navigator")
GAZEBO = (*SIMULATION, "gazebo_crowd")


@dataclass(frozen=True)
class NodeSpec:
    name: str
    parameters: dict[str, object]

    @property
    def command(self) -> list[str]:
        return [sys.executable, "-m", f"crowd_tour_ros.{self.name}"]

    def write_parameters(self, folder: Path) -> Path:
        """JSON is YAML with all text in quotes, without which ROS would read 007 as a number and `no` as a flag."""
        lines = (f"    {key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in self.parameters.items())
        write_text(folder / f"{self.name}.yaml", "/**:\n  ros__parameters:\n" + "".join(lines))
        return folder / f"{self.name}.yaml"

    @property
    def respawn(self) -> bool:
        """Whether the node can just be started again: it keeps nothing that a tour depends on."""
        return self.name not in ("tour_planner", "replay", "kinematic_navigator")

    @property
    def environment(self) -> dict[str, str]:
        """The arrays are small, so threads for linear algebra would only take cores from the other nodes."""
        return {"OPENBLAS_NUM_THREADS": "1"}


def suite(
    names: Sequence[str], files: Sequence[Path], shared: Mapping[str, object], use_sim_time: bool
) -> list[NodeSpec]:
    """Lay parameter files over config/crowd_tour.yaml, and give each of `shared` to every node that declares it.

    Everything is validated here, so that a mistake is reported once and before any process starts.
    """
    layers = [_read_layer(path) for path in (shared_path("config/crowd_tour.yaml"), *files)]
    specs = []
    for name in names:
        declared = {field.name: field for field in fields(PARAMETERS[name])}
        values = {key: value for layer in layers for key, value in layer.get(name, {}).items()}
        values |= {
            key: coerce(declared[key], value) for key, value in shared.items() if key in declared and value is not None
        }
        PARAMETERS[name](**values)  # type: ignore[arg-type]
        plain = {key: (list(value) or [""]) if isinstance(value, tuple) else value for key, value in values.items()}
        specs.append(NodeSpec(name, plain | {"use_sim_time": use_sim_time}))
    return specs


def _read_layer(path: Path) -> dict[str, dict[str, object]]:
    """Read a ROS parameter file. Sections for other nodes, such as Nav2's, are passed over."""
    layer: dict[str, dict[str, object]] = {}
    for key, section in read_yaml(path).entries("a parameter file").items():
        last = key.rsplit("/", 1)[-1]
        _refuse_misspelled(last, section)
        for name in PARAMETERS if last in ("*", "**") else {last} & set(PARAMETERS):
            defaults = {field.name: field.default for field in fields(PARAMETERS[name])}
            body = section.fields(key, ["ros__parameters"])["ros__parameters"]
            given = body.fields(name, (), [*defaults, "use_sim_time"]) if name == last else body.entries(key)
            typed = {word: _typed(value, word, defaults[word]) for word, value in given.items() if word in defaults}
            for word, value in typed.items():
                try:
                    PARAMETERS[name](**{word: value})  # type: ignore[arg-type]
                except InputError as error:
                    raise given[word].error(str(error)) from error
            layer.setdefault(name, {}).update(typed)
    return layer


def _refuse_misspelled(name: str, section: Value) -> None:
    """A name alone does not tell a typo from somebody else's node, but with its parameters it does."""
    body = section.data.get("ros__parameters") if isinstance(section.data, dict) else None
    given = set(body.data) - {"use_sim_time"} if body and isinstance(body.data, dict) else set()
    fitting = [node for node, kind in PARAMETERS.items() if given <= {field.name for field in fields(kind)}]
    if given and name not in PARAMETERS and (hint := suggestion(name, fitting)):
        raise section.error(f"there is no node {name!r}{hint}")


def _typed(value: Value, name: str, default: object) -> object:
    if isinstance(default, bool):
        return value.flag(name)
    if isinstance(default, int | float):
        if isinstance(default, int) and not value.number(name).is_integer():
            raise value.error(f"{name} must be a whole number")
        return type(default)(value.number(name))
    if isinstance(default, tuple):
        items = [value] if isinstance(value.data, str) else value.items(name)
        return tuple(item.text(name) for item in items if item.data)
    return value.text(name) if value.data else ""
