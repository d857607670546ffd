"""Nav2 on its loopback simulator, with a recording and the suite. It is light, and people do not slow the robot."""

import math

from launch.actions import ExecuteProcess

from crowd_tour_ros.bringup.launching import describe, node_actions, on_loopback, package_share, rviz_actions
from crowd_tour_ros.bringup.simulating import ARGUMENTS, stage_simulation
from crowd_tour_ros.bringup.suite import SIMULATION

# YAML 1.1 takes 1e-17 for text, so the numbers are written out.
POSE = "{header: {frame_id: map}, pose: {pose: {position: {x: %f, y: %f}, orientation: {z: %f, w: %f}}}}"


def build(given):
    package_share("nav2_loopback_sim")
    simulation = stage_simulation(given, SIMULATION)
    x, y, yaw = simulation.start
    message = ["/initialpose", "geometry_msgs/msg/PoseWithCovarianceStamped"]
    message.append(POSE % (x, y, math.sin(yaw / 2), math.cos(yaw / 2)))
    return [
        *on_loopback(),
        *rviz_actions(given, use_sim_time=True),
        simulation.nav2("tb3_loopback_simulation.launch.py", {}),
        # The simulator ignores velocities until it is told where the robot is. --once waits until it listens.
        ExecuteProcess(cmd=["ros2", "topic", "pub", "--once", "--keep-alive", "5", *message], name="initial_pose"),
        *node_actions(simulation.nodes),
    ]


def generate_launch_description():
    return describe(ARGUMENTS, build)
