"""Slowdown zones: the share of its top speed that a robot keeps, by the distance to the nearest person."""

from typing import NamedTuple

from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.compiled import lean_kernel


class SlowdownZone(NamedTuple):
    """A speed limit that rises linearly with the distance from the robot's centre to the nearest person's."""

    crawl_within_m: float
    full_speed_from_m: float
    crawl: float  # the least speed, as a share of the top speed


def zone_for(world: str, robot: Robot) -> SlowdownZone:
    """Return the zone of a world, widened by as much as the robot's radius exceeds the default one.

    A robot that steers has no real zone. Its narrow zone stands for the time that Nav2 loses in going round people.
    """
    wider_m = robot.radius - Robot.radius
    if world == "steering":
        return SlowdownZone(0.6 + wider_m, 1.3 + wider_m, 0.3)
    return SlowdownZone(1.0 + wider_m, 2.5 + wider_m, 0.1)


@lean_kernel
def zone_speed(zone: SlowdownZone, distance_m: float) -> float:
    """Return the share of its top speed that the robot keeps at that distance from the nearest person."""
    share = (distance_m - zone.crawl_within_m) / (zone.full_speed_from_m - zone.crawl_within_m)
    return min(1.0, max(zone.crawl, share))
