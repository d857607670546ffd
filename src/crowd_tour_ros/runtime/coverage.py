"""The area that the trackers watch: how `people_tracker` publishes it, and how the other nodes receive it."""

from functools import partial
from typing import Any

from crowd_tour import msg
from rclpy.qos import QoSProfile, ReliabilityPolicy

from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import EVERYWHERE, NOWHERE, SensorCoverage, coverage_from_message
from crowd_tour_core.tracking.transforms import NoTransformError
from crowd_tour_core.tracking.views import Sector
from crowd_tour_ros.messages.crowd import coverage_message
from crowd_tour_ros.parameters.robot import TrackerParameters
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode
from crowd_tour_ros.runtime.tf_listener import TfListener

SILENT_AFTER_S = 3.0  # a tracker that has sent nothing for so long covers nothing
TF_AGE_S = 0.5  # a message without people has not waited for its transform, so an older one must do
REPEAT_S = 10.0  # unchanged coverage is repeated, so that any part of a bag has it


class CoveragePublisher:
    """Publishes the union of the trackers' coverage.

    A tracker covers what the parameters say, or else what it sends on TOPIC/coverage, or else everywhere.
    """

    def __init__(self, node: SuiteNode[TrackerParameters], frames: TfListener, floor: Floor | None) -> None:
        self._node, self._frames, self._views = node, frames, node.settings.views()
        has_sectors = any(isinstance(view, Sector) for views in self._views for view in views)
        self._floor = floor if has_sectors else None
        self._heard: dict[int, tuple[float, str]] = {}  # the stamp and the frame of each tracker's last message
        self._sent: dict[int, msg.Coverage] = {}
        self._published: SensorCoverage | None = None
        self._published_at = 0.0
        self._problem: str | None = None
        self._publisher = node.create_publisher(msg.Coverage, "coverage", LATCHED)
        any_publisher = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        for source, (_, topic) in enumerate(node.settings.inputs()):
            if not self._views[source]:
                keep = partial(self._sent.__setitem__, source)
                for qos in (any_publisher, LATCHED):
                    node.create_subscription(msg.Coverage, f"{topic}/coverage", keep, qos)
        node.diagnostics.checks.append(lambda: self._problem)

    def heard(self, source: int, time: float, frame: str) -> None:
        """Note the stamp and the frame of a tracker's latest message."""
        self._heard[source] = time, frame

    def publish(self, time: float) -> SensorCoverage:
        """Return what the trackers that are not silent watch.

        Publish it if it has changed, or is due to be repeated.
        """
        coverage, self._problem = NOWHERE, None
        for source, (stamp, frame) in self._heard.items():
            try:
                if abs(time - stamp) <= SILENT_AFTER_S:
                    coverage = coverage.joined(self._coverage_of(source, stamp, frame))
            except (InputError, NoTransformError) as error:
                _, topic = self._node.settings.inputs()[source]
                self._problem = f"the coverage of {topic} is not known: {error}"
        is_unchanged = self._published is not None and coverage.equals(self._published)
        if not (is_unchanged and abs(time - self._published_at) < REPEAT_S):
            self._published, self._published_at = coverage, time
            self._publisher.publish(coverage_message(time, coverage, self._node.settings.map_frame))
        return coverage

    def _coverage_of(self, source: int, stamp: float, frame: str) -> SensorCoverage:
        if sent := self._sent.get(source):
            to_map = self._frames.to_map(sent.header.frame_id, stamp, TF_AGE_S)
            return coverage_from_message(sent).moved(lambda xy: xy @ to_map[:2, :2].T + to_map[:2, 3])
        coverage = NOWHERE if self._views[source] else EVERYWHERE
        for view in self._views[source]:
            if isinstance(view, Sector):
                if not view.frame and frame.lstrip("/") in ("", "odom", self._node.settings.map_frame):
                    raise InputError(f"its messages are in the frame {frame!r}, so name the sensor's frame")
                sensor = view.frame or frame
                view = view.seen_from(sensor, self._frames.to_map(sensor, stamp, TF_AGE_S), self._floor)
            coverage = coverage.joined(view)
        return coverage


class CoverageListener:
    """Keeps the latest `coverage`. Until a message comes, everywhere counts as watched."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        self.latest, self._node = EVERYWHERE, node
        node.create_subscription(msg.Coverage, "coverage", self._on_coverage, LATCHED)

    def _on_coverage(self, message: msg.Coverage) -> None:
        try:
            self.latest = coverage_from_message(message)
        except InputError as error:
            self._node.get_logger().error(str(error), throttle_duration_sec=10.0)
