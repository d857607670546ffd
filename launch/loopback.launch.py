"""Nav2 on its loopback simulator, with a recording's people in its laser scan, and the suite. It needs no GPU."""

from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.launching import describe, node_actions, on_loopback, package_share, rviz_actions
from crowd_tour_ros.bringup.simulating import ARGUMENTS, prepare_simulation
from crowd_tour_ros.bringup.suite import LOOPBACK
from crowd_tour_ros.distribution import loopback_clock_start, loopback_launch_file, require_dds, require_nav2_simulators


def build(given):
    require_dds("loopback.launch.py")
    require_nav2_simulators("loopback.launch.py")
    package_share("nav2_loopback_sim")  # raises if the package is not installed
    simulation = prepare_simulation(
        given, LOOPBACK, [shared_path("config/nav2_loopback.yaml")], clock_start=loopback_clock_start()
    )
    return [
        *on_loopback(),
        *rviz_actions(given, simulation.nodes, with_nav2=True),
        simulation.nav2(loopback_launch_file(package_share("nav2_bringup")), {}),
        *node_actions(simulation.nodes),
        *simulation.tour,
    ]


def generate_launch_description():
    return describe(ARGUMENTS, build)
