"""gazebo.launch.py on a real Gazebo and a real Nav2."""

import re
import shutil

import psutil
import pytest

from crowd_tour_core.samples.venues import MUSEUM
from real_nav2 import gazebo, needs
from venues import stops


@pytest.fixture(autouse=True)
def programs(virtual_screen):
    needs("ros_gz_sim", "ros_gz_bridge", "nav2_amcl")
    if not shutil.which("gz"):
        pytest.skip("needs Gazebo: sudo apt install ros-jazzy-ros-gz")


def test_tracks_and_a_floor_map_become_a_tour_that_stays_on_loopback_and_ends_cleanly(tmp_path):
    (tmp_path / "stops.csv").write_text("name,x,y\nentrance,5,9\nfossils,5,15\ndinosaur,15,15\n")
    with gazebo(tmp_path, tracks=MUSEUM.to_tour, floor=MUSEUM.floor, stops=tmp_path / "stops.csv") as simulation:
        assert simulation.tour(stops=stops(["fossils", "dinosaur"])).completed
        crowd = simulation.reports["/gazebo_crowd"]
        assert crowd.message == "OK"
        assert {value.key: value.value for value in crowd.values}["bodies checked"] == "60 of 60"
        processes = psutil.Process(simulation.launch.pid).children(recursive=True)
        sockets = [each for process in processes for each in process.net_connections("tcp")]
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        written = (tmp_path / "launch.log").stat().st_size
    ending = (tmp_path / "launch.log").read_bytes()[written:].decode()
    errors = re.findall(r".*(?:\[ERROR\]|Traceback).*", ending)
    assert not [line for line in errors if not re.search("component_container|parameter_bridge", line)]  # not ours
