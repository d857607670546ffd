"""The suite on a robot that already runs Nav2, with its own people trackers."""

from crowd_tour_ros.launching import describe, is_true, node_actions, path, paths
from crowd_tour_ros.staging import robot_nodes

ARGUMENTS = {
    "graph": (None, "The graph file."),
    "model": ("", "The model file. Empty: edge lengths and constant velocity."),
    "trackers": ("", "TYPE:TOPIC for each people tracker, between commas. Empty: as in the parameter files."),
    "record_to": ("", "A folder in which to record tracks to learn from."),
    "params_file": ("", "Parameter files to lay over config/crowd_tour.yaml, between commas."),
    "namespace": ("", "The namespace of the robot's Nav2."),
    "use_sim_time": ("false", "Whether time comes from /clock."),
}


def build(given):
    nodes = robot_nodes(
        path(given["graph"]),
        path(given["model"]),
        paths(given["params_file"]),
        is_true(given["use_sim_time"]),
        trackers=given["trackers"].split(",") if given["trackers"] else None,
        record_to=given["record_to"] or None,
    )
    return node_actions(nodes, given["namespace"])


def generate_launch_description():
    return describe(ARGUMENTS, build)
