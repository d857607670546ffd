"""From a git URL with the newest libraries: first the core alone, then ROS beside it."""

import json
from pathlib import Path

import pytest

from installs import Environment

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]


@pytest.fixture(scope="module")
def core(clone, tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("core"))
    environment.install(f"git+{clone.as_uri()}", CC="false", CXX="false")
    return environment


def test_the_core_learns_and_simulates_with_no_ros_and_no_compiler(core):
    museum = core.bin.parent / "share" / "crowd_tour" / "maps" / "museum"
    venue = ["--graph", museum / "graph.yaml"]
    core.run("crowd-tour", "learn", museum / "monday.csv.gz", *venue, "--out", "model")
    start = core.evaluate(
        "from crowd_tour_core import read_tracks; from crowd_tour_core.samples.venues import MUSEUM;"
        "print(read_tracks(MUSEUM.to_tour).start + 120)"
    )
    (core.folder / "starts").write_text(start)
    simulation = ["simulate", museum / "tuesday.csv.gz", *venue, "--model", "model", "--start-times", "starts"]
    assert json.loads(core.run("crowd-tour", *simulation, "--json").stdout)["tours"][0]["completed"]
    assert "docs/install.md" in core.run("crowd-tour", "demo", status=2).stderr


def test_every_file_of_the_packages_is_installed(core, clone):
    site = Path(core.evaluate("import crowd_tour_core; print(crowd_tour_core.__file__)")).parents[1]
    assert site.is_relative_to(core.folder)
    committed = core.run("git", "ls-files", "-z", cwd=clone / "src").stdout.split("\0")
    assert "crowd_tour_core/py.typed" in committed
    assert [name for name in committed if not (site / name).exists()] == []


def test_the_demo_runs_once_the_ros_wheel_is_added(core, ros_wheel):
    core.install(ros_wheel)
    core.assert_demo_completes()
