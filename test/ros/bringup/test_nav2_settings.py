import math

import pytest
import yaml

from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.bringup.nav2_settings import write_nav2_settings

STOCK = """
amcl: {ros__parameters: {alpha1: 0.2, max_beams: 60}}
planner_server: {ros__parameters: {GridBased: {tolerance: 0.5, allow_unknown: true}}}
"""
NORTHWARD = Graph({"door": (1, 2), "hall": (1, 7)}, [("door", "hall")])


def lay(tmp_path, changes, graph=NORTHWARD):
    (tmp_path / "stock.yaml").write_text(STOCK)
    (tmp_path / "mine.yaml").write_text(changes)
    start = write_nav2_settings(tmp_path / "out.yaml", tmp_path / "stock.yaml", [tmp_path / "mine.yaml"], graph)
    return start, yaml.safe_load((tmp_path / "out.yaml").read_text())


def test_changes_keep_the_rest_and_the_robot_starts_at_the_first_node(tmp_path):
    start, settings = lay(tmp_path, "planner_server: {ros__parameters: {GridBased: {tolerance: 1}}}")
    assert start == (1, 2, math.pi / 2)
    assert repr(settings["planner_server"]["ros__parameters"]["GridBased"]["tolerance"]) == "1.0"
    assert settings["planner_server"]["ros__parameters"]["GridBased"]["allow_unknown"]
    pose = {"x": 1, "y": 2, "z": 0, "yaw": math.pi / 2}
    expected = {"alpha1": 0.2, "max_beams": 60, "set_initial_pose": True, "initial_pose": pose}
    assert settings["amcl"]["ros__parameters"] == expected


def test_the_robot_starts_where_amcl_is_told_that_it_is(tmp_path):
    start, settings = lay(tmp_path, "amcl: {ros__parameters: {initial_pose: {x: 3, y: 4, yaw: 1}}}")
    assert start == (3, 4, 1)
    assert {type(value) for value in settings["amcl"]["ros__parameters"]["initial_pose"].values()} == {float}


def test_the_museums_initial_pose_is_its_entrance(tmp_path):
    start, _ = lay(tmp_path, (MUSEUM.file("nav2.yaml")).read_text())
    assert list(start[:2]) == read_graph(MUSEUM.graph).xy[0].tolist()


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ("planer_server: {}", "did you mean 'planner_server'"),
        ("amcl: {ros__parameters: {initial_pose: {x: west, y: 1}}}", "x must be a number"),
        ("[1, 2]", "must be a mapping"),
    ],
)
def test_a_mistake_is_reported_with_its_line(tmp_path, changes, complaint):
    with pytest.raises(InputError, match=f"mine.yaml, line 1: .*{complaint}"):
        lay(tmp_path, changes)
