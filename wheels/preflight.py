"""Says what this machine lacks for the PyPI build of ROS 2, before anything is downloaded."""

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path


def problems() -> "list[str]":
    found = []
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        found.append(
            f"the ROS 2 wheels exist for x86-64 Linux only, and this is {platform.machine()} "
            f"{platform.system()}. `pip install .` gives every command but `demo`."
        )
    if not (3, 10) <= sys.version_info[:2] <= (3, 14):
        found.append(
            f"Python 3.10 to 3.14 is needed, and this is {platform.python_version()}. "
            "Name another: make demo PYTHON=python3.12"
        )
    distro = os.environ.get("CROWD_TOUR_DISTRO") or "jazzy"
    if not (Path(__file__).parent / "distros" / distro).is_dir():
        found.append(f"PyPI has wheels of ROS 2 jazzy and kilted, but not of {distro}. See docs/install.md.")
    for variable, usual in (("CC", "gcc"), ("CXX", "g++")):
        compiler = (os.environ.get(variable) or usual).split()[0]
        if not shutil.which(compiler):
            found.append(f"the compiler {compiler} is missing. Run: sudo apt install build-essential")
    if not Path(sysconfig.get_paths()["include"], "Python.h").exists():
        found.append("Python's headers are missing. Run: sudo apt install python3-dev")
    if not importlib.util.find_spec("ensurepip"):
        found.append("Python cannot make virtual environments. Run: sudo apt install python3-venv")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(f"Cannot set up Crowd Tour: {problem}" for problem in problems()) or 0)
