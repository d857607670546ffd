"""Makes a replayed crowd answer to the robot: people who react to it or follow it, and a tracker that rides on it."""

from action_msgs.msg import GoalStatus, GoalStatusArray

from crowd_tour_core.simulation.people import simulated_people
from crowd_tour_core.simulation.player import GATHERED_S
from crowd_tour_core.simulation.sensors import simulated_sensor
from crowd_tour_core.space.geometry import Pose
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_ros.parameters.simulation import ReplayParameters
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode
from crowd_tour_ros.runtime.tf_listener import TfListener
from crowd_tour_ros.runtime.venue import load_model

Frame = tuple[Ints, Floats, SensorCoverage]


class Staging:
    """Follows the robot on TF. Until it is there, it is taken to stand at the graph's first node."""

    def __init__(self, node: SuiteNode[ReplayParameters], recording: Recording) -> None:
        settings, model = node.settings, load_model(node.settings)
        self._people = simulated_people(settings.people, recording.seen, model.free_space)
        self._sensor, self._coverage = simulated_sensor(settings.sensor, model, settings.seed), recording.coverage
        self._visitors, self._start = (
            settings.conditions().visitors(model.free_space, settings.seed),
            settings.start_time,
        )
        self._frames, self._robot_frame = TfListener(node), settings.robot_frame
        self._pose: Pose = *model.graph.position(0), 0.0
        self._is_driving = False
        self._last: tuple[float, Frame] | None = None
        node.create_subscription(GoalStatusArray, "navigate_to_pose/_action/status", self._on_goals, LATCHED)

    def frame(self, time: float) -> Frame:
        """Return what the tracker reports at a time of the recording. A frame that is repeated stays the same."""
        if self._last is None or self._last[0] != time:
            if found := self._frames.latest_pose(self._robot_frame):
                self._pose = found[0]
            self._people.notice(time, self._pose[:2], self._is_driving)
            ids, xy = self._people.at(time)
            if self._visitors and time > self._start - GATHERED_S:
                ids, xy = self._visitors.among(ids, xy, time, self._pose[:2], self._is_driving)
            self._last = time, self._sensor.report(time, ids, xy, self._coverage.at(time), self._pose)
        return self._last[1]

    def _on_goals(self, message: GoalStatusArray) -> None:
        self._is_driving = any(goal.status == GoalStatus.STATUS_EXECUTING for goal in message.status_list)
