"""Whether the nodes agree on the time, and the robot's pose is of that time."""

import math

from crowd_tour_ros.bringup.suite import ROBOT
from crowd_tour_ros.doctor.finding import Finding, Verdicts
from crowd_tour_ros.doctor.snapshot import PLANNER, SystemSnapshot

MOST_SKEW_S = 0.5
_AHEAD_S = 2.0  # a localiser may date its transform ahead; AMCL does so by 1 s
_AHEAD_OF_SIMULATED_S = 3600.0  # a fast simulation may be minutes further than at its last report
_SYNCHRONIZE = "Synchronise the hosts' clocks, for example with chrony."


def simulated_time(snapshot: SystemSnapshot) -> Verdicts:
    simulated = [name for name in snapshot.parameters if snapshot.value(name, "use_sim_time")]
    real = [name for name in snapshot.parameters if name not in simulated]
    has_clock = snapshot.endpoints("/clock").publishers or snapshot.endpoints("clock").publishers
    if simulated and real:
        yield Finding(
            "use_sim_time",
            f"use_sim_time is true in {', '.join(simulated)}, but false in {', '.join(real)}.",
            "Set use_sim_time to " + ("true in all, since /clock is published." if has_clock else "false in all."),
        )
    elif simulated and not has_clock:
        yield Finding(
            "use_sim_time",
            "use_sim_time is true and nothing publishes /clock, so time stands still.",
            "Set use_sim_time to false on a robot. In a simulation, start the simulator.",
        )


def skew(snapshot: SystemSnapshot) -> Verdicts:
    """Compare the nodes with each other. The clock of the machine that runs the doctor does not matter."""
    on_wall_clock = [name for name in ROBOT if snapshot.value(name, "use_sim_time") is False]
    leads = sorted((snapshot.reports[name].lead_s, name) for name in on_wall_clock if name in snapshot.reports)
    if leads and (skew_s := leads[-1][0] - leads[0][0]) > MOST_SKEW_S:
        problem = f"The clock of {leads[-1][1]} is {skew_s:.1f} s ahead of that of {leads[0][1]}."
        yield Finding("clock_skew", problem, _SYNCHRONIZE)


def pose(snapshot: SystemSnapshot) -> Verdicts:
    if PLANNER not in snapshot.parameters or PLANNER not in snapshot.reports:
        return
    frame, report = snapshot.ours("robot_frame"), snapshot.reports[PLANNER]
    if snapshot.pose_stamp is None:
        yield Finding(
            "tf_missing",
            f"TF has no {frame} in {snapshot.ours('map_frame')}, so the suite does not know where the robot is.",
            "Localise the robot, or correct robot_frame and map_frame. In a namespace, TF must be in it too.",
        )
        return
    is_simulated = snapshot.value(PLANNER, "use_sim_time")
    age_s = (report.stamp if is_simulated else snapshot.time + report.lead_s) - snapshot.pose_stamp
    change = f"Give the localiser and the odometry the same use_sim_time as the suite. {_SYNCHRONIZE}"
    if age_s > snapshot.ours("pose_timeout_s"):
        problem = f"The pose of {frame} in TF is {age_s:.0f} s old, so the robot is not driven."
        yield Finding("tf_age", problem, f"Restart the localiser if it has stopped. {change}")
    elif (_AHEAD_OF_SIMULATED_S if is_simulated else _AHEAD_S) < -age_s < math.inf:
        yield Finding(
            "tf_age", f"The pose of {frame} in TF is dated {-age_s:.0f} s ahead of {PLANNER}'s clock.", change
        )
