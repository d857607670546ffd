"""Slows Nav2 down for an audience, on the topic that it shares with Nav2's own speed filter."""

import math

from nav2_msgs.msg import SpeedLimit

from crowd_tour_ros.messages.geometry import to_header
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.node import SuiteNode

TOPIC, OWN_FRAME = "speed_limit", "crowd_tour"  # Nav2 ignores the frame, so it tells our messages from the others


class SpeedLimiter:
    """The last message wins, and none expires. So this sends the lower of the two limits, and puts the other back.

    Ours is a percentage, since MPPI takes an absolute limit above its top speed for a new top speed.
    """

    def __init__(self, node: SuiteNode[PlannerParameters], top_speed: float, may_be_left_over: bool) -> None:
        """`may_be_left_over` says that a planner may have died with its limit in force."""
        self._node, self.top_speed, self._must_lift = node, top_speed, may_be_left_over
        self._own: float | None = None
        self._others = SpeedLimit()  # whose 0 means no limit
        self._publisher = node.create_publisher(SpeedLimit, TOPIC, 10)
        node.create_subscription(SpeedLimit, TOPIC, self._on_limit, 10)
        node.every(1.0, self._repeat)

    def limit(self, speed: float | None) -> None:
        """Set the limit in m/s, or lift it."""
        if speed != self._own:
            self._own = speed
            self._publish()

    def _on_limit(self, message: SpeedLimit) -> None:
        if message.header.frame_id != OWN_FRAME:
            self._others, self._must_lift = message, False
            if self._own:
                self._publish()

    def _repeat(self) -> None:
        """Humble's MPPI forgets a limit at each reset. A left-over one is lifted once anybody else listens."""
        if self._own or (self._must_lift and self._publisher.get_subscription_count() > 1):
            self._publish()

    def _publish(self) -> None:
        others, self._must_lift = self._others, False
        others_speed = others.speed_limit * (self.top_speed / 100.0 if others.percentage else 1.0) or math.inf
        message = SpeedLimit(percentage=others.percentage, speed_limit=others.speed_limit)
        if self._own and self._own < others_speed:
            message = SpeedLimit(percentage=True, speed_limit=min(100.0 * self._own / self.top_speed, 100.0))
        message.header = to_header(self._node.now(), OWN_FRAME)
        self._publisher.publish(message)
