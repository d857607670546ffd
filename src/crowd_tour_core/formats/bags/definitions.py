"""Message types for where ROS is not installed, and for bags that do not carry their own.

Humble's SQLite bags are of the second kind. Messages that fit none of these definitions are left out with a warning.
"""

from functools import cache, lru_cache
from typing import Any

from crowd_tour_core.formats.bags.records import Topic

_HEADER = "std_msgs/Header header; "
_POSITIONS = _HEADER + "int64[] ids; float64[] x; float64[] y"
_MOTION = _POSITIONS + "; float64[] heading; float64[] speed; float64[] still_s"
_HUNAV_MOTION = (
    "geometry_msgs/Pose position; float32 yaw; geometry_msgs/Twist velocity; float32 desired_velocity; "
    "float32 radius; float32 linear_vel; float32 angular_vel"
)
_HUNAV_GOALS = "geometry_msgs/Pose[] goals; bool cyclic_goals; float32 goal_radius; geometry_msgs/Point[] closest_obs"
FIELDS = {
    "crowd_tour/msg/Coverage": _HEADER + "bool everywhere; uint32[] corners; float64[] x; float64[] y",
    "crowd_tour/msg/Detections": _POSITIONS,
    "crowd_tour/msg/Tracks": _MOTION
    + "; float64[] fixture_x; float64[] fixture_y; float64[] follower_x; float64[] follower_y",
    "hri_msgs/msg/IdsList": _HEADER + "string[] ids",
    "hunav_msgs/msg/Agents": _HEADER + "Agent[] agents",
    "hunav_msgs/msg/Agent": (
        "int32 id; uint8 type; uint8 skin; string name; int8 group_id; "
        f"{_HUNAV_MOTION}; AgentBehavior behavior; {_HUNAV_GOALS}"
    ),
    "hunav_msgs/msg/AgentBehavior": (
        "uint8 type; uint8 state; uint8 configuration; float32 duration; bool once; float32 vel; float32 dist; "
        "float32 social_force_factor; float32 goal_force_factor; float32 obstacle_force_factor; "
        "float32 other_force_factor"
    ),
    "people_msgs/msg/PositionMeasurementArray": _HEADER + "PositionMeasurement[] people; float32[] cooccurrence",
    "people_msgs/msg/PositionMeasurement": (
        _HEADER + "string name; string object_id; geometry_msgs/Point pos; float64 reliability; "
        "float64[9] covariance; byte initialization"
    ),
    "people_msgs/msg/People": _HEADER + "Person[] people",
    "people_msgs/msg/Person": (
        "string name; geometry_msgs/Point position; geometry_msgs/Point velocity; float64 reliability; "
        "string[] tagnames; string[] tags"
    ),
    "spencer_tracking_msgs/msg/TrackedPersons": _HEADER + "TrackedPerson[] tracks",
    "spencer_tracking_msgs/msg/TrackedPerson": (
        "uint64 track_id; bool is_occluded; bool is_matched; uint64 detection_id; builtin_interfaces/Duration age; "
        "geometry_msgs/PoseWithCovariance pose; geometry_msgs/TwistWithCovariance twist"
    ),
    "vision_msgs/msg/Detection3DArray": _HEADER + "Detection3D[] detections",
    "vision_msgs/msg/Detection3D": _HEADER + "ObjectHypothesisWithPose[] results; BoundingBox3D bbox; string id",
    "vision_msgs/msg/ObjectHypothesisWithPose": "ObjectHypothesis hypothesis; geometry_msgs/PoseWithCovariance pose",
    "vision_msgs/msg/ObjectHypothesis": "string class_id; float64 score",
    "vision_msgs/msg/BoundingBox3D": "geometry_msgs/Pose center; geometry_msgs/Vector3 size",
    "zed_msgs/msg/ObjectsStamped": _HEADER + "Object[] objects",
    "zed_msgs/msg/Object": (
        "string label; int16 label_id; string sublabel; float32 confidence; float32[3] position; "
        "float32[6] position_covariance; float32[3] velocity; bool tracking_available; int8 tracking_state; "
        "int8 action_state; BoundingBox2Di bounding_box_2d; BoundingBox3D bounding_box_3d; float32[3] dimensions_3d; "
        "bool skeleton_available; int8 body_format; BoundingBox2Df head_bounding_box_2d; "
        "BoundingBox3D head_bounding_box_3d; float32[3] head_position; Skeleton2D skeleton_2d; Skeleton3D skeleton_3d"
    ),
    "zed_msgs/msg/BoundingBox2Df": "Keypoint2Df[4] corners",
    "zed_msgs/msg/BoundingBox2Di": "Keypoint2Di[4] corners",
    "zed_msgs/msg/BoundingBox3D": "Keypoint3D[8] corners",
    "zed_msgs/msg/Skeleton2D": "Keypoint2Df[70] keypoints",
    "zed_msgs/msg/Skeleton3D": "Keypoint3D[70] keypoints",
    "zed_msgs/msg/Keypoint2Df": "float32[2] kp",
    "zed_msgs/msg/Keypoint2Di": "uint32[2] kp",
    "zed_msgs/msg/Keypoint3D": "float32[3] kp",
}
OLDER_FIELDS = {
    "crowd_tour/msg/Tracks": _MOTION,  # as releases up to fc9e489 had it
    # As HuNavSim had it until 2023.
    "hunav_msgs/msg/Agent": (
        "int32 id; uint8 type; uint8 skin; uint8 behavior; string name; uint8 behavior_state; int8 group_id; "
        f"{_HUNAV_MOTION}; {_HUNAV_GOALS}"
    ),
}


@cache
def known_types(older: bool = False) -> Any:
    """Return a rosbags type store with Jazzy's own types, ours and the trackers'."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store, types = get_typestore(Stores.ROS2_JAZZY), dict[str, Any]()
    for name, fields in (FIELDS | OLDER_FIELDS if older else FIELDS).items():
        types |= get_types_from_msg(fields.replace("; ", "\n"), name)
    store.register(types)
    return store


@lru_cache(maxsize=64)
def types_of(topic: Topic) -> tuple[Any, ...]:
    """Return the type stores to try on a topic's messages. There is one if the bag has the definition."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    if not topic.definition:
        if topic.message_type.startswith(("hunav_msgs/", "crowd_tour/msg/Tracks")):
            return known_types(), known_types(older=True)
        return (known_types(),)
    types: dict[str, Any] = {}
    idl_separator = "=" * 80 + "\nIDL: "
    if topic.definition.startswith(idl_separator):
        for section in topic.definition.split(idl_separator)[1:]:
            types |= get_types_from_idl(section.partition("\n")[2])
    else:
        types = get_types_from_msg(topic.definition, topic.message_type)
    basic = get_typestore(Stores.ROS2_JAZZY).fielddefs  # ROS 1 bags do not define Time and Duration
    store = get_typestore(Stores.EMPTY)
    store.register(
        {name: basic[name] for name in (f"builtin_interfaces/msg/{t}" for t in ("Time", "Duration"))} | types
    )
    return (store,)
