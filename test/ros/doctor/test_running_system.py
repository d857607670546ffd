"""`crowd-tour doctor` on the suite's real nodes, beside nodes that have Nav2's parameters and subscriptions."""

import json
import os
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, PoseArray, TransformStamped
from nav2_msgs.action import FollowWaypoints, NavigateToPose
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from crowd_tour_cli.main import main
from crowd_tour_core import read_model, write_model
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_ros.bringup.demo_setup import robot_nodes
from crowd_tour_ros.bringup.suite import PIPELINE
from crowd_tour_ros.runtime.node import LATCHED
from nodes import PATIENCE_S, running
from stand_in_nav2 import GLOBAL, STOCK, spinning, with_our_changes

NAMESPACE = f"/doctor_{os.getpid()}"


class Surroundings:
    """A localiser, a tracker, a map server and Nav2's servers. Their fields can be changed while they run."""

    def __init__(self, nodes):
        self.nodes, self.goals = nodes, []
        self.pose_age_s, self.tracker_age_s, self.tracker_frame = 0.0, 0.0, "map"
        self._node = node = nodes["lifecycle_manager_navigation"]
        node.create_service(Trigger, "~/is_active", lambda *_: Trigger.Response(success=True))
        self._navigator = ActionServer(nodes["bt_navigator"], NavigateToPose, "navigate_to_pose", self.goals.append)
        for topic in ("closures", "crowd_costmap"):
            for kind, part in (CostmapFilterInfo, "filter_info"), (OccupancyGrid, "mask"):
                nodes[GLOBAL].create_subscription(kind, f"{NAMESPACE}/{topic}/{part}", lambda _: None, LATCHED)
        self._tf, self._people = (
            node.create_publisher(TFMessage, "tf", 10),
            node.create_publisher(PoseArray, "people", 1),
        )
        self._maps = node.create_publisher(OccupancyGrid, "map", LATCHED)
        self._maps.publish(grid(0, 100, -1))
        node.create_timer(0.1, self._publish)

    def _publish(self):
        link, people, now = TransformStamped(child_frame_id="base_link"), PoseArray(), self._node.get_clock().now()
        link.header.frame_id, link.header.stamp = "map", (now - Duration(seconds=self.pose_age_s)).to_msg()
        people.poses = [Pose(position=Point(x=5.0, y=9.0))]
        people.header.frame_id = self.tracker_frame
        people.header.stamp = (now - Duration(seconds=self.tracker_age_s)).to_msg()
        self._tf.publish(TFMessage(transforms=[link]))
        self._people.publish(people)

    def show_map(self, *cells):
        self._maps.publish(grid(*cells))


def grid(*cells):
    message = OccupancyGrid(data=cells)
    message.info.width, message.info.height = len(cells), 1
    return message


@pytest.fixture(scope="module")
def system(tmp_path_factory, museum_file):
    steering_file = tmp_path_factory.mktemp("model") / "model"
    write_model(replace(read_model(museum_file), world="steering"), steering_file)
    settings = {"trackers": ["pose_array:people"], "top_speed": 0.46, "state_dir": ""}
    specs = robot_nodes(MUSEUM.graph, steering_file, [], False, (*PIPELINE, "tour_planner"), **settings)
    remap = ["tour_planner/follow_waypoints:=follow_waypoints"]
    nav2 = with_our_changes(NAMESPACE) | {"lifecycle_manager_navigation": {}}
    with (
        running(specs, tmp_path_factory.mktemp("doctor"), NAMESPACE, remap) as probe,
        spinning(NAMESPACE, nav2) as nodes,
    ):
        # As Lyrical's pure pursuit does with its old name for the top speed.
        nodes["controller_server"].declare_parameter("FollowPath.desired_linear_vel", Parameter.Type.DOUBLE)
        surroundings, said = Surroundings(nodes), {}

        def note(message):
            said.update({status.name.rpartition("/")[2]: status.message for status in message.status})

        probe.node.create_subscription(DiagnosticArray, "diagnostics", note, 4)
        assert probe.client.until(lambda: list(said.values()) == ["OK"] * len(specs), PATIENCE_S), said
        yield probe, surroundings, said


@pytest.fixture
def doctor(capfd):
    def run(*flags, timeout=PATIENCE_S):
        capfd.readouterr()
        status = main(["doctor", f"--timeout={timeout}", *flags])
        return status, capfd.readouterr()

    return run


def test_a_system_that_follows_the_docs_is_well_and_is_left_alone(system, doctor):
    _, surroundings, _ = system
    status, said = doctor("--namespace", NAMESPACE)
    assert (status, said.out) == (0, "Found nothing that will hurt.\n")
    assert surroundings.goals == []


def test_each_fault_is_named_with_its_change(system, doctor, tmp_path):
    """It leaves the system broken, so it comes after the test of the well one."""
    probe, surroundings, said = system
    nodes, node = surroundings.nodes, surroundings.nodes["lifecycle_manager_navigation"]
    for name, values in STOCK.items():
        nodes[name].set_parameters([Parameter(key, value=value) for key, value in values.items()])
    nodes[GLOBAL].set_parameters([Parameter("filters", value=["closures"]), Parameter("robot_radius", value=0.5)])
    (tmp_path / "tree.xml").write_text('<root><IsGoalNearby proximity_threshold="4.0"/></root>')
    nodes["bt_navigator"].declare_parameter("default_nav_to_pose_bt_xml", str(tmp_path / "tree.xml"))
    nodes["planner_server"].set_parameters([Parameter("use_sim_time", value=True)])
    node.create_publisher(OccupancyGrid, "closures/mask", LATCHED).publish(grid(0, 0))
    node.create_publisher(CostmapFilterInfo, "speed_costmap_filter_info", LATCHED)
    second_server = ActionServer(node, FollowWaypoints, "follow_waypoints", surroundings.goals.append)
    surroundings.show_map(100, 0, -1)
    surroundings.pose_age_s, surroundings.tracker_frame = 60.0, "ceiling"
    probe.until(lambda: "cannot be used" in said["people_tracker"] and "no fresh" in said["motion_predictor"])

    status, output = doctor("--json", "--namespace", NAMESPACE.lstrip("/"))

    changes = {finding["kind"]: finding["change"] for finding in json.loads(output.out)["findings"]}
    assert status == 1
    assert list(changes) == [
        *("second_server", "use_sim_time", "tf_age", "mask_frees_unknown", "filter_missing", "filter_dropped"),
        *("unknown_floor", "behavior_tree", "reversing", "progress_checker", "radius", "costmap_rate"),
        *("local_costmap_size", "server_timeout", "full_costmap", "visualize", "tracker_frame"),
    ]
    assert f"filter_info_topic: {NAMESPACE}/crowd_costmap/filter_info" in changes["filter_missing"]
    assert changes["reversing"] == "In controller_server, set FollowPath.vx_min: 0.0."
    assert surroundings.goals == []
    assert second_server


@pytest.mark.slow
def test_a_tracker_on_another_clock_is_named(system, doctor):
    probe, surroundings, said = system
    surroundings.tracker_frame, surroundings.tracker_age_s = "map", -100.0
    probe.until(lambda: "stamps" in said["people_tracker"])
    _, output = doctor("--namespace", NAMESPACE)
    assert "the hosts' clocks.\n   Change: Give the tracker the same use_sim_time" in output.out


@pytest.mark.slow
@pytest.mark.usefixtures("system")
def test_in_the_wrong_namespace_it_names_the_right_one(doctor):
    status, said = doctor("--namespace=other", timeout=3)
    assert status == 1
    assert f"Give --namespace {NAMESPACE[1:]}," in said.out
    assert "Nothing serves /other/navigate_to_pose" in said.out


@pytest.mark.parametrize("namespace", ["my robot", "1st", "a//b", "robot/"])
def test_a_bad_namespace_is_bad_input(doctor, namespace):
    status, said = doctor("--namespace", namespace)
    assert (status, said.out) == (2, "")
    assert f"{namespace!r} is not a ROS namespace" in said.err
