"""Which nodes run with which settings. The demo and the launch files both read this; it imports no ROS."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.parameters.declaration import coerce
from crowd_tour_ros.parameters.files import read_parameters
from crowd_tour_ros.parameters.nodes import PARAMETERS

PIPELINE = ("people_tracker", "motion_predictor", "congestion_estimator")
WATCHING = (*PIPELINE, "visualizer")
ROBOT = (*WATCHING, "tour_planner")
SIMULATION = (*ROBOT, "replay")
DEMO = (*SIMULATION, "kinematic_navigator")
LOOPBACK = (*SIMULATION, "crowd_laser")
GAZEBO = (*SIMULATION, "gazebo_crowd")


@dataclass(frozen=True)
class NodeSpec:
    """A node to start, with its parameters."""

    name: str
    parameters: dict[str, object]

    @property
    def command(self) -> list[str]:
        return [sys.executable, "-m", f"crowd_tour_ros.{self.name}"]

    def write_parameters(self, folder: Path) -> Path:
        """Write the node's parameter file into a folder, and return its path.

        Values are written as JSON, which quotes all text. ROS would otherwise read 007 as a number and `no` as a
        boolean.
        """
        lines = (f"    {key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in self.parameters.items())
        write_text(folder / f"{self.name}.yaml", "/**:\n  ros__parameters:\n" + "".join(lines))
        return folder / f"{self.name}.yaml"

    @property
    def respawn(self) -> bool:
        """Whether the node can just be started again: it keeps nothing that a tour depends on."""
        return self.name not in ("tour_planner", "replay", "kinematic_navigator")

    @property
    def environment(self) -> dict[str, str]:
        """Extra environment variables. The arrays are small, so BLAS threads would only take cores from other nodes."""
        return {"OPENBLAS_NUM_THREADS": "1"}


def suite(
    names: Sequence[str], files: Sequence[Path], shared: Mapping[str, object], use_sim_time: bool
) -> list[NodeSpec]:
    """Lay parameter files over config/crowd_tour.yaml, and give each of `shared` to every node that declares it.

    Everything is validated here, so that a mistake is reported once and before any process starts.
    """
    layers = [read_parameters(path) for path in (shared_path("config/crowd_tour.yaml"), *files)]
    specs = []
    for name in names:
        declared = {field.name: field for field in fields(PARAMETERS[name])}
        values = {key: value for layer in layers for key, value in layer.get(name, {}).items()}
        values |= {
            key: coerce(declared[key], value) for key, value in shared.items() if key in declared and value is not None
        }
        PARAMETERS[name](**values)  # type: ignore[arg-type]
        # An empty list has no type in ROS, so [""] stands for it.
        plain = {key: (list(value) or [""]) if isinstance(value, tuple) else value for key, value in values.items()}
        specs.append(NodeSpec(name, plain | {"use_sim_time": use_sim_time}))
    return specs
