"""Plays a bag of people with rosbag2, on the bag's clock, and shows what the suite makes of it."""

import sys

from launch.actions import ExecuteProcess

from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.bringup.launching import (
    PARAMS_FILE,
    ROBOT_VENUE,
    describe,
    is_true,
    node_actions,
    number,
    on_loopback,
    path,
    robot_nodes_given,
    rviz_actions,
)
from crowd_tour_ros.bringup.suite import WATCHING
from crowd_tour_ros.parameters.robot import TrackerParameters

ARGUMENTS = {
    "bag": (None, "A ROS 2 bag, such as `crowd-tour convert` writes."),
    **ROBOT_VENUE,
    "speed": ("1.0", "Times real time."),
    "start_offset": ("0", "Seconds of the bag to pass over."),
    "loop": ("false", "Begin again at the end."),
    **PARAMS_FILE,
    "rviz": ("true", "Start RViz."),
}


def build(given):
    bag, speed, offset_s = path(given["bag"]), number(given, "speed"), number(given, "start_offset")
    if not (bag and bag.exists()):
        raise InputError(f"{given['bag']}: there is no such bag")
    if not speed or speed < 0 or (offset_s or 0) < 0:
        raise InputError("the argument speed must be above 0, and start_offset 0 or more")
    nodes = robot_nodes_given(given, WATCHING, use_sim_time=True)
    (trackers,) = (node.parameters["trackers"] for node in nodes if node.name == "people_tracker")
    topics = ["/" + topic.lstrip("/") for _, topic in TrackerParameters(trackers=tuple(trackers)).inputs()]
    player = ["ros2", "bag", "play", str(bag), "--clock", "40", "--rate", str(speed), "--disable-keyboard-controls"]
    player += ["--start-offset", str(offset_s or 0.0), *["--loop"] * is_true(given["loop"])]
    # A robot's bag may hold its velocity commands, a clock and the suite's own topics, none of which must be played.
    player += ["--topics", *topics, *(f"{topic}/coverage" for topic in topics), "/tf", "/tf_static"]
    static_tf = [sys.executable, "-m", "crowd_tour_ros.bringup.static_tf", str(bag)]
    return [
        *on_loopback(),
        *rviz_actions(given, nodes, with_nav2=False),
        *node_actions(nodes),
        *([ExecuteProcess(cmd=static_tf, name="static_tf", output="screen")] if offset_s else []),
        ExecuteProcess(cmd=player, name="player", output="screen"),
    ]


def generate_launch_description():
    return describe(ARGUMENTS, build)
