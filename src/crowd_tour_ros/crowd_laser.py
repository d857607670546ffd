"""The crowd_laser node: the scan for Nav2's loopback simulator, with the people on `detections` in it."""

import array
import sys

import numpy as np
from crowd_tour.msg import Detections
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.simulation.laser import Laser
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.geometry import to_header, to_pose
from crowd_tour_ros.parameters.simulation import CrowdLaserParameters
from crowd_tour_ros.runtime.node import LATEST, SuiteNode, run
from crowd_tour_ros.runtime.tf_listener import TfListener

GONE_AFTER_S = 3.0  # older detections are left out of the scan, as when the replay has stopped


class CrowdLaser(SuiteNode[CrowdLaserParameters]):
    """Simulates a laser scan of the floor map, with each person as a disc, and sends the initial pose."""

    def __init__(self) -> None:
        super().__init__("crowd_laser", CrowdLaserParameters)
        settings = self.settings
        if not settings.floor:
            raise InputError("set the parameter floor")
        floor = read_floor(user_path(settings.floor))
        self._laser = Laser(floor, settings.beams, settings.range_m, settings.body_radius_m)
        self._people, self._people_stamp = np.empty((0, 2)), 0.0
        self._laser.scan((0.0, 0.0, 0.0), self._people)  # loads the kernel
        self._frames, self._meter = TfListener(self), self.diagnostics.meter("scans")
        self._scans = self.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self._initial_poses = self.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self.create_subscription(Detections, "detections", self._on_detections, LATEST)
        self.diagnostics.checks.append(self._check)
        self.every(1.0 / settings.scan_hz, self._scan)
        self.every(0.5, self._place_robot)

    def _on_detections(self, message: Detections) -> None:
        if len(message.x) == len(message.y):
            self._people, self._people_stamp = (
                np.column_stack([message.x, message.y]),
                stamp_seconds(message.header.stamp),
            )

    def _place_robot(self) -> None:
        """Publish the initial pose until the first scan, which shows that the robot is in TF.

        The simulator ignores velocities until it has that pose. Repeating it avoids a race at start-up.
        """
        start = self.settings.start()
        if start and self._meter.stamp < 0.0 and self._initial_poses.get_subscription_count():
            message = PoseWithCovarianceStamped(header=to_header(self.now(), self.settings.map_frame))
            message.pose.pose = to_pose(*start)
            self._initial_poses.publish(message)

    def _scan(self) -> None:
        settings, found = self.settings, self._frames.latest_pose(self.settings.laser_frame)
        if found is None:
            return
        pose, stamp = found
        stamp = stamp or self.now()  # with the pose's own stamp, a turn does not smear the walls
        with self._meter.handling(stamp):
            people = self._people if abs(self.now() - self._people_stamp) <= GONE_AFTER_S else self._people[:0]
            angles, ranges = self._laser.angles, self._laser.scan(pose, people)
            scan = LaserScan(
                header=to_header(stamp, settings.laser_frame),
                angle_min=float(angles[0]),
                angle_max=float(angles[-1]),
                angle_increment=float(angles[1] - angles[0]),
                scan_time=1.0 / settings.scan_hz,
                # Nav2 clears its costmaps only along beams that end in range, so an empty one ends just inside it.
                range_max=settings.range_m + 0.1,
                ranges=array.array("f", np.minimum(ranges, settings.range_m).astype(np.float32).tobytes()),
            )
            self._scans.publish(scan)

    def _check(self) -> str | None:
        frame = self.settings.laser_frame
        return None if self._frames.latest_pose(frame) else f"TF has no {frame} in {self.settings.map_frame}"


def main() -> int:
    return run(CrowdLaser)


if __name__ == "__main__":
    sys.exit(main())
