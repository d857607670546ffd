"""The commands that users are given are those that the tests of installing run."""

import re
import shlex
import tomllib
from xml.etree import ElementTree

import pytest

from crowd_tour_core import errors
from installs import PIP_STEP, ROOT


@pytest.mark.parametrize("page", ["docs/install.md", "docker/Dockerfile"])
def test_the_pip_step_is_the_same_everywhere(page):
    assert errors.PIP_STEP.endswith(shlex.join(PIP_STEP))
    assert errors.PIP_STEP in (ROOT / page).read_text()


def test_rosdep_and_the_pip_step_cover_what_pip_would_install():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    names = {re.split("[<>=]", requirement)[0] for requirement in project["dependencies"]}
    keys = {f"python3-{ {'pillow': 'pil', 'pyyaml': 'yaml'}.get(name, name) }" for name in names - set(errors.FROM_PIP)}
    assert keys <= {depend.text for depend in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}
