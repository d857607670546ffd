"""Simulations in a shell that has selected Zenoh. These tests need no Zenoh, and start none."""

import os
import subprocess
import sys

import pytest

from crowd_tour_core.support.errors import InputError
from crowd_tour_ros import distribution

AS_THE_DEMO = """
import os, crowd_tour_cli.demo as demo
demo.options.require_ros()
demo.enter_private_network()
from rclpy.utilities import get_rmw_implementation_identifier
print(get_rmw_implementation_identifier(), os.environ["RMW_IMPLEMENTATION"])
"""


@pytest.fixture
def _zenoh(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")


@pytest.mark.usefixtures("_zenoh")
def test_the_demo_and_its_children_run_on_dds():
    said = subprocess.check_output([sys.executable, "-c", AS_THE_DEMO], text=True)
    assert said.split() == ["rmw_fastrtps_cpp", "rmw_fastrtps_cpp"]


@pytest.mark.usefixtures("_zenoh")
def test_without_dds_a_simulation_is_refused(monkeypatch):
    monkeypatch.setattr(distribution, "_DDS_MIDDLEWARES", ("rmw_absent",))
    with pytest.raises(InputError, match=r"needs DDS.*sudo apt install ros-\w+-rmw-fastrtps-cpp"):
        distribution.dds_instead_of_zenoh()


def test_a_launch_that_talks_to_nav2_is_refused_only_under_zenoh(monkeypatch):
    distribution.require_dds("loopback.launch.py")
    monkeypatch.setattr(os, "environ", dict(os.environ, RMW_IMPLEMENTATION="rmw_zenoh_cpp"))
    with pytest.raises(InputError, match="export RMW_IMPLEMENTATION=rmw_fastrtps_cpp"):
        distribution.require_dds("loopback.launch.py")


def test_another_dds_is_kept(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    assert distribution.dds_instead_of_zenoh() == {}
