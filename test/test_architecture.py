import ast
import subprocess
import sys

import pytest

from crowd_tour_ros.parameters.nodes import PARAMETERS
from venues import ROOT

CORE = ROOT / "src/crowd_tour_core"
CORE_ORDER = [
    *("arrays", "errors", "dates", "progress", "share", "compiled", "geometry", "robot", "graph", "floor"),
    *("raster", "alignment", "clearance", "free_space"),
    *("tracking", "flow", "prediction", "groups", "blockage", "congestion", "planning", "touring", "model"),
    *("stages", "driving"),
    *(
        "simulation",
        "learning",
        "bare_model",
        "warm_up",
        "formats",
        "mapping",
        "report",
        "benchmarking",
        "sample",
        "__init__",
    ),
]
ROS_ORDER = ["parameters", "messages", "runtime", "planner", "markers", "bringup", "client", *PARAMETERS]
LIBRARIES = {
    "PIL",
    "defusedxml",
    "elkai",
    "matplotlib",
    "networkx",
    "numba",
    "numpy",
    "pandas",
    "rosbags",
    "scipy",
    "yaml",
}


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_the_core_imports_no_ros():
    packages = {name.split(".")[0] for _, name in imports(CORE)}
    assert packages - sys.stdlib_module_names - LIBRARIES == {"crowd_tour_core"}


@pytest.mark.parametrize(("package", "order"), [("crowd_tour_core", CORE_ORDER), ("crowd_tour_ros", ROS_ORDER)])
def test_imports_follow_the_data(package, order):
    folder = ROOT / "src" / package
    own = [(path, name.split(".")[1]) for path, name in imports(folder) if name.startswith(f"{package}.")]
    homes = {path: path.relative_to(folder).parts[0].removesuffix(".py") for path, _ in own}
    assert own
    assert [(path, part) for path, part in own if order.index(part) > order.index(homes[path])] == []


def test_the_nodes_do_not_import_the_command_line():
    assert [path for path, name in imports(ROOT / "src/crowd_tour_ros") if name.startswith("crowd_tour_cli")] == []


@pytest.mark.parametrize(
    "module",
    ["crowd_tour_ros.parameters.files", "crowd_tour_ros.bringup.staging", "crowd_tour_cli.demo", "crowd_tour_cli.tour"],
)
def test_what_is_read_before_ros_is_known_to_be_there_does_not_load_it(module):
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True)
    assert not {"rclpy", "launch", "crowd_tour"} & set(loaded.split())
