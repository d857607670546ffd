"""Publishes a bag's /tf_static, which `ros2 bag play --start-offset` passes over. replay.launch.py runs it."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from crowd_tour_core.formats.bags.bag import Bag
from crowd_tour_core.tracking.transforms import transform_values
from crowd_tour_ros.parameters.declaration import Parameters
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode, run


class StaticTf(SuiteNode[Parameters]):
    """A node that publishes the last static transform of each frame in a bag."""

    def __init__(self, path: Path) -> None:
        super().__init__("static_tf", Parameters)
        with ExitStack() as stack:
            bag = Bag(path, stack)
            messages = bag.messages([topic for topic in bag.topics if topic.name == "/tf_static"])
            latest = {link.child_frame_id: link for _, _, message in messages for link in message.transforms}
        self._publisher = self.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._publisher.publish(TFMessage(transforms=[_live_message(link) for link in latest.values()]))


def _live_message(recorded: Any) -> TransformStamped:
    """Convert a transform read by rosbags into an rclpy message."""
    live = TransformStamped(child_frame_id=recorded.child_frame_id)
    live.header.frame_id = recorded.header.frame_id
    move, turn = live.transform.translation, live.transform.rotation
    move.x, move.y, move.z, turn.x, turn.y, turn.z, turn.w = transform_values(recorded.transform)
    return live


if __name__ == "__main__":
    sys.exit(run(lambda: StaticTf(Path(sys.argv[1]))))
