"""Our settings, laid over stock ones with the shapes that Kilted and Lyrical have."""

import pytest
import yaml

from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.nav2_settings import write_nav2_settings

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
