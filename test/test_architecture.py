import ast
import subprocess
import sys

import pytest

from venues import ROOT

CORE = ROOT / "src/crowd_tour_core"
ORDER = [
    *("arrays", "errors", "progress", "share", "compiled", "graph", "floor", "raster", "alignment"),
    *("tracking", "flow", "prediction", "congestion", "planning", "touring", "model", "stages", "simulation"),
    *("learning", "bare_model", "warm_up", "formats", "mapping", "report", "benchmarking", "sample", "__init__"),
]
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
CODECS = {"lz4", "zstandard"}  # these come with rosbags


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


def test_the_core_imports_no_ros():
    packages = {name.split(".")[0] for _, name in imports(CORE)}
    assert packages - sys.stdlib_module_names - LIBRARIES - CODECS == {"crowd_tour_core"}


def test_imports_follow_the_data():
    own = [
        (path.relative_to(CORE), name.split(".")[1])
        for path, name in imports(CORE)
        if name.startswith("crowd_tour_core.")
    ]
    assert [
        (path, part) for path, part in own if ORDER.index(part) > ORDER.index(path.parts[0].removesuffix(".py"))
    ] == []


def test_the_nodes_do_not_import_the_command_line():
    assert [path for path, name in imports(ROOT / "src/crowd_tour_ros") if name.startswith("crowd_tour_cli")] == []


@pytest.mark.parametrize("module", ["crowd_tour_ros.staging", "crowd_tour_cli.demo", "crowd_tour_cli.tour"])
def test_what_is_read_before_ros_is_known_to_be_there_does_not_load_it(module):
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True)
    assert not {"rclpy", "launch", "crowd_tour"} & set(loaded.split())
