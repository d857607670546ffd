"""The suite on a robot that already runs Nav2, with its own people trackers."""

from crowd_tour_ros.bringup.launching import (
    PARAMS_FILE,
    ROBOT_VENUE,
    describe,
    is_true,
    node_actions,
    robot_nodes_given,
    rviz_actions,
)
from crowd_tour_ros.bringup.suite import ROBOT

ARGUMENTS = {
    **ROBOT_VENUE,
    "record_to": ("", "A folder in which to record tracks for `crowd-tour learn`. Empty: tracks are not recorded."),
    **PARAMS_FILE,
    "namespace": ("", "The namespace of all nodes and of TF. Give the one that the robot's Nav2 uses. Empty: none."),
    "use_sim_time": ("false", "Take the time from /clock."),
    "rviz": ("false", "Start RViz with config/crowd_tour.rviz."),
}


def build(given):
    use_sim_time = is_true(given["use_sim_time"])
    nodes = robot_nodes_given(given, ROBOT, use_sim_time, record_to=given["record_to"] or None)
    return [*rviz_actions(given, nodes, with_nav2=True), *node_actions(nodes, given["namespace"])]


def generate_launch_description():
    return describe(ARGUMENTS, build)
