"""The robot's pose in TF, and whether it is recent enough to use."""

from crowd_tour_core.space.geometry import Pose
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.tf_listener import TfListener


class Localization:
    def __init__(self, node: SuiteNode[PlannerParameters]) -> None:
        self.frames, self._node = TfListener(node), node
        node.diagnostics.checks.append(self._check)

    def pose(self) -> Pose | None:
        """Return the last pose, however old it is."""
        found = self.frames.latest_pose(self._node.settings.robot_frame)
        if found is None:
            return None
        pose, _ = found
        return pose

    def stamp(self) -> float:
        """Return the time of the last pose. If there is none, or it never changes, that is now."""
        found = self.frames.latest_pose(self._node.settings.robot_frame)
        _, stamp = found or (None, None)
        return self._node.now() if stamp is None else stamp

    def staleness(self) -> str | None:
        """Say how old the pose is, if it is too old."""
        settings, age_s = self._node.settings, self._node.now() - self.stamp()
        if age_s <= settings.pose_timeout_s:
            return None
        return f"the pose of {settings.robot_frame} in TF is {age_s:.0f} s old"

    def _check(self) -> str | None:
        settings = self._node.settings
        return self.staleness() if self.pose() else f"TF has no {settings.robot_frame} in {settings.map_frame}"
