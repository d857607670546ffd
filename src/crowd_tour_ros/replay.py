"""The replay node: plays a recording as a people tracker would report it, with /clock.

The parameter `clock` chooses who keeps the time:

- `free`: this node publishes /clock at `speed`, and waits for nobody.
- `follow`: a simulator publishes /clock, and the recording is played with that clock's stamps.
- `paced`: this node holds each frame until its forecast is out, and runs only as far as the planner or the navigator
  has allowed on `pace`. So planning takes no simulated time, and `speed` does not change the tour.

A paced clock plays the lead-in as fast as it can, and then stands still until the first tour begins. With nothing under
way, it runs in real time. A node that keeps it waiting for `wait_for_nodes_s` is not waited for until it is heard
again, which can change the tour.
"""

import math
import sys
import time

from crowd_tour.msg import Congestion, Coverage, Detections
from rosgraph_msgs.msg import Clock

from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.crowd import coverage_message, detections_message
from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.parameters.simulation import ReplayParameters
from crowd_tour_ros.runtime import pacing
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.recording import load_recording
from crowd_tour_ros.runtime.staging import Staging

FIRST_PATIENCE_S = 120.0  # wall time to wait for the first forecast, while the nodes start and compile
REPEAT_S = 0.25  # while time stands still, /clock and the frame are repeated for whoever has missed them
LONGEST_STEP_S = 0.5  # of simulated time
LONGEST_WALL_STEP_S = 0.05  # a step is also no longer than this much wall time
MOST_CATCH_UP_S = 0.1  # wall time that a late clock may make up for


class Replay(SuiteNode[ReplayParameters]):
    def __init__(self) -> None:
        super().__init__("replay", ReplayParameters)
        settings, self._recording = self.settings, load_recording(self.settings)
        is_staged = settings.conditions() != Conditions()
        self._staging = Staging(self, self._recording) if is_staged else None
        self._start = settings.start_time or self._recording.start
        self._recording.require_time(self._start)
        first = max(math.floor(self._start) - settings.lead_in_s, math.floor(min(self._recording.start, self._start)))
        self._frame = first * settings.rate_hz  # the last one published, counted from time 0
        self._time = float(first)
        self._allowed: float | None = None  # how far the clock may run, from the topic `pace`
        self._forecast_stamp = -math.inf
        self._waits_for_forecasts = True
        # Wall times: of the last progress, of the last frame, of the last /clock, and when the next step is due.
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
            self._forecast_stamp, self._waits_for_forecasts = stamp_seconds(message.header.stamp), True
            self._step()

    def _on_pace(self, message: Clock) -> None:
        if self._allowed is None or self._time >= self._allowed:
            self._stepped = self._due = time.monotonic()
        self._allowed = max(self._allowed or -math.inf, stamp_seconds(message.clock))
        self._step()

    def _step(self) -> None:
        """Advance the clock if a step is allowed and due. While it stands still, repeat the last messages."""
        wall = time.monotonic()
        limit, speed = self._limit(wall)
        is_lead_in = self._time < self._start
        target = min(limit, self._next_frame_time())
        if not is_lead_in:
            target = min(target, self._time + min(LONGEST_STEP_S, LONGEST_WALL_STEP_S * speed))
        if target <= self._time:
            self._due = wall
        elif is_lead_in:
            self._due = wall
            self._advance(target, speed, wall)
        elif wall >= self._due:
            self._due = max(self._due, wall - MOST_CATCH_UP_S) + (target - self._time) / speed
            self._advance(target, speed, wall)
        if wall - self._repeated >= REPEAT_S:
            self._repeat(wall)

    def _advance(self, target: float, speed: float, wall: float) -> None:
        """Set the clock to `target`, and publish the next frame if its time has come."""
        self._time, self._repeated = target, wall
        self._clock_publisher.publish(Clock(clock=to_stamp(self._time)))
        if self._time >= self._next_frame_time():
            self._frame, self._frame_sent = self._frame + 1, wall
            self._publish_frame()
        if speed == self.settings.speed and self._time <= (self._allowed or math.inf):
            self._stepped = wall

    def _repeat(self, wall: float) -> None:
        self._repeated = wall
        self._clock_publisher.publish(Clock(clock=to_stamp(self._time)))
        if self.settings.clock == "paced":
            self._publish_frame()

    def _next_frame_time(self) -> float:
        return (self._frame + 1) / self.settings.rate_hz

    def _publish_frame(self) -> None:
        frame_time = self._frame / self.settings.rate_hz
        self._publish(frame_time, frame_time)

    def _limit(self, wall: float) -> tuple[float, float]:
        """Return how far the clock may go for now, and how fast."""
        speed, patience_s = self.settings.speed, self.settings.wait_for_nodes_s
        if self.settings.clock == "free":
            return math.inf, speed
        if self._waits_for_forecasts and self._forecast_stamp < self._frame // self.settings.rate_hz - 0.5:
            if self._forecast_stamp == -math.inf:
                patience_s = max(patience_s, FIRST_PATIENCE_S)
            self._waits_for_forecasts, self._stepped = wall - self._frame_sent < patience_s, wall
            return self._time, speed
        if self._allowed is None or self._time < self._start:
            return self._start, speed  # the crowd stands still until a tour begins
        if self._time < self._allowed or wall - self._stepped < patience_s:
            return self._allowed, speed
        return math.inf, min(speed, 1.0)  # nothing is under way, so the clock runs in real time at most

    def _follow(self) -> None:
        """Publish the frame that is due by a simulator's clock, with that clock's stamp."""
        now, rate = self.now(), self.settings.rate_hz
        if now < self._origin or not self._origin:
            self._origin = now
        frame = math.floor((self._start + (now - self._origin) * self.settings.speed) * rate)
        if now and frame != self._frame:
            self._frame = frame
            self._publish(frame / rate, now)

    def _publish(self, recorded: float, stamp: float) -> None:
        """Publish the people and the coverage at the time `recorded` in the recording, with the given stamp."""
        with self._meter.handling(stamp):
            self.diagnostics.values["recording ahead of clock (s)"] = f"{recorded - stamp:.3f}"
            if self._staging:
                ids, xy, coverage = self._staging.frame(recorded)
            else:
                (ids, xy), coverage = self._recording.seen.at(recorded), self._recording.coverage.at(recorded)
            if self._recording.coverage.entries or not coverage.is_everywhere:
                self._coverages.publish(coverage_message(stamp, coverage, self.settings.map_frame))
            self._detections.publish(detections_message(stamp, ids, xy, self.settings.map_frame))


def main() -> int:
    return run(Replay)


if __name__ == "__main__":
    sys.exit(main())
