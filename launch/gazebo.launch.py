"""Gazebo Harmonic with a TurtleBot 3, Nav2, a recording's people as bodies, the suite and RViz, on Gazebo's clock."""

from launch.actions import ExecuteProcess
from launch_ros.actions import Node

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.sdf import BODIES, WORLD_NAME, read_world, write_world
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.boxes import wall_boxes
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup import simulating
from crowd_tour_ros.bringup.launching import (
    describe,
    end_launch,
    is_true,
    node_actions,
    on_loopback,
    path,
    rviz_actions,
    scratch_folder,
)
from crowd_tour_ros.bringup.suite import GAZEBO
from crowd_tour_ros.distribution import require_dds, require_nav2_simulators
from crowd_tour_ros.parameters.simulation import GazeboCrowdParameters

ARGUMENTS = {
    **simulating.ARGUMENTS,
    "world": (
        "",
        "An SDF file from `crowd-tour world`. Empty: a world made from the floor map, or the sample museum's world.",
    ),
    "headless": ("false", "Run Gazebo without its window."),
}


def build(given):
    require_dds("gazebo.launch.py")
    require_nav2_simulators("gazebo.launch.py")
    world = path(given["world"])
    if not world and not given["floor"]:
        world = MUSEUM.file("world.sdf")
    name, bodies = read_world(world) if world else (WORLD_NAME, BODIES)
    simulation = simulating.prepare_simulation(
        given,
        GAZEBO,
        nav2_files=[shared_path("config/nav2_gazebo.yaml")],
        suite_files=[shared_path("config/gazebo.yaml")],
        clock_start=0.0,
        world_name=name,
        bodies=bodies,
    )
    if not world:
        world, floor = scratch_folder() / "world.sdf", read_floor(simulation.floor)
        write_world(world, floor, wall_boxes(floor), simulation.graph)

    # Nav2's own way of starting Gazebo passes the world through xacro, which would expand a $ in a stop's name.
    gazebo = [ExecuteProcess(cmd=["gz", "sim", "-r", "-s", str(world)], output="screen", on_exit=end_launch)]
    if not is_true(given["headless"]):
        gazebo.append(ExecuteProcess(cmd=["gz", "sim", "-g"], output="screen"))
    start = dict(zip(("x_pose", "y_pose", "yaw"), (f"{value:.6f}" for value in simulation.start), strict=True))
    crowd = GazeboCrowdParameters(world_name=name)
    services = [f"{service}@ros_gz_interfaces/srv/SetEntityPose" for service in (crowd.service, crowd.checked_service)]
    return [
        *on_loopback(),
        *rviz_actions(given, simulation.nodes, with_nav2=True),
        simulation.nav2("tb3_simulation_launch.py", {"use_simulator": "False", **start}, beside=gazebo),
        Node(package="ros_gz_bridge", executable="parameter_bridge", name="crowd_bridge", arguments=services),
        *node_actions(simulation.nodes),
        *simulation.tour,
    ]


def generate_launch_description():
    return describe(ARGUMENTS, build)
