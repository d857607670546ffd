"""The real nodes in the steering world: blockage, the costmap and coverage on their topics."""

from dataclasses import replace

import numpy as np
import pytest
from crowd_tour import msg
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from std_srvs.srv import Trigger

import guided
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.space.floor import UNKNOWN
from crowd_tour_core.tracking.coverage import CoverageLog, SensorCoverage, coverage_from_message
from crowd_tour_ros.messages.crowd import blockage_from
from crowd_tour_ros.messages.geometry import grid_message
from crowd_tour_ros.messages.tour import result_from
from crowd_tour_ros.runtime.node import LATCHED
from touring_robot import robot
from venues import recording_of, standing, stops

WATCHED = SensorCoverage.of([[(0, 0), (20, 0), (20, 20), (10, 20), (10, 10), (0, 10)]])  # all but the room d


@pytest.fixture(scope="module")
def operator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("groups")
    recording = recording_of(standing(5.8, 8.2, 3000), *guided.group(0, "b", stay_s=3000))
    recording.coverage = CoverageLog((second, WATCHED) for second in range(0, 3000, 30))
    write_tracks(recording, folder / "people.csv")
    write_graph(guided.GRAPH, folder / "graph.yaml")
    write_model(guided.model(), folder / "model")
    venue = {"tracks": folder / "people.csv", "graph": folder / "graph.yaml"}
    with robot(folder, folder / "model", **venue, start_time=20.0, lead_in_s=15, speed=20.0) as operator:
        operator.masks = operator.probe.listen_latched(OccupancyGrid, "crowd_costmap/mask")
        yield operator


def highest(masks):
    return max(masks[-1].data) if masks else 0


def test_a_tour_goes_round_a_group_with_a_costmap_that_is_cleared_at_its_end(operator):
    blockages, coverages = (
        operator.probe.listen(msg.Blockage, "blockage"),
        operator.probe.listen_latched(msg.Coverage, "coverage"),
    )
    infos = operator.probe.listen_latched(CostmapFilterInfo, "crowd_costmap/filter_info")
    tour = result_from(operator.tour(stops=stops("c")))
    assert tour.completed
    assert min(np.hypot(x - 15, y - 5) for _, x, y in tour.trail()) > 2
    operator.until(lambda: blockages and coverages and infos and highest(operator.masks) == -1)
    assert blockage_from(blockages[-1], guided.GRAPH).nodes.chance[0, guided.GRAPH.node("b")] > 0.9
    assert coverage_from_message(coverages[-1]).equals(WATCHED)
    assert infos[-1].filter_mask_topic.endswith("/crowd_costmap/mask")
    assert 0 < max(max(mask.data) for mask in operator.masks) < 99
    assert not any(0 in mask.data for mask in operator.masks)


def test_no_mask_touches_what_nav2s_own_map_has_as_unknown(operator):
    theirs = guided.floor()
    theirs.cells[:, 60:] = UNKNOWN
    maps = operator.probe.node.create_publisher(OccupancyGrid, "map", LATCHED)
    closures = operator.probe.listen_latched(OccupancyGrid, "closures/mask")
    maps.publish(grid_message(0.0, "map", replace(theirs, origin=(0.0, -0.1, 0.0))))
    operator.until(lambda: closures and closures[-1].info.origin.position.y < 0)
    assert operator.tour(stops=stops("a")).completed
    masks = [mask for mask in (*operator.masks, closures[-1]) if mask.info.origin.position.y < 0]
    grids = [np.reshape(mask.data, (mask.info.height, mask.info.width)) for mask in masks]
    assert any(grid.max() > 0 for grid in grids)
    assert all((grid[:, 60:] == -1).all() for grid in grids)


def test_the_costmap_is_cleared_during_a_pause_and_when_the_planner_is_killed(operator):
    operator.probe.set("kinematic_navigator", slowdown=100.0)
    operator.send(stops=stops("c"))
    operator.until(lambda: highest(operator.masks) > 0)
    operator.probe.call(Trigger, "tour/pause")
    operator.until(lambda: highest(operator.masks) == -1)
    operator.probe.call(Trigger, "tour/resume")
    operator.until(lambda: highest(operator.masks) > 0)
    operator.probe.kill("tour_planner")
    operator.until(lambda: highest(operator.masks) == -1)
