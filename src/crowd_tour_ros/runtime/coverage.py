"""What the trackers watch: as `people_tracker` works it out, and as the other nodes hear of it."""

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
REPEAT_S = 10.0  # so that any stretch of a bag has it


class CoveragePublisher:
    """A tracker's coverage is what the parameter states, or else what it sends on TOPIC/coverage, or else all."""

    def __init__(self, node: SuiteNode[TrackerParameters], frames: TfListener, floor: Floor | None) -> None:
        self._node, self._frames, self._views = node, frames, node.settings.views()
        has_sectors = any(isinstance(view, Sector) for views in self._views for view in views)
        self._floor = floor if has_sectors else None
        self._heard: dict[int, tuple[float, str]] = {}  # the stamp and the frame of each tracker's last message
        self._sent: dict[int, msg.Coverage] = {}
        self._published: tuple[float, SensorCoverage] | None = None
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
        self._heard[source] = time, frame

    def publish(self, time: float) -> SensorCoverage:
        """Return what the living trackers watch. It is published if it has changed."""
        coverage, self._problem = NOWHERE, None
        for source, (stamp, frame) in self._heard.items():
            try:
                if abs(time - stamp) <= SILENT_AFTER_S:
                    coverage = coverage.joined(self._of(source, stamp, frame))
            except (InputError, NoTransformError) as error:
                self._problem = f"the coverage of {self._node.settings.inputs()[source][1]} is not known: {error}"
        if not self._published or not (
            coverage.equals(self._published[1]) and abs(time - self._published[0]) < REPEAT_S
        ):
            self._published = time, coverage
            self._publisher.publish(coverage_message(time, coverage, self._node.settings.map_frame))
        return coverage

    def _of(self, source: int, stamp: float, frame: str) -> SensorCoverage:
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
    """Until `people_tracker` says otherwise, everywhere is watched."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        self.latest, self._node = EVERYWHERE, node
        node.create_subscription(msg.Coverage, "coverage", self._on_coverage, LATCHED)

    def _on_coverage(self, message: msg.Coverage) -> None:
        try:
            self.latest = coverage_from_message(message)
        except InputError as error:
            self._node.get_logger().error(str(error), throttle_duration_sec=10.0)
