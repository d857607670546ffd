import math

import numpy as np
import pytest
from crowd_tour.msg import Detections
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.messages.crowd import detections_message
from crowd_tour_ros.messages.geometry import from_pose, to_header
from nodes import running


def test_the_robot_is_placed_and_then_its_scan_shows_walls_and_people(tmp_path):
    settings = {"floor": str(MUSEUM.floor), "initial_pose": "8 9 0.5", "beams": 8}
    with running([NodeSpec("crowd_laser", settings)], tmp_path) as probe:
        placings = probe.listen(PoseWithCovarianceStamped, "initialpose")
        probe.until(lambda: len(placings) > 1)
        assert from_pose(placings[-1].pose.pose) == pytest.approx((8, 9, 0.5))

        scans = probe.listen(LaserScan, "scan", qos_profile_sensor_data)
        tf, people = (probe.node.create_publisher(*each, 1) for each in ((TFMessage, "tf"), (Detections, "detections")))

        def publish():
            now = probe.node.get_clock().now().nanoseconds * 1e-9
            laser = TransformStamped(header=to_header(now, "map"), child_frame_id="base_scan")
            laser.transform.translation.x, laser.transform.translation.y = 8.0, 9.0
            tf.publish(TFMessage(transforms=[laser]))
            people.publish(detections_message(now, np.array([1]), np.array([[10.0, 9.0]]), "map"))

        probe.node.create_timer(0.05, publish)
        probe.until(lambda: scans and min(scans[-1].ranges) < 2)
    scan = scans[-1]
    assert (scan.header.frame_id, scan.angle_min, scan.angle_increment) == (
        "base_scan",
        pytest.approx(-math.pi),
        pytest.approx(math.pi / 4),
    )
    assert [scan.ranges[beam] for beam in (2, 4, 6)] == pytest.approx([2.9, 1.75, 2.9], abs=0.02)
