import ast
import re
import subprocess
import sys
from collections import Counter
from itertools import chain

import pytest

from crowd_tour_ros.parameters.nodes import PARAMETERS
from installs import pyproject
from venues import ROOT

CORE = ROOT / "src/crowd_tour_core"
CORE_ORDER = [
    *("support", "space", "tracking", "flow", "prediction", "groups", "blockage", "congestion", "planning", "models"),
    *("driving", "touring", "simulation", "learning", "formats", "mapping", "report", "samples"),
    *("warm_up", "benchmarking", "__init__"),
]
ROS_ORDER = [
    "distribution",
    "parameters",
    "messages",
    "runtime",
    "planner",
    "markers",
    "bringup",
    "client",
    "doctor",
    *PARAMETERS,
]
LIBRARIES = {
    "PIL",
    "dateutil",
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


def test_no_two_classes_share_a_name():
    """That includes the messages, but for `Stop`, which both the API and the interfaces have released."""
    modules = (ast.parse(path.read_text()) for path in (ROOT / "src").rglob("*.py"))
    names = [node.name.lstrip("_") for tree in modules for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    names += [path.stem for folder in ("msg", "srv", "action") for path in (ROOT / folder).iterdir()]
    assert [name for name, uses in Counter(names).items() if uses > 1] == ["Stop"]


def test_the_nodes_do_not_import_the_command_line():
    assert [path for path, name in imports(ROOT / "src/crowd_tour_ros") if name.startswith("crowd_tour_cli")] == []


@pytest.mark.parametrize(
    "module",
    [
        "crowd_tour_ros.parameters.files",
        "crowd_tour_ros.bringup.demo_setup",
        "crowd_tour_cli.demo",
        "crowd_tour_cli.doctor",
        "crowd_tour_cli.tour",
    ],
)
def test_what_is_read_before_ros_is_known_to_be_there_does_not_load_it(module):
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True)
    assert not {"rclpy", "launch", "crowd_tour"} & set(loaded.split())


def test_all_that_is_imported_is_declared():
    project = pyproject()["project"]
    requirements = [*project["dependencies"], *chain(*project["optional-dependencies"].values())]
    declared = {re.split("[<>=;]", requirement)[0] for requirement in requirements}
    declared |= set(re.findall(r"<(?:exec_)?depend>(\w+)<", (ROOT / "package.xml").read_text()))
    packages = {"PIL": "pillow", "yaml": "pyyaml", "dateutil": "python-dateutil", "tf2_ros": "tf2_ros_py"}
    modules = {name.split(".")[0] for folder in ("src", "launch") for _, name in imports(ROOT / folder)}
    others = {name for name in modules - sys.stdlib_module_names if not name.startswith("crowd_tour")}
    assert {packages.get(name, name) for name in others} - declared == {"ros_gz_interfaces"}  # Gazebo is optional


@pytest.mark.parametrize("node", ["people_tracker", "motion_predictor", "congestion_estimator"])
def test_a_node_loads_no_large_library_just_by_being_imported(node):
    code = f"import sys, crowd_tour_ros.{node}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not {"networkx.algorithms", "scipy.optimize", "scipy.spatial", "pandas", "matplotlib"} & loaded
