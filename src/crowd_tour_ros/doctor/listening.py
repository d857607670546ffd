"""Listens to a running system's diagnostics, TF, map and masks."""

import math
import time
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from crowd_tour_core.space.floor import FREE, UNKNOWN
from crowd_tour_core.tracking.transforms import NoTransformError, TransformTree, stamp_seconds
from crowd_tour_ros.doctor.snapshot import FILTER_TOPICS, NodeReport
from crowd_tour_ros.runtime.node import LATCHED

_ALL_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class SystemListener:
    """Keeps what the checks need of each topic. TF and /diagnostics are heard at the root and in the namespace."""

    def __init__(self, node: Any) -> None:
        self.reports: dict[str, NodeReport] = {}  # by the node's full name
        self.report_counts: Counter[str] = Counter()
        self.masks_with_zeros: set[str] = set()
        self.has_open_unknown: bool | None = None
        self._node = node
        self._trees = {topic: TransformTree() for topic in ("/tf", node.resolve_topic_name("tf"))}
        self._awaited = {"map", *(f"{topic}/mask" for topic in FILTER_TOPICS.values())}
        for topic in self._awaited:
            node.create_subscription(OccupancyGrid, topic, partial(self._on_grid, topic), LATCHED)
        for topic in {"/diagnostics", node.resolve_topic_name("diagnostics")}:
            node.create_subscription(DiagnosticArray, topic, self._on_diagnostics, 50)
        for topic, tree in self._trees.items():
            self._feed(tree, topic)

    def has_all_grids(self) -> bool:
        """Say whether each grid that is published has arrived."""
        return not any(self._node.count_publishers(self._node.resolve_topic_name(topic)) for topic in self._awaited)

    def pose_stamp(self, tf_topic: str, map_frame: str, robot_frame: str) -> float | None:
        """Return the stamp of the robot's last pose: None if there is none, and infinity if it is static."""
        tree = self._trees[tf_topic]
        try:
            tree.lookup(map_frame, robot_frame, None)
        except NoTransformError:
            return None
        stamp = tree.latest_time(map_frame, robot_frame)
        return math.inf if stamp is None else stamp

    def _feed(self, tree: TransformTree, topic: str) -> None:
        subscribe = partial(self._node.create_subscription, TFMessage)
        subscribe(topic, lambda message: tree.add(message), 100)
        subscribe(f"{topic}_static", lambda message: tree.add(message, static=True), _ALL_LATCHED)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        stamp = stamp_seconds(message.header.stamp)
        for status in message.status:
            if status.hardware_id == "crowd_tour":
                lead_s = stamp - time.time()
                if earlier := self.reports.get(status.name):  # the report that was delayed least tells it best
                    lead_s = max(lead_s, earlier.lead_s)
                warning = "" if status.level == DiagnosticStatus.OK else status.message
                values = {entry.key: entry.value for entry in status.values}
                self.reports[status.name] = NodeReport(warning, values, stamp, lead_s)
                self.report_counts[status.name] += 1

    def _on_grid(self, topic: str, message: OccupancyGrid) -> None:
        self._awaited.discard(topic)
        cells = np.frombuffer(message.data, np.int8)
        if topic != "map":
            if (cells == FREE).any():
                self.masks_with_zeros.add(topic)
        elif cells.size == message.info.height * message.info.width:
            grid = cells.reshape(message.info.height, message.info.width)
            free, unknown = grid == FREE, grid == UNKNOWN
            sides = (free, unknown), (unknown, free), (free.T, unknown.T), (unknown.T, free.T)
            self.has_open_unknown = any((one[1:] & other[:-1]).any() for one, other in sides)
