"""What goes into the tour's loop at each tick."""

from collections.abc import Callable
from dataclasses import dataclass, field

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.driving.crowd_monitor import CrowdMonitor
from crowd_tour_core.driving.navigation import NavigatorReport
from crowd_tour_core.driving.nearby_people import NOBODY, NearbyPeople
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.touring.tasks import TaskReport
from crowd_tour_core.tracking.coverage import NOWHERE, SensorCoverage


@dataclass(frozen=True)
class Situation:
    """All that is known of the world at one time. What is costly to make is a function, and is made only if needed."""

    time: float
    pose: Pose | None  # None if the robot is not localized; the navigator is then believed
    congestion: Callable[[], CongestionForecast]
    navigator: NavigatorReport = field(default_factory=NavigatorReport)
    people: NearbyPeople = NOBODY
    blockage: BlockageForecast | None = None
    prediction: Callable[[], Prediction] | None = None  # for the costmap; None if no new one is wanted
    closed: frozenset[int] = frozenset()  # the edges that the operator has closed; they may open again
    coverage: SensorCoverage = NOWHERE  # what the trackers see now
    task: TaskReport | None = None  # the application's last word on a task
    is_heard: bool = False  # whether an application listens to the announcements, and so may speak to people

    @classmethod
    def among(cls, crowd: CrowdMonitor, time: float, pose: Pose, navigator: NavigatorReport) -> "Situation":
        """Return the situation among the people of a monitor's last frame."""
        known = crowd.nearby_people(), crowd.blockage(), crowd.near_prediction
        return cls(time, pose, crowd.forecast, navigator, *known, coverage=crowd.coverage)
