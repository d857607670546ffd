"""Slowdown zones: the share of its top speed that a robot keeps, by the distance to the nearest person."""

from typing import NamedTuple

from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.compiled import lean_kernel


class SlowdownZone(NamedTuple):
    """Distances are from the robot's centre to a person's."""

    crawl_within_m: float
    full_speed_from_m: float
    crawl: float


def zone_for(world: str, robot: Robot) -> SlowdownZone:
    """A robot that steers has no zone as such. Its zone here costs the time that Nav2 loses in going round people."""
    wider_m = robot.radius - Robot.radius
    if world == "steering":
        return SlowdownZone(0.6 + wider_m, 1.3 + wider_m, 0.3)
    return SlowdownZone(1.0 + wider_m, 2.5 + wider_m, 0.1)


@lean_kernel
def zone_speed(zone: SlowdownZone, distance_m: float) -> float:
    return min(
        1.0, max(zone.crawl, (distance_m - zone.crawl_within_m) / (zone.full_speed_from_m - zone.crawl_within_m))
    )
