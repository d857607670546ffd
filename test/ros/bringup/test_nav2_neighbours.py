"""Our settings, laid over stock ones with the shapes that Kilted and Lyrical have."""

import math
from pathlib import Path

import pytest
import yaml

from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.behavior_trees import kept_path_m, replanning_changes
from crowd_tour_ros.bringup.nav2_settings import robot_in, write_nav2_settings

GRAPH = Graph({"door": (1, 2), "hall": (1, 7)}, [("door", "hall")])


def costmap(**values):
    return {"global_costmap": {"global_costmap": {"ros__parameters": values}}}


def files(folder, stock, mine):
    """Return the stock file, and the changes that a launch lays over it."""
    (folder / "stock.yaml").write_text(yaml.safe_dump({"local_costmap": {}} | stock))
    (folder / "mine.yaml").write_text(yaml.safe_dump(mine))
    return folder / "stock.yaml", [shared_path("config/nav2.yaml"), folder / "mine.yaml"]


def written(folder, stock, mine):
    write_nav2_settings(folder / "out.yaml", *files(folder, stock, mine), GRAPH)
    return yaml.safe_load((folder / "out.yaml").read_text())


@pytest.mark.parametrize(
    ("stock", "mine", "expected"),
    [
        ({}, {}, "closures crowd"),
        ({"filters": ["keepout_filter", "speed_filter"]}, {}, "keepout_filter speed_filter closures crowd"),
        ({}, {"filters": ["stairs"]}, "stairs closures crowd"),
        ({"filters": ["keepout_filter"]}, {"filters": ["stairs", "slow"]}, "stairs slow closures crowd"),
        ({}, {"filters": ["closures", "crowd", "stairs"]}, "stairs closures crowd"),
        ({"filters": ["keepout_filter"]}, {"filters": ["closures"]}, "keepout_filter closures"),
    ],
)
def test_our_filters_follow_the_others(tmp_path, stock, mine, expected):
    settings = written(tmp_path, costmap(**stock), costmap(**mine))
    assert settings["global_costmap"]["global_costmap"]["ros__parameters"]["filters"] == expected.split()


@pytest.mark.parametrize("key", ["desired_linear_vel", "max_linear_vel", "v_linear_max", "max_vel_x", "vx_max"])
def test_the_top_speed_is_read_from_each_controller(tmp_path, key):
    mine = {"controller_server": {"ros__parameters": {"FollowPath": {key: 0.8}}}}
    assert robot_in(*files(tmp_path, costmap(), mine)).top_speed == 0.8


def tree(folder, nodes):
    (folder / "tree.xml").write_text(f'<root><BehaviorTree ID="a">{nodes}<Spin/></BehaviorTree></root>')
    return folder / "tree.xml"


@pytest.mark.parametrize(
    ("nodes", "metres"),
    [
        ("<!-- <IsGoalNearby/> --><ComputePathToPose/>", 0.0),
        ('<IsGoalNearby proximity_threshold="4.0"/><ValidatePath/>', 4.0),
        ("<IsGoalNearby/><ValidatePath/>", 1.0),
        ("<IsPathValid/>", math.inf),
    ],
)
def test_how_far_from_the_goal_a_tree_stops_replanning(tmp_path, nodes, metres):
    assert kept_path_m(tree(tmp_path, nodes)) == metres


def test_a_stock_tree_that_keeps_its_path_near_the_goal_is_replaced_by_a_copy_that_does_not(tmp_path):
    stock = tree(tmp_path, '<IsGoalNearby path="{path}" proximity_threshold="4.0"/><ValidatePath/>')
    (changes,) = replanning_changes(stock, tmp_path)
    copy = Path(yaml.safe_load(changes.read_text())["bt_navigator"]["ros__parameters"]["default_nav_to_pose_bt_xml"])
    assert copy.read_text().replace(" />", "/>") == stock.read_text().replace("4.0", "0.0")


def test_a_stock_tree_that_replans_is_left_alone(tmp_path):
    assert replanning_changes(tree(tmp_path, "<ComputePathToPose/>"), tmp_path) == []


def test_a_broken_tree_is_named(tmp_path):
    with pytest.raises(InputError, match=r"tree\.xml: is not a behaviour tree"):
        kept_path_m(tree(tmp_path, "<Sequence>"))
