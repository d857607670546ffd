"""The people_tracker node: any trackers in, `tracks` out."""

import importlib
import math
import sys
import time
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

from crowd_tour.msg import Tracks
from rclpy.qos import QoSProfile, ReliabilityPolicy

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.track_recorder import TrackRecorder
from crowd_tour_core.tracking.adapters import ADAPTERS, Adapter, Sighting
from crowd_tour_core.tracking.fusion import Fusion, FusionSettings, Unfused
from crowd_tour_core.tracking.tracker import Tracker
from crowd_tour_core.tracking.transforms import NoTransformError
from crowd_tour_core.warm_up import warm_tracker
from crowd_tour_ros.crowd_messages import tracks_message
from crowd_tour_ros.frames import Frames
from crowd_tour_ros.node import LATEST, SuiteNode, run
from crowd_tour_ros.parameters import TrackerParameters

TF_WAIT_S = 0.3  # a detection often comes a little before the transform for its stamp
SILENT_AFTER_S = 3.0
ANY_PUBLISHER = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)


class PeopleTracker(SuiteNode[TrackerParameters]):
    def __init__(self) -> None:
        super().__init__("people_tracker", TrackerParameters)
        settings = self.settings
        self._inputs = settings.inputs()
        fusion = FusionSettings(settings.noise_m, settings.min_age_s, settings.coast_s)
        self._fusion = Fusion(fusion) if settings.fuse else Unfused()
        self._tracker, self._frames = Tracker(), Frames(self)
        self._recorder = TrackRecorder(Path(settings.record_to).expanduser()) if settings.record_to else None
        self._published = -math.inf
        self._waiting: deque[tuple[float, int, Any]] = deque(maxlen=64)  # for TF: deadline, source, message
        self._problems: dict[object, str] = {}
        warm_tracker()
        self._publisher = self.create_publisher(Tracks, "tracks", LATEST)
        for source, (kind, topic) in enumerate(self._inputs):
            message_type = _import_message(ADAPTERS[kind])
            self.create_subscription(message_type, topic, partial(self._on_message, source), ANY_PUBLISHER)
            self.diagnostics.checks.append(partial(self._check, source))
        self.diagnostics.checks.append(lambda: self._problems.get("recorder"))
        self.every(0.05, self._retry)
        self.on_clock(lambda _: self._fusion.reset(), forward_s=None, back_s=0.001)

    def _on_message(self, source: int, message: Any) -> None:
        self._waiting.append((time.monotonic() + TF_WAIT_S, source, message))
        self._retry()

    def _retry(self) -> None:
        for _ in range(len(self._waiting)):
            deadline, source, message = self._waiting.popleft()
            (kind, topic), began = self._inputs[source], time.monotonic()
            try:
                sighting = ADAPTERS[kind].read(message, self._frames.to_map, self.now())
                self._take(source, sighting)
            except (NoTransformError, ValueError) as error:
                if isinstance(error, NoTransformError) and began < deadline:
                    self._waiting.append((deadline, source, message))
                else:
                    self._problems[source] = f"messages on {topic} cannot be used: {error}"
            else:
                self._problems.pop(source, None)
                self.diagnostics.meter(topic).note(sighting.time, time.monotonic() - began)

    def _take(self, source: int, sighting: Sighting) -> None:
        if robot := self._frames.position(self.settings.robot_frame) if self.settings.robot_radius_m else None:
            sighting = sighting.without(robot, self.settings.robot_radius_m)
        used = self._fusion.update(source, sighting)
        self.diagnostics.values["late messages dropped"] = self._fusion.dropped
        if not used or 0.0 < self._fusion.time - self._published < 0.9 * self.settings.period_s:
            return
        _, ids, xy = self._fusion.people()
        people = self._tracker.update(self._fusion.time, ids, xy)
        self._published, self.diagnostics.values["people"] = people.time, len(people.ids)
        self._publisher.publish(tracks_message(people, self.settings.map_frame))
        if self._recorder:
            try:
                self._recorder.record(people)
                self._problems.pop("recorder", None)
            except InputError as error:
                self._problems["recorder"] = str(error)

    def _check(self, source: int) -> str | None:
        topic = self._inputs[source][1]
        meter = self.diagnostics.meter(topic)
        if source in self._problems:
            return self._problems[source]
        if meter.stamp == -math.inf:
            return f"no messages on {topic} yet, from {self.count_publishers(topic)} publishers"
        if abs(self.now() - meter.stamp) <= SILENT_AFTER_S:
            return None
        if meter.silent_s() > 1.0:
            return f"no messages on {topic} any more; that is not an empty venue"
        return f"the stamps on {topic} are not of this node's clock; check use_sim_time and the hosts' clocks"


def _import_message(adapter: Adapter) -> Any:
    package, _, name = adapter.message_type.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the parameter trackers needs {adapter.message_type}, which is not installed; source the workspace "
            f"that has {package}"
        ) from error


def main() -> int:
    return run(PeopleTracker)


if __name__ == "__main__":
    sys.exit(main())
