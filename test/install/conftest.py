import subprocess

import pytest

from installs import ROOT, Environment


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    """What is committed, where a colcon workspace has it."""
    folder = tmp_path_factory.mktemp("ws") / "src" / "crowd_tour"
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.fixture(scope="session")
def ros_wheel(clone, tmp_path_factory):
    """Built once for all tests, from a git URL."""
    builder = Environment(tmp_path_factory.mktemp("builder"))
    builder.run("pip", "wheel", "--no-deps", f"git+{clone.as_uri()}#subdirectory=wheels")
    (wheel,) = builder.folder.glob("crowd_tour_ros_wheels-*.whl")
    return wheel
