"""The replay node: plays a recording as a people tracker would report it, with /clock."""

import math
import sys
import time

from crowd_tour.msg import Congestion, Coverage, Detections
from rosgraph_msgs.msg import Clock

from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.crowd import coverage_message, detections_message
from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.parameters.simulation import ReplayParameters
from crowd_tour_ros.runtime import pacing
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.recording import load_recording

FIRST_PATIENCE_S = 120.0  # wall time, while the nodes start, and perhaps compile
REPEAT_S = 0.25  # while time stands still, /clock and the frame are repeated for whoever has missed them
LONGEST_STEP_S = 0.5


class Replay(SuiteNode[ReplayParameters]):
    def __init__(self) -> None:
        super().__init__("replay", ReplayParameters)
        settings, self._recording = self.settings, load_recording(self.settings)
        self._start = settings.start_time or self._recording.start
        self._recording.require_time(self._start)
        first = max(math.floor(self._start) - settings.lead_in_s, math.floor(min(self._recording.start, self._start)))
        self._frame = first * settings.rate_hz  # the last one published, counted from time 0
        self._time = float(first)
        self._allowed: float | None = None  # by `pace`
        self._answered = -math.inf  # the stamp of the last forecast
        self._expects_answers = True
        self._stepped = self._frame_sent = self._repeated = self._due = time.monotonic()
        self._meter = self.diagnostics.meter("frames")
        self._detections = self.create_publisher(Detections, "detections", LATEST)
        self._coverages = self.create_publisher(Coverage, "detections/coverage", LATEST)
        if settings.clock == "follow":
            self._origin = 0.0
            self.every(0.5 / settings.rate_hz, self._follow)
            return
        self._clock_publisher = self.create_publisher(Clock, "/clock", LATEST)
        if settings.clock == "paced":
            self.create_subscription(Congestion, "congestion", self._on_congestion, LATCHED)
            self.create_subscription(Clock, pacing.TOPIC, self._on_pace, 10)
        else:
            self._time, self._frame = self._start, math.floor(self._start * settings.rate_hz)
        self.every(0.005 if settings.speed * settings.rate_hz > 5 else 0.02, self._step)

    def _on_congestion(self, message: Congestion) -> None:
        if not message.historical:
            self._answered, self._expects_answers = stamp_seconds(message.header.stamp), True
            self._step()

    def _on_pace(self, message: Clock) -> None:
        if self._allowed is None or self._time >= self._allowed:
            self._stepped = self._due = time.monotonic()
        self._allowed = max(self._allowed or -math.inf, stamp_seconds(message.clock))
        self._step()

    def _step(self) -> None:
        wall, rate = time.monotonic(), self.settings.rate_hz
        stop, speed = self._limit(wall)
        target = min(stop, (self._frame + 1) / rate, self._time + min(LONGEST_STEP_S, 0.05 * speed))
        if self._time < self._start:
            target = min(stop, (self._frame + 1) / rate)
        if target <= self._time:
            self._due = wall
        elif self._time < self._start or wall >= self._due:
            self._due = wall if self._time < self._start else max(self._due, wall - 0.1) + (target - self._time) / speed
            self._time, self._repeated = target, wall
            self._clock_publisher.publish(Clock(clock=to_stamp(self._time)))
            if self._time >= (self._frame + 1) / rate:
                self._frame, self._frame_sent = self._frame + 1, wall
                self._publish(self._frame / rate, self._frame / rate)
            if speed == self.settings.speed and self._time <= (self._allowed or math.inf):
                self._stepped = wall
        if wall - self._repeated >= REPEAT_S:
            self._repeated = wall
            self._clock_publisher.publish(Clock(clock=to_stamp(self._time)))
            if self.settings.clock == "paced":
                self._publish(self._frame / rate, self._frame / rate)

    def _limit(self, wall: float) -> tuple[float, float]:
        """Return how far the clock may go for now, and how fast."""
        speed, patience_s = self.settings.speed, self.settings.wait_for_nodes_s
        if self.settings.clock == "free":
            return math.inf, speed
        if self._expects_answers and self._answered < self._frame // self.settings.rate_hz - 0.5:
            if self._answered == -math.inf:
                patience_s = max(patience_s, FIRST_PATIENCE_S)
            self._expects_answers, self._stepped = wall - self._frame_sent < patience_s, wall
            return self._time, speed
        if self._allowed is None or self._time < self._start:
            return self._start, speed  # the crowd stands still until a tour begins
        if self._time < self._allowed or wall - self._stepped < patience_s:
            return self._allowed, speed
        return math.inf, min(speed, 1.0)  # nobody is about to do anything, so time just passes

    def _follow(self) -> None:
        """Play from the start time as another clock runs, with that clock's stamps."""
        now, rate = self.now(), self.settings.rate_hz
        if now < self._origin or not self._origin:
            self._origin = now
        frame = math.floor((self._start + (now - self._origin) * self.settings.speed) * rate)
        if now and frame != self._frame:
            self._frame = frame
            self._publish(frame / rate, now)

    def _publish(self, recorded: float, stamp: float) -> None:
        with self._meter.handling(stamp):
            frames = self._recording.seen
            self.diagnostics.values["recording ahead of clock (s)"] = f"{recorded - stamp:.3f}"
            ids, xy = frames.at(recorded)
            if self._recording.coverage.entries:
                coverage = self._recording.coverage.at(recorded)
                self._coverages.publish(coverage_message(stamp, coverage, self.settings.map_frame))
            self._detections.publish(detections_message(stamp, ids, xy, self.settings.map_frame))


def main() -> int:
    return run(Replay)


if __name__ == "__main__":
    sys.exit(main())
