"""Tours of the museum on a real Nav2, by `make test-nav2`. Times are the simulation's, which runs in real time."""

import math

import numpy as np
import psutil
import pytest
from crowd_tour.action import Tour
from crowd_tour.msg import Closure
from crowd_tour.srv import SetEdge
from nav2_msgs import action, srv
from rclpy.action import ActionClient

from crowd_tour_core import Robot
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.geometry import to_pose_stamped
from real_nav2 import loopback
from venues import recording_of, ring, standing, stops

ENTRANCE, FOSSILS, SHOP = (5, 9), (5, 15), (5, 3)
DOOR_TO_FOSSILS = [(x, 12.0) for x in np.arange(3.8, 6.3, 0.48)]
NO_TRACKER = "people_tracker: {ros__parameters: {trackers: ['crowd_tour:nothing']}}\n"
WITHOUT_MASK = "global_costmap: {global_costmap: {ros__parameters: {closures: {enabled: false}}}}"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return MUSEUM.learn(tmp_path_factory.mktemp("museum") / "m.model", "steering", robot=Robot(0.46, 0.22))


@pytest.fixture
def among(tmp_path, model):
    """Return a function that starts the museum with people who stand at the given places, and nobody else."""

    def start(*places, seconds=3000, **arguments):
        far_corner = standing(29, 17, 3000)
        write_tracks(recording_of(far_corner, *(standing(x, y, seconds) for x, y in places)), tmp_path / "people.csv")
        venue = {"graph": MUSEUM.graph, "floor": MUSEUM.floor, "model": model}
        return loopback(tmp_path, tracks=tmp_path / "people.csv", start_time=1, **venue, **arguments)

    return start


def metres(way):
    return np.hypot(*np.diff(way[:, 1:3], axis=0).T).sum()


def nearest_m(way, places):
    return np.linalg.norm(way[:, None, 1:3] - np.array(places), axis=2).min()


def whole_way(simulation, result):
    return simulation.way(result.start_time, result.start_time + result.duration)


def test_a_whole_tour_of_the_documented_launch_takes_about_as_long_as_first_estimated(tmp_path):
    with loopback(tmp_path) as simulation:
        result = simulation.tour()
    estimate_s = stamp_seconds(simulation.statuses[0].arrivals[-1]) - result.start_time
    way = whole_way(simulation, result)
    forward_m = (np.diff(way[:, 1:3], axis=0) * np.column_stack([np.cos(way[1:, 3]), np.sin(way[1:, 3])])).sum(axis=1)
    assert result.completed
    assert simulation.real_time_factor(way[0, 0], way[-1, 0]) > 0.95
    assert estimate_s == pytest.approx(result.duration, rel=0.15)
    assert -forward_m[forward_m < 0].sum() < 1.0


def test_a_person_on_a_stop_costs_15_s_at_most_and_the_robot_still_faces_the_exhibit(among):
    request = {
        "stops": (Stop("fossils", 2.0, facing=math.pi / 2), Stop("entrance")),
        "precedences": [("fossils", "entrance")],
    }
    with among() as simulation:
        alone = simulation.tour(**request)
    with among(FOSSILS) as simulation:
        result = simulation.tour(**request)
    (dwell,) = (step for step in result.steps if step.kind == "dwell")
    _, x, y, yaw = simulation.way(dwell.depart, dwell.arrive)[-1]
    assert result.completed
    assert result.duration <= alone.duration + 15
    assert 0.5 < math.dist((x, y), FOSSILS) <= 1.5
    assert yaw == pytest.approx(math.atan2(17 - y, 5 - x), abs=0.35)


def test_a_person_on_a_stop_whom_only_the_laser_sees_is_not_circled(among, tmp_path):
    (tmp_path / "blind.yaml").write_text(NO_TRACKER)
    with among(FOSSILS, params_file=tmp_path / "blind.yaml") as simulation:
        result = simulation.tour(stops=stops(["fossils"]))
    assert result.completed
    assert metres(whole_way(simulation, result)) < 9
    assert math.dist(simulation.trail[-1][1:3], FOSSILS) <= 1.5


def test_a_group_on_a_stop_is_left_alone_until_it_has_gone(among):
    group = [SHOP, *ring(SHOP, 1.0, 6)]
    with among(*group, seconds=110) as simulation:
        result = simulation.tour(stops=stops(["shop", "dinosaur"]))
        gone = 110 - simulation.recorded_time(0.0)
    assert result.completed
    assert [step.to_node for step in result.steps if step.kind == "drive"].index("dinosaur") < 4
    assert result.steps[-1].arrive > gone
    assert nearest_m(simulation.way(result.start_time, gone), group) > 1.0
    assert math.dist(simulation.trail[-1][1:3], SHOP) < 0.5


def test_a_robot_that_is_hemmed_in_uses_up_no_attempts(among, tmp_path):
    (tmp_path / "ours.yaml").write_text("tour_planner: {ros__parameters: {attempts: 1}}")
    with among(*ring(ENTRANCE, 0.8, 10), seconds=75, params_file=tmp_path / "ours.yaml") as simulation:
        result = simulation.tour(stops=stops(["shop"]))
    assert result.completed
    assert [step.outcome for step in result.steps].count("blocked") >= 2


def test_a_person_on_a_node_that_is_only_passed_is_not_gone_to(among):
    with among((10, 10.4), (10, 7.6)) as simulation:
        result = simulation.tour(stops=stops(["atrium"]))
    assert [step.outcome for step in result.steps if step.kind.moves] == ["done"] * 2
    assert metres(whole_way(simulation, result)) < 12
    assert result.duration < 10.4 / 0.46 + 15


@pytest.mark.parametrize("mask", [True, False], ids=["with the keep-out mask", "without it"])
def test_a_blocked_door_does_not_take_the_robot_through_a_closed_one(among, tmp_path, mask):
    (tmp_path / "nav2.yaml").write_text(
        "amcl: {ros__parameters: {initial_pose: {x: 5, y: 9}}}\n" + ("" if mask else WITHOUT_MASK)
    )
    (tmp_path / "ours.yaml").write_text(NO_TRACKER)  # or the planner would act before Nav2's detour gets far
    files = {"nav2_params": tmp_path / "nav2.yaml", "params_file": tmp_path / "ours.yaml", "planner": "blind"}
    with among(*DOOR_TO_FOSSILS, **files) as simulation:
        assert simulation.call(
            SetEdge, "tour/set_edge", edge=Closure(from_node="atrium", to_node="dinosaur"), closed=True
        ).success
        result = simulation.tour(stops=stops(["fossils"]))
    way = whole_way(simulation, result)
    assert result.completed
    assert nearest_m(way, [(x, 12.3) for x in np.arange(13.6, 16.5, 0.1)]) > 0.3
    assert nearest_m(way, [(25, 12)]) < 1.5
    assert any("detour" in step.reason for step in result.steps)
    assert mask or any("closed edge" in text for text in simulation.warnings)


def test_a_tour_goes_on_after_nav2_was_deactivated(among):
    manage, commands = "lifecycle_manager_navigation/manage_nodes", srv.ManageLifecycleNodes.Request
    with among() as simulation:
        handle = simulation.send(stops=stops(["shop"]))
        simulation.until(lambda: math.dist(simulation.trail[-1][1:3], ENTRANCE) > 1.0)
        assert simulation.call(srv.ManageLifecycleNodes, manage, command=commands.PAUSE).success
        simulation.until(lambda: any("not active" in status.previous.reason for status in simulation.statuses))
        assert simulation.call(srv.ManageLifecycleNodes, manage, command=commands.RESUME).success
        result = simulation.result(handle)
    assert result.completed
    assert "blocked" not in [step.outcome for step in result.steps]
    assert math.dist(simulation.trail[-1][1:3], SHOP) < 0.5


def test_somebody_elses_drive_through_poses_is_left_alone_and_an_interrupt_gives_the_client_its_result(among):
    with among() as simulation:
        client = ActionClient(simulation.client.node, action.NavigateThroughPoses, "navigate_through_poses")
        simulation.until(client.server_is_ready)
        theirs = client.send_goal_async(
            action.NavigateThroughPoses.Goal(poses=[to_pose_stamped(0.0, "map", (10, 9, 0))])
        )
        simulation.until(lambda: theirs.done() and math.dist(simulation.trail[-1][1:3], ENTRANCE) > 0.3)
        future = simulation.send(stops=stops(["café"])).get_result_async()
        simulation.until(lambda: simulation.trail[-1][1] > 11.0)
        simulation.interrupt()
        simulation.until(future.done, wall_s=30)
    result = future.result().result
    assert result.error_code == Tour.Result.NAVIGATION_FAILED
    assert "shut down" in result.error_msg
    assert "somebody else" in result.steps[0].reason


def test_nav2_takes_the_crowds_costmap_in_and_is_rid_of_it_when_the_planner_is_killed(among):
    person = (10.0, 9.9)  # beside the way to the atrium, and out of the laser's reach at first

    def cost_by_person(simulation):
        costmap = simulation.call(srv.GetCostmap, "global_costmap/get_costmap").map
        facts, corner = costmap.metadata, costmap.metadata.origin.position
        column, row = ((np.array([person[0], person[1] - 0.9]) - (corner.x, corner.y)) / facts.resolution).astype(int)
        return costmap.data[row * facts.size_x + column]

    with among(person) as simulation:
        before = cost_by_person(simulation)
        simulation.send(stops=stops(["atrium"]))
        simulation.until(lambda: before + 80 < cost_by_person(simulation) < 253, 20)
        (planner,) = (
            child
            for child in psutil.Process(simulation.launch.pid).children()
            if "crowd_tour_ros.tour_planner" in child.cmdline()
        )
        planner.kill()
        simulation.until(lambda: cost_by_person(simulation) < before + 80, 20)


def test_our_masks_leave_unmapped_floor_unknown_to_nav2(among, tmp_path):
    def costs(simulation):
        return np.array(simulation.call(srv.GetCostmap, "global_costmap/get_costmap").map.data)

    def unknown_cells_during_a_tour(**arguments):
        with among((5.5, 1.0), (1.0, 6.0), **arguments) as simulation:  # their costs reach beyond the outer walls
            closure = Closure(from_node="entrance", to_node="fossils")
            assert simulation.call(SetEdge, "tour/set_edge", edge=closure, closed=True).success
            future, counts = simulation.send(stops=stops(["shop"])).get_result_async(), []
            simulation.until(lambda: math.dist(simulation.trail[-1][1:3], ENTRANCE) > 0.5)
            simulation.until(lambda: counts.append(np.count_nonzero(costs(simulation) == 255)) or future.done())
        return set(counts)

    (tmp_path / "nav2.yaml").write_text(WITHOUT_MASK.replace("closures:", "crowd: {enabled: false}, closures:"))
    alone = unknown_cells_during_a_tour(nav2_params=tmp_path / "nav2.yaml")
    print("unknown cells without our masks:", alone)
    assert min(alone) > 20_000
    assert min(unknown_cells_during_a_tour()) >= min(alone)
