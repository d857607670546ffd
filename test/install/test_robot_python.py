"""From wheels, beside what a robot has: Python 3.12, NumPy 1.26 and other libraries of early 2024."""

import shlex
from pathlib import Path

import pytest

from installs import PIP_STEP, UBUNTU_24, Environment, find_python, pyproject

pytestmark = [
    pytest.mark.install,
    pytest.mark.timeout(2400),
    pytest.mark.skipif(not find_python("3.12"), reason="there is no python3.12 on PATH or in pyenv"),
]


@pytest.fixture(scope="module")
def robot(clone, ros_wheel, tmp_path_factory):
    """Keeps in `advice` what a command and a node said before the pip step."""
    robot = Environment(tmp_path_factory.mktemp("robot"))
    robot.install("build", ros_wheel, *UBUNTU_24)
    robot.run("python", "-m", "build", "--outdir", robot.folder, clone)  # by way of the source distribution
    (wheel,) = robot.folder.glob("crowd_tour-*.whl")
    robot.install("--no-deps", wheel)
    robot.advice = [
        robot.run("crowd-tour", "demo", status=2).stderr,
        robot.isolated("python", "-m", "crowd_tour_ros.people_tracker", status=1).stderr,
    ]
    robot.install(*PIP_STEP)
    return robot


def test_the_pip_step_is_advised_and_keeps_the_systems_numpy(robot):
    command, node = (shlex.split(text.splitlines()[-1]) for text in robot.advice)
    assert command[-2:] == node[-2:] == ["-r", str(robot.bin.parent / "share/crowd_tour/config/requirements.txt")]
    assert Path(command[-1]).read_text() == PIP_STEP[1].read_text()
    assert robot.evaluate("import numba, numpy, rosbags.rosbag2; print(numpy.__version__)") == "1.26.4"
    robot.run("pip", "check")


def test_the_demo_runs_from_wheels(robot):
    robot.assert_demo_completes()


def test_the_test_suite_passes(robot, clone):
    tools = pyproject(clone)["project"]["optional-dependencies"]["dev"]
    robot.install(*(tool for tool in tools if not tool.startswith(("mypy", "ruff", "types-"))), "numpy==1.26.4")
    print(robot.isolated("pytest", "-qrfE", "-p", "no:cacheprovider", "--tb=short", cwd=clone).stdout)
