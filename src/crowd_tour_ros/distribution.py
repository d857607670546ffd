"""Everything that differs between ROS 2 distributions. Importing this loads no ROS.

Differences are detected from the interfaces that are installed, never from the distribution's name.
"""

import ctypes
import importlib.util
import os
import time
from functools import cache
from pathlib import Path
from typing import Any

from crowd_tour_core.support.errors import InputError

WAYPOINTS_UNKNOWN_ERROR = 600  # FollowWaypoints.Result.UNKNOWN, which Humble lacks
# A controller's top speed: pure pursuit's under its old name, which wins, and under Lyrical's; then the graceful
# controller's, DWB's and MPPI's. MPPI's is last, since it stays in the stock parameters when the plug-in is changed.
TOP_SPEED_KEYS = ("desired_linear_vel", "max_linear_vel", "v_linear_max", "max_vel_x", "vx_max")
# Without this, Humble's Cyclone DDS admits only nine processes on loopback without multicast.
_MORE_PROCESSES = "<Discovery><MaxAutoParticipantIndex>60</MaxAutoParticipantIndex></Discovery>"
_DDS_MIDDLEWARES = ("rmw_fastrtps_cpp", "rmw_cyclonedds_cpp")  # ROS's default is first


def error_code(result: Any) -> int | None:
    """Return the code in the result of an action. Nav2 on Humble has none."""
    return getattr(result, "error_code", None)


def set_error(result: Any, code: int, message: str = "") -> Any:
    """Fill in the result of an action, if it has fields for an error, and return it."""
    if hasattr(result, "error_code"):
        result.error_code, result.error_msg = code, message
    return result


def waypoint_loops(goal: Any) -> tuple[int, int]:
    """Return the number of further loops, and the index of the first waypoint. Humble's goal has neither."""
    return getattr(goal, "number_of_loops", 0), getattr(goal, "goal_index", 0)


def missed_waypoint(index: int, pose: Any) -> Any:
    """Return an entry for the `missed_waypoints` of FollowWaypoints."""
    from nav2_msgs import msg

    code = WAYPOINTS_UNKNOWN_ERROR
    if hasattr(msg, "WaypointStatus"):  # from Kilted on
        failed = msg.WaypointStatus.FAILED
        return msg.WaypointStatus(waypoint_status=failed, waypoint_index=index, waypoint_pose=pose, error_code=code)
    if hasattr(msg, "MissedWaypoint"):  # Jazzy
        return msg.MissedWaypoint(index=index, goal=pose, error_code=code)
    return index


@cache
def qos_events() -> Any:
    """Return rclpy's module of QoS events, which was renamed after Humble."""
    name = "rclpy.event_handler" if importlib.util.find_spec("rclpy.event_handler") else "rclpy.qos_event"
    return importlib.import_module(name)


def localhost_only() -> dict[str, str]:
    """Return the environment variables that keep DDS on this machine.

    Humble knows only ROS_LOCALHOST_ONLY, and later distributions warn if that is set.
    """
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    knows_ranges = hasattr(_library("rcl"), "rcl_get_automatic_discovery_range")
    return variables if knows_ranges else variables | {"ROS_LOCALHOST_ONLY": "1", "CYCLONEDDS_URI": _MORE_PROCESSES}


def dds_instead_of_zenoh() -> dict[str, str]:
    """Return the environment variable that selects DDS where a process could get Zenoh, or raise InputError.

    rmw_zenoh ignores the discovery range and joins this machine's router, which may lead to a robot. With nothing
    selected, ROS takes its default middleware or else any that is installed.
    """
    selected = os.environ.get("RMW_IMPLEMENTATION")
    if not ("zenoh" in selected if selected else _library("rmw_zenoh_cpp")):
        return {}
    if dds := next(filter(_library, _DDS_MIDDLEWARES), None):
        return {"RMW_IMPLEMENTATION": dds}
    raise InputError(
        "a simulation needs DDS, since under Zenoh it could reach a real robot through this machine's router. "
        f"Run: {apt_command('rmw_fastrtps_cpp')}"
    )


def require_dds(launch_file: str) -> None:
    """Raise InputError if this process itself uses Zenoh.

    A process keeps the middleware that it began with, and `ros2 launch` calls services to load Nav2's nodes. Under
    Zenoh, it could load them into a real robot's container.
    """
    from rclpy.utilities import get_rmw_implementation_identifier

    if "zenoh" in (os.environ.get("RMW_IMPLEMENTATION") or get_rmw_implementation_identifier()):
        raise InputError(
            f"{launch_file} does not run under Zenoh, where it could reach a real robot through this machine's router. "
            "Run this here, and in each shell that talks to the simulation: "
            f"export RMW_IMPLEMENTATION={dds_instead_of_zenoh()['RMW_IMPLEMENTATION']}"
        )


def require_nav2_simulators(launch_file: str) -> None:
    """Raise InputError if Nav2 is too old to have its loopback simulator and its robot for Gazebo Harmonic.

    Those came with Jazzy. An older Nav2 is recognised by having no error codes.
    """
    from nav2_msgs.action import NavigateToPose

    if error_code(NavigateToPose.Result()) is None:
        raise InputError(
            f"{launch_file} needs the simulators that Nav2 has from ROS 2 Jazzy on, and this Nav2 is older. "
            "Use demo.launch.py or replay.launch.py here, or this launch file in the Docker image."
        )


def loopback_launch_file(nav2_bringup: Path) -> str:
    """Return the name of Nav2's launch file for its loopback simulator, which was renamed in Kilted."""
    dotted = "tb3_loopback_simulation.launch.py"
    return dotted if (nav2_bringup / "launch" / dotted).exists() else "tb3_loopback_simulation_launch.py"


def loopback_clock_start() -> float:
    """Return the time at which the loopback simulator's clock starts.

    The simulator written in Python publishes the wall time. The one in C++, from Lyrical on, starts at 0.
    """
    return time.time() if importlib.util.find_spec("nav2_loopback_sim") else 0.0


def apt_command(package: str) -> str:
    return f"sudo apt install ros-{os.environ.get('ROS_DISTRO') or 'jazzy'}-{package.replace('_', '-')}"


def _library(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(f"lib{name}.so")
    except OSError:
        return None
