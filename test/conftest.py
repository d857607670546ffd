import os

os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_ros.bringup.processes import enter_private_network
from interface_builds import Generators

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _private_network(tmp_path_factory):
    enter_private_network()
    os.environ["ROS_LOG_DIR"] = str(tmp_path_factory.mktemp("ros-log"))


@pytest.fixture(scope="session")
def museum_file(tmp_path_factory):
    return MUSEUM.learn(tmp_path_factory.mktemp("museum") / "museum.model")


@pytest.fixture(scope="session")
def museum(museum_file):
    return read_model(museum_file, MUSEUM.graph)


@pytest.fixture(scope="session")
def tuesday():
    return read_tracks(MUSEUM.to_tour)


@pytest.fixture(scope="session")
def generators(tmp_path_factory):
    return Generators(tmp_path_factory.mktemp("generators"))
