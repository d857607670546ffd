"""Plays a recording through the tracker, the predictor and the estimator, as the nodes would see it."""

import math

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.congestion.history import LEAD_IN_S
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.tracking.coverage import NOWHERE
from crowd_tour_core.tracking.recording import Recording


class RecordingPlayer:
    """Feeds a recording's frames to a crowd monitor.

    It starts LEAD_IN_S before the first time that it is asked about, and only goes forward.
    """

    def __init__(self, recording: Recording, crowd: CrowdMonitor) -> None:
        self._frames, self._coverage, self._crowd = recording.seen, recording.coverage, crowd
        self._second = -math.inf

    def crowd_at(self, now: float) -> CrowdMonitor:
        """Catch up with the frames up to `now`."""
        last = math.floor(now)
        for second in range(int(max(self._second + 1, last - LEAD_IN_S)), last + 1):
            rows, self._second = self._frames.rows(second), second
            coverage = self._coverage.at(second) if self._frames.watched(second) else NOWHERE
            self._crowd.observe(float(second), self._frames.ids[rows], self._frames.xy[rows], coverage)
        return self._crowd

    def forecast_at(self, now: float) -> CongestionForecast:
        return self.crowd_at(now).forecast()
