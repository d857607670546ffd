"""The commands that users are given are those that the tests of installing run."""

import re
from xml.etree import ElementTree

import pytest
import yaml

from crowd_tour_core.support import errors
from installs import PIP_STEP, ROOT, pyproject

DEPENDENCIES = pyproject()["project"]["dependencies"]


@pytest.mark.parametrize("page", ["docs/install.md", "docker/Dockerfile"])
def test_the_pip_step_is_the_same_everywhere(page):
    assert f"{errors.PIP_STEP} src/crowd_tour/{PIP_STEP[1].relative_to(ROOT)}" in (ROOT / page).read_text()


def test_the_pip_step_has_every_dependency_with_the_same_bounds():
    assert set(DEPENDENCIES) <= set(PIP_STEP[1].read_text().splitlines())
    assert [requirement for requirement in DEPENDENCIES if re.match("rosbags.*<", requirement)]


def test_rosdep_has_all_that_does_not_come_with_numba_and_rosbags():
    names = {re.split("[<>=;]", requirement)[0] for requirement in DEPENDENCIES}
    names -= {*errors.FROM_PIP, "lz4", "backports.zstd"}
    in_debian = {"pillow": "pil", "pyyaml": "yaml", "python-dateutil": "dateutil"}
    keys = {f"python3-{in_debian.get(name, name)}" for name in names}
    assert keys <= {depend.text for depend in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}


def test_the_robots_container_takes_the_hosts_middleware_shares_no_memory_and_gives_up_restarting():
    robot = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]["robot"]
    assert {"RMW_IMPLEMENTATION", "ROS_DOMAIN_ID", "ROS_STATIC_PEERS", "CYCLONEDDS_URI"} <= set(robot["environment"])
    assert (robot["ipc"], robot["restart"]) == ("none", "on-failure:3")
