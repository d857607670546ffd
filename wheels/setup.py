"""Builds Crowd Tour's interfaces, and the Nav2, TF and Gazebo types that PyPI lacks, against the PyPI ROS wheels."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HERE = Path(__file__).parent.resolve()
DISTRO = HERE / "distros" / (os.environ.get("CROWD_TOUR_DISTRO") or "jazzy")


def stand_ins(folder: Path) -> dict[str, Path]:
    """Copy the stand-in packages to a folder, each with the definitions that are the distribution's own."""
    packages = {path.parent.name: folder / path.parent.name for path in HERE.glob("*/package.xml")}
    for name, copy in packages.items():
        for source in filter(Path.is_dir, (HERE / name, DISTRO / name)):
            shutil.copytree(source, copy, dirs_exist_ok=True)
    shutil.copy(HERE / "interfaces.cmake", folder)
    return packages


class Rosidl(build_ext):
    def run(self) -> None:
        import ament_package

        # Not sys.prefix: pip's isolated build environment is an overlay elsewhere.
        ros = Path(ament_package.__file__).parents[4]
        scratch = Path(self.build_temp).resolve()
        for stale in (scratch, self.build_lib):  # a CMake cache would name a deleted overlay
            shutil.rmtree(stale, ignore_errors=True)
        out, packages = scratch / "install", {"crowd_tour": HERE.parent} | stand_ins(scratch / "src")
        env = dict(os.environ, AMENT_PREFIX_PATH=f"{out}:{ros}", CMAKE_PREFIX_PATH=f"{out}:{ros}")
        options = [
            "-GNinja",
            "--no-warn-unused-cli",
            f"-DCMAKE_INSTALL_PREFIX={out}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
            "-DCMAKE_BUILD_TYPE=Release",
            "-DCROWD_TOUR_INTERFACES_ONLY=ON",
            f"-DCMAKE_PROJECT_INCLUDE={HERE / 'python_only.cmake'}",
        ]

        def build(name: str) -> None:
            subprocess.check_call(["cmake", f"-S{packages[name]}", f"-B{scratch / name}", *options], env=env)
            subprocess.check_call(["cmake", "--build", scratch / name, "--target", "install"], env=env)

        with ThreadPoolExecutor(2) as pool:  # no package needs another, and configuring takes one core
            list(pool.map(build, packages))
        shutil.copytree(
            next(out.glob("lib/python3*/site-packages")),
            self.build_lib,
            ignore=shutil.ignore_patterns("*.egg-info", "__pycache__", "*.c"),
        )
        # lib*.so go to <venv>/lib, which the wheels' bootstrapper puts on LD_LIBRARY_PATH.
        files = [*out.glob("lib/*.so"), *(path for path in out.glob("share/**/*") if path.is_file())]
        self.distribution.data_files += [(str(path.parent.relative_to(out)), [str(path)]) for path in files]


if os.environ.get("ROS_DISTRO"):
    sys.exit(
        f"ROS 2 {os.environ['ROS_DISTRO']} is sourced in this shell, and the PyPI wheels must not be mixed "
        "with it. Build Crowd Tour with colcon, or use a shell without ROS."
    )

if not DISTRO.is_dir():
    sys.exit(f"PyPI has wheels of ROS 2 jazzy and kilted, but not of {DISTRO.name}. Build Crowd Tour with colcon.")

setup(
    setup_requires=(DISTRO / "build.txt").read_text().split(),
    install_requires=(DISTRO / "run.txt").read_text().split(),
    packages=[],
    data_files=[("lib", [])],
    ext_modules=[Extension("rosidl", [])],
    cmdclass={"build_ext": Rosidl},
)
