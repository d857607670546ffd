"""Plays a bag of people with rosbag2, on the bag's clock, and runs the suite without tour_planner."""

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
    "bag": (
        None,
        "The ROS 2 bag to play, such as one from `crowd-tour convert`. Only the trackers' topics, their "
        "coverage and TF are played.",
    ),
    **ROBOT_VENUE,
    "speed": ("1.0", "The speed of playback, as a multiple of real time."),
    "start_offset": ("0", "The seconds to skip at the start of the bag. Its /tf_static is still published."),
    "loop": ("false", "Play the bag again each time it ends."),
    **PARAMS_FILE,
    "rviz": ("true", "Start RViz with config/crowd_tour.rviz."),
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
    player += ["--start-offset", str(offset_s or 0.0)]
    if is_true(given["loop"]):
        player.append("--loop")
    # A robot's bag may hold its velocity commands, a clock and the suite's own topics, none of which must be played.
    player += ["--topics", *topics, *(f"{topic}/coverage" for topic in topics), "/tf", "/tf_static"]
    actions = [*on_loopback(), *rviz_actions(given, nodes, with_nav2=False), *node_actions(nodes)]
    if offset_s:  # the player then skips /tf_static
        static_tf = [sys.executable, "-m", "crowd_tour_ros.bringup.static_tf", str(bag)]
        actions.append(ExecuteProcess(cmd=static_tf, name="static_tf", output="screen"))
    return [*actions, ExecuteProcess(cmd=player, name="player", output="screen")]


def generate_launch_description():
    return describe(ARGUMENTS, build)
