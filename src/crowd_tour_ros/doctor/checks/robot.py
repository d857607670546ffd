"""Whether the suite plans for the robot that Nav2 drives."""

import json
from contextlib import suppress

import numpy as np

from crowd_tour_ros.distribution import TOP_SPEED_KEYS
from crowd_tour_ros.doctor.checks.nav2 import controller
from crowd_tour_ros.doctor.finding import Finding, Unchecked, Verdicts
from crowd_tour_ros.doctor.snapshot import CONTROLLER, GLOBAL_COSTMAP, PLANNER, SMOOTHER, SystemSnapshot

SPEED_SHARE = 0.1  # by which the two top speeds may differ
SMALLER_M, LARGER_M = 0.02, 0.15  # by which our radius may differ from Nav2's; a margin does little harm


def top_speed(snapshot: SystemSnapshot) -> Verdicts:
    if CONTROLLER not in snapshot.parameters or PLANNER not in snapshot.reports:
        return
    speeds = (snapshot.number(CONTROLLER, f"{controller(snapshot)}.{key}") for key in TOP_SPEED_KEYS)
    if snapshot.robot is None:
        yield Unchecked("the robot's top speed and radius, since the model cannot be read on this machine")
    elif (theirs := next(filter(None, speeds), None)) is None:
        yield Unchecked("the robot's top speed, since the controller has no known parameter for it")
    else:
        theirs = min([theirs, *snapshot.value(SMOOTHER, "max_velocity", [])[:1]])
        if abs(snapshot.robot.top_speed - theirs) > SPEED_SHARE * theirs:
            yield Finding(
                "top_speed",
                f"The suite plans for {snapshot.robot.top_speed:g} m/s, and Nav2 drives at up to {theirs:g} m/s. "
                "So the robot meets the crowd at other times than planned.",
                f"Start the suite with top_speed:={theirs:g}.",
            )


def radius(snapshot: SystemSnapshot) -> Verdicts:
    if snapshot.robot is None or (radii := _radii(snapshot)) is None:
        return
    ours, (inner, outer) = snapshot.robot.radius, radii
    if not inner - SMALLER_M <= ours <= outer + LARGER_M:
        result = "sends the robot where it does not fit" if ours < inner else "takes open ways for blocked"
        yield Finding(
            "radius",
            f"The suite plans for a radius of {ours:g} m, and Nav2 for {outer:.2f} m. So the suite {result}.",
            f"Start the suite with radius:={outer:.2f}, and build the graph with --radius {outer:.2f}.",
        )


def _radii(snapshot: SystemSnapshot) -> tuple[float, float] | None:
    """Return the distances to the nearest edge and the farthest corner of Nav2's footprint, which may be round."""
    with suppress(ValueError, TypeError):  # Nav2 also falls back on the radius if it cannot read the footprint
        corners = np.array(json.loads(snapshot.value(GLOBAL_COSTMAP, "footprint", "[]")), float)
        if corners.shape[1:] == (2,) and len(corners) >= 3:
            edges = np.roll(corners, -1, axis=0) - corners
            along = np.clip(-(corners * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-12), 0.0, 1.0)
            return float(np.hypot(*(corners + along[:, None] * edges).T).min()), float(np.hypot(*corners.T).max())
    round_m = snapshot.number(GLOBAL_COSTMAP, "robot_radius")
    return None if round_m is None else (round_m, round_m)
