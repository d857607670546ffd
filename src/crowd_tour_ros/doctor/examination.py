"""Runs every check on a snapshot. It imports no ROS."""

from crowd_tour_ros.doctor.checks import clocks, filters, models, nav2, nodes, robot, warnings
from crowd_tour_ros.doctor.finding import Finding, Unchecked
from crowd_tour_ros.doctor.snapshot import SystemSnapshot

# Causes come before their consequences, and what is unsafe before what is slow.
CHECKS = (
    nodes.suite_nodes,
    nodes.navigator,
    nodes.answers,
    nodes.second_servers,
    clocks.simulated_time,
    clocks.skew,
    clocks.pose,
    filters.masks,
    filters.our_filters,
    filters.other_filters,
    nav2.unknown_floor,
    nav2.map_frame,
    nav2.tolerances,
    nav2.behavior_tree,
    nav2.reversing,
    nav2.progress_checker,
    robot.top_speed,
    robot.radius,
    nav2.plain_settings,
    warnings.node_warnings,
    models.models,
)


def examine(snapshot: SystemSnapshot) -> tuple[list[Finding], list[str]]:
    """Return what will hurt, and what could not be checked."""
    verdicts = [verdict for check in CHECKS for verdict in check(snapshot)]
    findings = [verdict for verdict in verdicts if isinstance(verdict, Finding)]
    return findings, [verdict.text for verdict in verdicts if isinstance(verdict, Unchecked)]
