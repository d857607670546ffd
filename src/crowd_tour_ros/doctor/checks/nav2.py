"""Nav2's settings that hurt in a crowd, as docs/robot.md explains them."""

import math

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_ros.bringup.behavior_trees import TREE_PARAMETER
from crowd_tour_ros.doctor.finding import Finding, Unchecked, Verdicts
from crowd_tour_ros.doctor.snapshot import (
    CONTROLLER,
    GLOBAL_COSTMAP,
    LOCAL_COSTMAP,
    NAVIGATOR,
    PATH_PLANNER,
    SystemSnapshot,
)

ARRIVAL_M = TOLERANCES.astray_m  # a success that Nav2 reports from farther away counts as a fault
HARMLESS_KEPT_PATH_M = 1.0  # there is no room for another path so near the goal
LEAST_COSTMAP_HZ, LEAST_LOCAL_COSTMAP_M, LEAST_SERVER_TIMEOUT_MS = 2.0, 5.0, 200.0


def unknown_floor(snapshot: SystemSnapshot) -> Verdicts:
    """Unknown cells do no harm where walls part them from the free floor."""
    planner = _path_planner(snapshot)
    changes = []
    if snapshot.value(PATH_PLANNER, f"{planner}.allow_unknown"):
        changes.append(_set(PATH_PLANNER, f"{planner}.allow_unknown", "false"))
    if snapshot.value(GLOBAL_COSTMAP, "track_unknown_space") is False:
        changes.append(_set(GLOBAL_COSTMAP, "track_unknown_space", "true"))
    if changes and snapshot.has_open_unknown is None:
        yield Unchecked(f"whether Nav2 can reach unmapped floor, since no map came on {snapshot.topic('map')}")
    elif changes and snapshot.has_open_unknown:
        yield Finding(
            "unknown_floor",
            "Nav2 may plan across unmapped floor to get round people or a closed edge, and our masks do not cover it.",
            " ".join([*changes, "If the robot must cross such floor, mark it as free in the map."]),
        )


def map_frame(snapshot: SystemSnapshot) -> Verdicts:
    ours, theirs = snapshot.ours("map_frame"), snapshot.value(GLOBAL_COSTMAP, "global_frame")
    if theirs and theirs != ours:
        yield Finding(
            "map_frame",
            f"Nav2 plans in the frame {theirs}, and the suite in {ours}, so the masks are not drawn on Nav2's map.",
            f"Set map_frame: {theirs} for all nodes of the suite.",
        )


def tolerances(snapshot: SystemSnapshot) -> Verdicts:
    goal_key = snapshot.plugin(CONTROLLER, "goal_checker_plugins", "general_goal_checker") + ".xy_goal_tolerance"
    path_key = f"{_path_planner(snapshot)}.tolerance"
    goal_m, path_m = snapshot.number(CONTROLLER, goal_key) or 0.0, snapshot.number(PATH_PLANNER, path_key) or 0.0
    if goal_m + path_m >= ARRIVAL_M:
        changes = [_set(CONTROLLER, goal_key, 0.25)] if goal_m > 0.25 else []
        changes += [_set(PATH_PLANNER, path_key, 0.5)] if path_m > 0.5 else []
        yield Finding(
            "goal_tolerance",
            f"Nav2 may report success {goal_m + path_m:g} m from a goal: {goal_m:g} m for the goal checker and "
            f"{path_m:g} m for the planner. From {ARRIVAL_M:g} m on, that counts as a fault.",
            " ".join(changes),
        )


def behavior_tree(snapshot: SystemSnapshot) -> Verdicts:
    own, kept_m = snapshot.ours("behavior_tree"), snapshot.kept_path_m
    if not (tree := own or snapshot.value(NAVIGATOR, TREE_PARAMETER)):
        return
    where = "behavior_tree of tour_planner" if own else f"{TREE_PARAMETER} of {NAVIGATOR}"
    if kept_m is None:
        yield Unchecked(f"the behaviour tree, since {tree} cannot be read on this machine")
    elif kept_m == math.inf:
        yield Finding(
            "behavior_tree",
            f"{tree} keeps a path while it is valid, so Nav2 does not follow changes in the crowd's costs.",
            f"Give a tree that replans every second as {where}, such as Nav2's navigate_w_replanning_time.xml.",
        )
    elif kept_m > HARMLESS_KEPT_PATH_M:
        yield Finding(
            "behavior_tree",
            f"{tree} keeps its path within {kept_m:g} m of the goal, so Nav2 ignores the crowd's costs there.",
            f'Copy it, set proximity_threshold="0.0" on its IsGoalNearby, and give the copy as {where}.',
        )


def reversing(snapshot: SystemSnapshot) -> Verdicts:
    for key in ("vx_min", "min_vel_x"):  # of MPPI and DWB; pure pursuit reverses only where the path does
        name = f"{controller(snapshot)}.{key}"
        if (snapshot.number(CONTROLLER, name) or 0.0) < 0.0:
            problem = "After a U-turn, the robot may reverse along a whole edge, among people."
            yield Finding("reversing", problem, _set(CONTROLLER, name, 0.0))


def progress_checker(snapshot: SystemSnapshot) -> Verdicts:
    usual = snapshot.value(CONTROLLER, "progress_checker_plugin", "progress_checker")  # Humble has only one
    key = snapshot.plugin(CONTROLLER, "progress_checker_plugins", usual) + ".movement_time_allowance"
    allowance_s, ours_s = snapshot.number(CONTROLLER, key), float(snapshot.ours("progress_timeout_s"))
    if allowance_s is not None and allowance_s < 2 * ours_s:
        yield Finding(
            "progress_checker",
            f"Nav2 gives up after {allowance_s:g} s without progress, and tour_planner acts after {ours_s:g} s. "
            "So Nav2 may spin or back up among people first.",
            _set(CONTROLLER, key, 3 * ours_s),
        )


def plain_settings(snapshot: SystemSnapshot) -> Verdicts:
    """Check the settings that depend on nothing else."""
    if (hertz := snapshot.number(GLOBAL_COSTMAP, "update_frequency")) is not None and hertz < LEAST_COSTMAP_HZ:
        problem = f"The global costmap is updated at {hertz:g} Hz, so paths are planned round where people were."
        yield Finding("costmap_rate", problem, _set(GLOBAL_COSTMAP, "update_frequency", 4.0))
    sides = {key: snapshot.number(LOCAL_COSTMAP, key) or math.inf for key in ("width", "height")}
    if short := [key for key, metres in sides.items() if metres < LEAST_LOCAL_COSTMAP_M]:
        problem = f"The local costmap ends {min(sides.values()) / 2:g} m from the robot, so walkers are seen late."
        yield Finding("local_costmap_size", problem, " ".join(_set(LOCAL_COSTMAP, key, 5) for key in short))
    if (timeout_ms := snapshot.number(NAVIGATOR, "default_server_timeout") or math.inf) < LEAST_SERVER_TIMEOUT_MS:
        problem = f"Nav2 aborts a goal if a server takes {timeout_ms:g} ms to answer, as it does on a busy computer."
        yield Finding("server_timeout", problem, _set(NAVIGATOR, "default_server_timeout", 1000))
    if snapshot.value(GLOBAL_COSTMAP, "always_send_full_costmap"):
        problem = "Nav2 sends its whole global costmap each time, which in a large venue is millions of cells."
        yield Finding("full_costmap", problem, _set(GLOBAL_COSTMAP, "always_send_full_costmap", "false"))
    if snapshot.value(CONTROLLER, key := f"{controller(snapshot)}.visualize"):
        yield Finding(
            "visualize", "The controller spends CPU on drawing its trajectories.", _set(CONTROLLER, key, "false")
        )


def controller(snapshot: SystemSnapshot) -> str:
    return snapshot.plugin(CONTROLLER, "controller_plugins", "FollowPath")


def _path_planner(snapshot: SystemSnapshot) -> str:
    return snapshot.plugin(PATH_PLANNER, "planner_plugins", "GridBased")


def _set(node: str, key: str, value: object) -> str:
    return f"In {node.partition('/')[0]}, set {key}: {value}."
