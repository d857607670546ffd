"""Builds packages of interfaces with the real generators, as wheels/setup.py does."""

import os
import shutil
import subprocess
import sys

from installs import ROOT, build_requirements

WHEELS = ROOT / "wheels"


class Generators:
    """They are installed in an environment of their own."""

    def __init__(self, folder):
        self._tools = folder / "tools"
        ours = ("LD_LIBRARY_PATH", "PYTHONPATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
        self._env = {name: value for name, value in os.environ.items() if name not in ours}
        self._env["PATH"] = f"{self._tools / 'bin'}:{self._env['PATH']}"
        self._run(sys.executable, "-m", "venv", self._tools)
        self._run(self._tools / "bin/python", "-m", "pip", "install", "--quiet", *build_requirements())

    def build(self, package, prefix):
        """`package` is a scratch folder with msg/ or action/, and its name is the package's."""
        shutil.copy(WHEELS / "interfaces.cmake", package.parent)
        for name in ("CMakeLists.txt", "package.xml"):
            (package / name).write_text((WHEELS / "nav2_msgs" / name).read_text().replace("nav2_msgs", package.name))
        settings = {
            "CMAKE_INSTALL_PREFIX": prefix,
            "Python3_EXECUTABLE": self._tools / "bin/python",
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_MESSAGE": "NEVER",
            "CMAKE_PROJECT_INCLUDE": WHEELS / "python_only.cmake",
        }
        options = [f"-D{name}={value}" for name, value in settings.items()]
        paths = dict.fromkeys(("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), f"{prefix}:{self._tools}")
        self._run("cmake", "-GNinja", f"-S{package}", f"-B{package / 'build'}", *options, **paths)
        self._run("cmake", "--build", package / "build", "--target", "install", **paths)

    def _run(self, *command, **variables):
        subprocess.run(command, check=True, env=self._env | variables)


def run_python_with(prefix, *arguments):
    """Run this Python on loopback alone, with the packages that were built into the prefix before all others."""
    env = os.environ | {
        "PYTHONPATH": f"{next(prefix.glob('lib/python3*/site-packages'))}:{ROOT / 'test'}",
        "LD_LIBRARY_PATH": f"{prefix / 'lib'}:{os.environ['LD_LIBRARY_PATH']}",
    }
    subprocess.run(
        [sys.executable, ROOT / "test/isolate.py", sys.executable, *arguments], check=True, env=env, cwd=ROOT
    )
