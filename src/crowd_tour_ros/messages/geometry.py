"""Times, headers and poses in messages.

Numbers go through float(), since rclpy silently corrupts a field of the wrong numeric type.
"""

import array
import math
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import MapMetaData, OccupancyGrid
from std_msgs.msg import Header

from crowd_tour_core.space.floor import Floor
from crowd_tour_core.tracking.transforms import yaw_of


def to_stamp(seconds: float) -> Time:
    """Convert seconds to a stamp. A time that does not fit, such as an infinite or a negative one, becomes zero."""
    if not 0.0 <= seconds < 2**31:
        return Time()
    whole = math.floor(seconds)
    return Time(sec=whole, nanosec=min(round((seconds - whole) * 1e9), 999_999_999))


def to_header(seconds: float, frame: str) -> Header:
    return Header(stamp=to_stamp(seconds), frame_id=frame)


def to_pose(x: float, y: float, yaw: float, z: float = 0.0) -> Pose:
    return Pose(
        position=Point(x=float(x), y=float(y), z=float(z)),
        orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
    )


def to_pose_stamped(seconds: float, frame: str, pose: tuple[float, float, float]) -> PoseStamped:
    return PoseStamped(header=to_header(seconds, frame), pose=to_pose(*pose))


def from_pose(pose: Any) -> tuple[float, float, float]:
    """Return x, y and yaw."""
    q = pose.orientation
    return pose.position.x, pose.position.y, yaw_of(q.x, q.y, q.z, q.w)


def grid_message(seconds: float, frame: str, grid: Floor) -> OccupancyGrid:
    rows, columns = grid.cells.shape
    info = MapMetaData(resolution=float(grid.resolution_m), width=columns, height=rows, origin=to_pose(*grid.origin))
    return OccupancyGrid(header=to_header(seconds, frame), info=info, data=array.array("b", grid.cells.tobytes()))
