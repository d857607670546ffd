"""These need no registry, so they run with the quick tests."""

import os
import runpy
import subprocess
import sys

import pytest

from installs import ROOT

PREFLIGHT = ROOT / "wheels" / "preflight.py"


def preflight(**variables):
    return subprocess.run([sys.executable, PREFLIGHT], env=os.environ | variables, capture_output=True, text=True)


def test_a_machine_that_has_everything_hears_nothing():
    done = preflight(CC=sys.executable, CXX=f"{sys.executable} -O2")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_each_missing_compiler_is_named_with_the_cure(tmp_path):
    done = preflight(PATH=str(tmp_path), CC="", CXX="clang++")
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        f"Cannot set up Crowd Tour: the compiler {name} is missing. Run: sudo apt install build-essential"
        for name in ("gcc", "clang++")
    ]


def test_a_distribution_without_wheels_is_refused():
    assert "but not of humble" in preflight(CROWD_TOUR_DISTRO="humble").stderr


@pytest.mark.parametrize(
    ("target", "value", "advice"),
    [
        ("platform.machine", lambda: "aarch64", "x86-64 Linux only, and this is aarch64"),
        ("platform.system", lambda: "Darwin", "pip install ."),
        ("sys.version_info", (3, 9, 18), "make demo PYTHON=python3.12"),
        ("sysconfig.get_paths", lambda: {"include": "/nowhere"}, "apt install python3-dev"),
        ("importlib.util.find_spec", lambda _: None, "apt install python3-venv"),
    ],
)
def test_an_unfit_machine_is_told_what_to_do(monkeypatch, target, value, advice):
    problems = runpy.run_path(str(PREFLIGHT))["problems"]
    with monkeypatch.context() as machine:
        machine.setattr(target, value)
        found = problems()
    assert any(advice in problem for problem in found)
