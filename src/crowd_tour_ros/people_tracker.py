"""The people_tracker node: any trackers in, `tracks` out."""

import importlib
import math
import sys
import time
from collections import deque
from contextlib import suppress
from functools import partial
from typing import Any

from crowd_tour.msg import TourStatus, Tracks
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy

from crowd_tour_core.formats.tracks.recorder import TrackRecorder, delete_old_tracks
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_core.tracking.adapters import ADAPTERS, DetectionFrame, IdListAdapter
from crowd_tour_core.tracking.fixtures import FixtureFinder
from crowd_tour_core.tracking.followers import FollowerFinder
from crowd_tour_core.tracking.input_monitor import InputMonitor, venue_points
from crowd_tour_core.tracking.multi_tracker import LATE_S, MultiTracker, MultiTrackerSettings, PassThroughTracker
from crowd_tour_core.tracking.period import PeriodEstimator
from crowd_tour_core.tracking.transforms import HOLD_S, NoTransformError
from crowd_tour_core.tracking.velocity import VelocityEstimator
from crowd_tour_core.warm_up import warm_tracker, warm_velocity_estimator
from crowd_tour_ros.messages.crowd import tracks_message
from crowd_tour_ros.parameters.robot import TrackerParameters
from crowd_tour_ros.runtime.coverage import SILENT_AFTER_S, CoveragePublisher
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.tf_listener import TfListener
from crowd_tour_ros.runtime.venue import load_venue

TF_WAIT_S = 0.3  # a detection often comes a little before the transform for its stamp
MOST_WAITING = 64  # messages that may wait for their transforms
DELETE_EVERY_S = 600.0
ID_LIST_LAG_S = 0.15  # a list of ids is read this far in the past, so that its TF frames have arrived
ANY_PUBLISHER = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)


class PeopleTracker(SuiteNode[TrackerParameters]):
    """Fuses the trackers' detections in the map frame, estimates velocities, and sets fixtures and followers apart."""

    def __init__(self) -> None:
        super().__init__("people_tracker", TrackerParameters)
        settings = self.settings
        self._inputs = settings.inputs()
        fusion = MultiTrackerSettings(settings.noise_m, settings.min_age_s, settings.coast_s)
        self._fusion = MultiTracker(fusion) if settings.fuse else PassThroughTracker()
        self._tracker, self._frames = VelocityEstimator(), TfListener(self)
        self._recorder = (
            TrackRecorder(user_path(settings.record_to, may_be_folder=True)) if settings.record_to else None
        )
        self._published = -math.inf
        self._waiting: deque[tuple[float, int, Any]] = deque()  # for TF: deadline, source, message
        self._id_lists: dict[int, Any] = {}  # the last list of ids from each source that sends those
        self._last_used: dict[int, float] = {}  # the stamp of each source's last message that was in time
        self._problems: dict[object, str] = {}
        graph, floor, fixtures = load_venue(settings)
        self._fixtures, self._followers, self._is_guiding = FixtureFinder(fixtures), FollowerFinder(), False
        if settings.find_followers:
            self.create_subscription(TourStatus, "tour_status", self._on_tour_status, LATCHED)
        self._monitors = [InputMonitor(venue_points(graph, floor)) for _ in self._inputs]
        self._periods = [PeriodEstimator() for _ in self._inputs]
        warm_velocity_estimator()
        if settings.fuse:
            warm_tracker()
        self._publisher = self.create_publisher(Tracks, "tracks", LATEST)
        for source in range(len(self._inputs)):
            self._subscribe(source)
            self.diagnostics.checks.append(partial(self._check, source))
        self._coverage = CoveragePublisher(self, self._frames, floor)
        self.diagnostics.checks.append(lambda: self._problems.get("recorder"))
        if settings.record_to and settings.keep_tracks_days:
            self.diagnostics.checks.append(lambda: self._problems.get("deleting"))
            self._delete_old_tracks()
            self.every(DELETE_EVERY_S, self._delete_old_tracks)
        self._retry_timer = self.every(0.05, self._read_waiting)
        self.every(1.0, self._note_silence)
        if any(isinstance(ADAPTERS[kind], IdListAdapter) for kind, _ in self._inputs):
            self.every(IdListAdapter.PERIOD_S, self._read_id_lists)
        self.on_clock(self._on_clock_jump_back, forward_s=None, back_s=0.001)

    def _subscribe(self, source: int) -> None:
        kind, topic = self._inputs[source]
        message_type = _import_message(ADAPTERS[kind].message_type)
        is_id_list = isinstance(ADAPTERS[kind], IdListAdapter)
        callback = partial(self._id_lists.__setitem__ if is_id_list else self._on_message, source)
        try:
            # A list that last changed before this node started arrives only through a latched subscription.
            for qos in (ANY_PUBLISHER, LATCHED) if is_id_list else (ANY_PUBLISHER,):
                self.create_subscription(message_type, topic, callback, qos)
        except InvalidTopicNameException as error:
            raise InputError(f"the parameter trackers has {topic!r}, which is not the name of a topic") from error

    def _delete_old_tracks(self) -> None:
        try:
            delete_old_tracks(user_path(self.settings.record_to, may_be_folder=True), self.settings.keep_tracks_days)
            self._problems.pop("deleting", None)
        except InputError as error:
            self._problems["deleting"] = str(error)

    def _on_tour_status(self, status: TourStatus) -> None:
        self._is_guiding = status.active and status.guided

    def _on_clock_jump_back(self, _: float) -> None:
        self._fusion.reset()
        self._waiting.clear()

    def _on_message(self, source: int, message: Any) -> None:
        self._waiting.append((time.monotonic() + TF_WAIT_S, source, message))
        self._read_waiting()

    def _read_waiting(self) -> None:
        """Read each waiting message whose transform has arrived, or whose deadline has passed.

        An old transform is wrong if the robot turns, so it is used only when no new one comes in time.
        """
        held_up = set()  # a source's messages are taken in order
        for _ in range(len(self._waiting)):
            deadline, source, message = self._waiting.popleft()
            may_wait = time.monotonic() < deadline and len(self._waiting) < MOST_WAITING
            if source in held_up or not self._read(source, message, self.now(), may_wait):
                held_up.add(source)
                self._waiting.append((deadline, source, message))
        if not self._waiting:
            self._retry_timer.cancel()
        elif self._retry_timer.is_canceled():
            self._retry_timer.reset()

    def _read_id_lists(self) -> None:
        """Look up the people in each source's last list of ids. A list is valid as long as its publisher exists."""
        for source, message in self._id_lists.items():
            topic, at = self.resolve_topic_name(self._inputs[source][1]), self.now() - ID_LIST_LAG_S
            if at > 0.0 and self.count_publishers(topic):
                self._read(source, message, at, may_wait=False)

    def _read(self, source: int, message: Any, now: float, may_wait: bool) -> bool:
        """Fuse a message's detections, and publish the tracks. Return False if it must wait for its transform."""
        (kind, topic), began = self._inputs[source], time.monotonic()
        lookup = partial(self._frames.to_map, hold_s=0.0 if may_wait else HOLD_S)
        try:
            detections = ADAPTERS[kind].read(message, lookup, now, self.settings.person_classes)
            used = self._fusion.update(source, self._without_robot(detections))
        except (NoTransformError, ValueError) as error:
            if may_wait and isinstance(error, NoTransformError):
                return False
            self._problems[source] = f"messages on {topic} cannot be used: {error}"
            return True
        if used:
            self._last_used[source] = detections.time
            self._monitors[source].note(detections)
            self._periods[source].note(detections.time)
            self._coverage.heard(source, detections.time, ADAPTERS[kind].header(message).frame_id)
            self._problems.pop(source, None)
            self._publish()
        elif detections.time >= self._last_used.get(source, -math.inf):  # else it went back, as in a bag's loop or seek
            self._problems[source] = f"messages on {topic} are dropped as late; over {LATE_S:g} s is too late to fuse"
        self.diagnostics.values["late messages dropped"] = self._fusion.dropped
        self.diagnostics.meter(topic).note(detections.time, time.monotonic() - began)
        return True

    def _without_robot(self, detections: DetectionFrame) -> DetectionFrame:
        """Remove the detections within `robot_radius_m` of the robot, which are of the robot itself."""
        frame, radius_m = self.settings.robot_frame, self.settings.robot_radius_m
        if not radius_m:
            return detections
        robot = self._frames.position(frame, detections.time) or self._frames.position(frame)
        return detections.without(robot, radius_m) if robot else detections

    def _publish(self) -> None:
        if 0.0 < self._fusion.time - self._published < 0.9 * self.settings.period_s:
            return
        _, ids, xy = self._fusion.people()
        people = self._tracker.update(self._fusion.time, ids, xy)
        self._published, coverage = people.time, self._coverage.publish(people.time)
        if self.settings.find_followers and (robot := self._frames.position(self.settings.robot_frame)):
            self._followers.robot_is_at(robot, self._is_guiding)
        people = self._followers.sift(people, self._fixtures.fixtures)
        sifted = self._fixtures.sift(people, coverage.shaded_by(people.bodies))
        self.diagnostics.values |= {"people": len(sifted.ids), "fixtures": len(sifted.fixtures)}
        self.diagnostics.values["followers"] = len(sifted.followers)
        self._publisher.publish(tracks_message(sifted, self.settings.map_frame))
        if self._recorder:  # it records the fixtures too, for `learn` to find
            try:
                self._recorder.record(people, coverage)
                self._problems.pop("recorder", None)
            except InputError as error:
                self._problems["recorder"] = str(error)

    def _note_silence(self) -> None:
        """Publish and record that nothing is watched, once all trackers are silent and no frame would say so."""
        silent_s = min(self.diagnostics.meter(topic).silent_s() for _, topic in self._inputs)
        if self._published > -math.inf and min(silent_s, self.now() - self._published) > SILENT_AFTER_S:
            self._coverage.publish(self.now())
            with suppress(InputError):  # the next frame will report it
                if self._recorder:
                    self._recorder.record_silence(self._published + 1.0)

    def _check(self, source: int) -> str | None:
        """Return what is wrong with one tracker's input, for /diagnostics, or None."""
        kind, topic = self._inputs[source]
        meter = self.diagnostics.meter(topic)
        if source in self._problems:
            return self._problems[source]
        if meter.stamp == -math.inf:
            types = [info.topic_type for info in self.get_publishers_info_by_topic(self.resolve_topic_name(topic))]
            if types and ADAPTERS[kind].message_type not in types:
                return f"{topic} carries {types[0]}, and the type {kind} reads {ADAPTERS[kind].message_type}"
            return f"no messages on {topic} yet, from {len(types)} publishers"
        period_s = self._periods[source].seconds
        if period_s > SILENT_AFTER_S and abs(self.now() - meter.stamp) <= 2 * period_s:
            return f"{topic} has a message every {period_s:.0f} s; forecasts need one every {SILENT_AFTER_S:g} s"
        if abs(self.now() - meter.stamp) <= SILENT_AFTER_S:
            problem = self._monitors[source].problem()
            return problem and f"the detections on {topic} {problem}"
        if meter.silent_s() > 1.0:
            return f"no messages on {topic} any more; that is not an empty venue"
        return f"the stamps on {topic} are not of this node's clock; check use_sim_time and the hosts' clocks"


def _import_message(message_type: str) -> Any:
    package, _, name = message_type.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the parameter trackers needs {message_type}, which is not installed; source the workspace "
            f"that has {package}"
        ) from error


def main() -> int:
    return run(PeopleTracker)


if __name__ == "__main__":
    sys.exit(main())
