"""How a paced replay knows how far its clock may run.

Whoever knows when the next thing happens says so on `pace`: the planner when it waits, and the kinematic
navigator when it drives. The replay stops exactly there, so planning takes no simulated time at any speed.
"""

from typing import Any

from rosgraph_msgs.msg import Clock

from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.runtime.node import LATCHED

TOPIC = "pace"
TOLERANCE_S = 1e-6  # for the rounding of a time that was sent as a stamp


class Pacer:
    """Tells a paced replay up to which time its clock may run."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(Clock, TOPIC, LATCHED)

    def allow(self, until: float) -> None:
        self._publisher.publish(Clock(clock=to_stamp(until)))
