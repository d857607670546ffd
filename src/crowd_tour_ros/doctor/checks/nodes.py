"""Whether the nodes and servers are there, once each, and answer."""

from crowd_tour_ros.bringup.suite import PIPELINE, ROBOT
from crowd_tour_ros.doctor.finding import Finding, Unchecked, Verdicts
from crowd_tour_ros.doctor.snapshot import NAV2_CORE, NAV2_NODES, PLANNER, SystemSnapshot

_LINGERING = "A node that was killed stays listed for about 20 s."
_STOP_ONE = f"Stop one of them, or give each robot its own namespace. {_LINGERING}"
_CURES_OF_SECOND_SERVERS = {
    "tour": _STOP_ONE,
    "navigate_to_pose": _STOP_ONE,
    "follow_waypoints": "Remap follow_waypoints to another name on Nav2's waypoint_follower. Or remove the remapping "
    "from tour_planner, and let the client call tour_planner/follow_waypoints.",
}


def suite_nodes(snapshot: SystemSnapshot) -> Verdicts:
    if missing := [name for name in (*PIPELINE, PLANNER) if name not in snapshot.nodes]:
        elsewhere = [f"/{name.lstrip('/')}" for name in snapshot.nodes if name.endswith(f"/{PLANNER}")]
        change = "Start robot.launch.py, or read its log. This shell needs the robot's ROS_DOMAIN_ID and middleware."
        if elsewhere and PLANNER in missing:
            change = f"Give --namespace {elsewhere[0].removesuffix(PLANNER).strip('/') or '/'}, which has a {PLANNER}."
        yield Finding("node_missing", f"The namespace {snapshot.namespace or '/'} has no {', '.join(missing)}.", change)


def navigator(snapshot: SystemSnapshot) -> Verdicts:
    missing = [name for name in NAV2_CORE if name not in snapshot.nodes]
    if snapshot.is_nav2_active is False:
        yield Finding(
            "nav2_inactive",
            "Nav2 is not active, or is still starting, so it rejects goals.",
            "Give the robot its initial pose. If it has one, look in Nav2's log for the server that did not start.",
        )
    elif not _servers(snapshot, "navigate_to_pose"):
        yield Finding(
            "nav2_missing",
            f"Nothing serves {snapshot.topic('navigate_to_pose')}, so the robot cannot be driven.",
            "Start Nav2, in the same namespace as the suite.",
        )
    if missing:
        yield Unchecked(f"Nav2's settings, since there is no {', '.join(missing)}")


def answers(snapshot: SystemSnapshot) -> Verdicts:
    silent = [name for name in (*ROBOT, *NAV2_NODES) if name in snapshot.nodes and name not in snapshot.parameters]
    silent += [name for name in ROBOT if name in snapshot.parameters and name not in snapshot.reports]
    if snapshot.is_nav2_active is False and (starting := [name for name in silent if name in NAV2_NODES]):
        # A server does not answer while its costmap waits for the robot's first pose.
        yield Unchecked(f"the settings of {', '.join(starting)}, which did not answer while Nav2 is not active")
        silent = [name for name in silent if name not in starting]
    if silent:
        yield Finding(
            "node_silent",
            f"No answer came from {', '.join(silent)}, so the checks that need one were left out.",
            f"If it is starting or the computer is busy, try a longer --timeout. Otherwise restart it. {_LINGERING}",
        )


def second_servers(snapshot: SystemSnapshot) -> Verdicts:
    for action, change in _CURES_OF_SECOND_SERVERS.items():
        if len(servers := _servers(snapshot, action)) > 1:
            problem = f"{' and '.join(servers)} serve {snapshot.topic(action)} at once, so each runs every goal."
            yield Finding("second_server", problem, change)


def _servers(snapshot: SystemSnapshot, action: str) -> tuple[str, ...]:
    return snapshot.endpoints(f"{action}/_action/status").publishers
