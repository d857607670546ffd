"""Fresh environments outside the checkout, for the tests of installing."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[1]
DISTRO = os.environ.get("CROWD_TOUR_DISTRO") or "jazzy"
PIP_STEP = ["-r", ROOT / "config/requirements.txt"]
UBUNTU_22 = [
    "coverage==6.2",
    "defusedxml==0.7.1",
    "matplotlib==3.5.1",
    "networkx==2.4",
    "numpy==1.21.5",
    "pandas==1.3.5",
    "pillow==9.0.1",
    "pip==22.0.2",
    "pyparsing==2.4.7",
    "python-dateutil==2.8.1",
    "scipy==1.8.0",
    "tqdm==4.57.0",
]
# Ubuntu 24.04's versions. Its Matplotlib, 3.6.3, has no wheel for Python 3.12, so that one is the nearest that has.
UBUNTU_24 = [
    "coverage==7.4.4",  # comes with ROS's tools, and Numba fails to import beside it
    "defusedxml==0.7.1",
    "matplotlib==3.7.3",
    "networkx==2.8.8",
    "numpy==1.26.4",
    "pandas==2.1.4",
    "pillow==10.2.0",
    "pyparsing==3.1.1",
    "python-dateutil==2.8.2",
    "pyyaml==6.0.1",
    "scipy==1.11.4",
    "tqdm==4.66.2",
]
_OF_ANOTHER_ROS = (
    "PYTHONPATH",
    "LD_LIBRARY_PATH",
    "AMENT_",
    "CMAKE_PREFIX",
    "COLCON_",
    "ROS_DISTRO",
    "_ROS_WHEELS",
    "MAKE",
)


def pyproject(folder=ROOT):
    return tomllib.loads((folder / "pyproject.toml").read_text())


def build_requirements():
    """Return what builds the interfaces."""
    of_ros = (ROOT / "wheels/distros" / DISTRO / "build.txt").read_text().split()
    return [*pyproject(ROOT / "wheels")["build-system"]["requires"], *of_ros]


def find_python(version):
    """Return a Python such as 3.12 from PATH or pyenv, or None."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    for python in filter(None, [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]):
        if subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return python
    return None


class Environment:
    def __init__(self, folder, version="3.12"):
        self.folder, self.bin = folder, folder / "venv" / "bin"
        self.variables = {key: value for key, value in os.environ.items() if not key.startswith(_OF_ANOTHER_ROS)}
        self.variables["PATH"] = f"{self.bin}{os.pathsep}{os.environ['PATH']}"
        self.run(find_python(version) or sys.executable, "-m", "venv", self.bin.parent)

    def run(self, *command, status=0, cwd=None, **variables):
        done = subprocess.run(
            command, cwd=cwd or self.folder, env=self.variables | variables, capture_output=True, text=True
        )
        assert done.returncode == status, f"{command}\n{done.stdout[-8000:]}\n{done.stderr[-4000:]}"
        return done

    def isolated(self, *command, **options):
        return self.run("python", ROOT / "test" / "isolate.py", *command, **options)

    def install(self, *arguments, **variables):
        self.run("python", "-m", "pip", "install", "--no-compile", *arguments, **variables)

    def evaluate(self, code):
        return self.run("python", "-c", code).stdout.strip()

    def assert_demo_completes(self):
        (tour,) = json.loads(self.isolated("crowd-tour", "demo", "--speed", "50", "--json").stdout)["tours"]
        assert tour["completed"]
        assert len(tour["steps"]) >= 12
