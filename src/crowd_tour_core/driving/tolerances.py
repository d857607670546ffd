"""How near is near enough. The distances that a user may set are in `TourPolicy`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerances:
    """Each distance in metres, with the reason for its size."""

    # The position of somebody who stands wanders by this much, after smoothing. A test of room allows for that.
    noise_m: float = 0.04
    # People who stand sway by this much, and a pose in TF wanders by as much.
    sway_m: float = 0.15
    # Nav2 stops up to 0.25 m short of a goal. So goals lie this far inside a radius, and a shorter move is no move.
    short_m: float = 0.3
    # A robot that has arrived is this near to its node, so it can serve a stop however small its radius.
    at_node_m: float = 0.5
    # Nav2's planner may move a goal by 0.5 m too. A robot farther than this from where it should be is not there.
    astray_m: float = 1.0
    # A node that is only passed is left from 1.2 m away. Within this, the robot is on it and needs no way to it.
    on_node_m: float = 1.3
    # The robot cannot get by somebody who stands this near to it, or to its way, without swerving.
    in_the_way_m: float = 1.5
    # Half of a wide corridor. Within this of an edge, the robot is on it.
    on_edge_m: float = 2.0
    # The robot swerves this far round a group. So a node this near counts as passed, and a wider swerve is a detour.
    swerve_m: float = 2.5
    # Nav2 leaves a heading this far off, in radians. A smaller turn is no turn.
    turn_rad: float = 0.2


TOLERANCES = Tolerances()
