"""The README's commands on Kilted and on Python 3.10, and the pip step on the other Ubuntus."""

import pytest

from installs import PIP_STEP, ROOT, UBUNTU_22, Environment, find_python

pytestmark = [pytest.mark.install, pytest.mark.timeout(3600)]
needs_python_310 = pytest.mark.skipif(not find_python("3.10"), reason="there is no python3.10 on PATH or in pyenv")


@pytest.fixture
def make(tmp_path):
    """Return a function that runs make in a fresh clone, and returns all that it has said."""
    shell = Environment(tmp_path)
    shell.run("git", "clone", "--quiet", ROOT, "clone")

    def run(*arguments):
        done = shell.run("make", *arguments, cwd=tmp_path / "clone")
        return done.stdout + done.stderr

    return run


def test_the_demo_and_the_tests_run_on_kilted(make, tmp_path):
    print(make("test", "DISTRO=kilted"))
    assert list(tmp_path.glob("clone/.venv-kilted/lib/*/site-packages/ros_kilted_rclpy-*"))
    assert "Crowd Tour: " in make("demo", "DISTRO=kilted")


@needs_python_310
def test_the_demo_runs_on_python_310(make, tmp_path):
    assert "Crowd Tour: " in make("demo", f"PYTHON={find_python('3.10')}")
    assert (tmp_path / "clone/.venv/lib/python3.10").is_dir()


@needs_python_310
def test_the_pip_step_brings_the_libraries_of_ubuntu_22_up_to_date_and_keeps_numpy_1(tmp_path):
    jammy = Environment(tmp_path, "3.10")
    jammy.install(*UBUNTU_22)
    jammy.install(*PIP_STEP, PIP_BREAK_SYSTEM_PACKAGES="1")
    libraries = "matplotlib.pyplot, networkx, numba, numpy, pandas, rosbags.rosbag2, scipy.spatial"
    assert jammy.evaluate(f"import {libraries}; print(numpy.__version__)") == "1.26.4"


def test_the_pip_step_has_wheels_for_the_python_of_ubuntu_26(tmp_path):
    """pip reads markers by its own Python, so lines for older ones, and the libraries' own needs, are left out."""
    lines = [line for line in PIP_STEP[1].read_text().splitlines() if "python_version <" not in line]
    (tmp_path / "wanted.txt").write_text("\n".join(lines))
    target = "--python-version", "3.14", "--only-binary", ":all:", "--no-deps", "--target", tmp_path / "site"
    said = Environment(tmp_path).run("pip", "install", "--dry-run", *target, "-r", "wanted.txt", "numpy==2.3.*").stdout
    assert {"numba", "rosbags", "scipy"} <= {word.split("-")[0] for word in said.splitlines()[-1].split()}
