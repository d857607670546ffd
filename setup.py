"""Installs the launch files, settings and sample venue where colcon puts them: share/crowd_tour."""

from pathlib import Path

from setuptools import setup

setup(
    data_files=[
        (f"share/crowd_tour/{path.parent}", [str(path)])
        for folder in ("config", "examples", "launch", "maps")
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
)
