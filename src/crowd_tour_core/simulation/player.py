"""Plays a recording through the tracker, the predictor and the estimator, as the nodes would see it."""

import math

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.history import LEAD_IN_S
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.simulation.people import ReplayedPeople
from crowd_tour_core.simulation.sensors import PerfectSensor
from crowd_tour_core.simulation.visitors import Visitors
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.tracking.coverage import NOWHERE
from crowd_tour_core.tracking.recording import Recording

GATHERED_S = 10  # an audience is there for this long before its tour


class RecordingPlayer:
    """Feeds a recording's frames to a crowd monitor.

    It starts LEAD_IN_S before the first time that it is asked about, and only goes forward.
    """

    def __init__(
        self,
        recording: Recording,
        crowd: CrowdMonitor,
        people: ReplayedPeople | None = None,
        sensor: PerfectSensor | None = None,
        visitors: Visitors | None = None,
    ) -> None:
        """`people` take the place of the recording's, for a simulation in which they react."""
        self._frames, self._coverage, self._crowd = recording.seen, recording.coverage, crowd
        self._people, self._sensor = people or ReplayedPeople(recording.seen), sensor or PerfectSensor()
        self._visitors, self._second = visitors, -math.inf

    def crowd_at(self, now: float, robot: Pose = (0.0, 0.0, 0.0), is_driving: bool = False) -> CrowdMonitor:
        """Catch up with the frames up to `now`. A sensor on the robot sees them from its present pose."""
        last = math.floor(now)
        for second in range(int(max(self._second + 1, last - LEAD_IN_S)), last + 1):
            coverage, self._second = self._coverage.at(second) if self._frames.watched(second) else NOWHERE, second
            ids, xy = self._people.at(second)
            if self._visitors and last - second < GATHERED_S:
                ids, xy = self._visitors.among(ids, xy, second, robot[:2], is_driving)
            self._crowd.observe(float(second), *self._sensor.report(second, ids, xy, coverage, robot))
        return self._crowd

    def forecast_at(self, now: float) -> CongestionForecast:
        return self.crowd_at(now).forecast()
