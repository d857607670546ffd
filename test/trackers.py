"""Messages of every tracker's type, really serialised, and bags of them. It needs no ROS."""

import math
from functools import cache

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from crowd_tour_core.tracking.adapters import ADAPTERS
from venues import ROOT

DEFINITIONS = ROOT / "test" / "tracker_msgs"
TF = "tf2_msgs/msg/TFMessage"
_ROS1_VISION = {
    "Detection3D": "Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\n"
    "sensor_msgs/PointCloud2 source_cloud",
    "ObjectHypothesisWithPose": "int64 id\nfloat64 score\ngeometry_msgs/PoseWithCovariance pose",
}


@cache
def store(ros=2):
    texts = {f"{path.parts[-3]}/msg/{path.stem}": path.read_text() for path in DEFINITIONS.glob("*/msg/*.msg")}
    texts |= {f"crowd_tour/msg/{name}": (ROOT / "msg" / f"{name}.msg").read_text() for name in ("Detections", "Tracks")}
    texts[TF] = "geometry_msgs/TransformStamped[] transforms"
    if ros == 1:
        texts |= {f"vision_msgs/msg/{name}": text for name, text in _ROS1_VISION.items()}
    types = get_typestore(Stores.ROS1_NOETIC if ros == 1 else Stores.ROS2_JAZZY)
    types.register({key: kind for name, text in texts.items() for key, kind in get_types_from_msg(text, name).items()})
    return types


def serialised(message_type, fields, ros=2, types=None):
    """Fields that are not given are zero, and those that the type lacks are passed over."""
    types = types or store(ros)

    def build(kind, detail, value):
        if kind == Nodetype.NAME:
            value = value or {}
            return types.types[detail](*(build(*how, value.get(name)) for name, how in types.fielddefs[detail][1]))
        if kind == Nodetype.BASE:
            return value if value is not None else "" if detail[0] == "string" else 0
        item, size = detail
        items = [build(*item, part) for part in ([None] * size if value is None else value)]
        return np.array(items, item[1][0]) if item[0] == Nodetype.BASE and item[1][0] != "string" else items

    serialise = types.serialize_ros1 if ros == 1 else types.serialize_cdr
    return bytes(serialise(build(Nodetype.NAME, message_type, fields), message_type))


def header(time, frame="map"):
    seconds, nanoseconds = divmod(round(time * 1e6) * 1000, 10**9)
    return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame}


def pose(x, y, z=0.0):
    return {"position": {"x": x, "y": y, "z": z}, "orientation": {"w": 1.0}}


def links(time, *rows):
    """The fields of a TFMessage. Each row is parent, child, x, y and yaw."""
    return {
        "transforms": [
            {
                "header": header(time, parent),
                "child_frame_id": child,
                "transform": {
                    "translation": {"x": x, "y": y},
                    "rotation": {"z": math.sin(a / 2), "w": math.cos(a / 2)},
                },
            }
            for parent, child, x, y, a in rows
        ]
    }


def seen_from(x, y, yaw, point):
    local = (complex(*point) - complex(x, y)) * np.exp(-1j * yaw)
    return local.real, local.imag


_ITEMS = {
    "pose_array": ("poses", lambda _, x, y: pose(x, y)),
    "vision": (
        "detections",
        lambda name, x, y: {
            "id": str(name),
            "bbox": {"center": pose(x, y)},
            "results": [{"hypothesis": {"class_id": "person", "score": 0.9}}],
        },
    ),
    "people": ("people", lambda name, x, y: {"name": str(name), "position": {"x": x, "y": y, "z": 2.5}}),
    "position_measurements": ("people", lambda name, x, y: {"object_id": str(name), "pos": {"x": x, "y": y}}),
    "zed": (
        "objects",
        lambda name, x, y: {
            "label": "Person",
            "label_id": name,
            "position": [x, y, 0],
            "tracking_available": True,
            "tracking_state": 1,
        },
    ),
    "hri": ("ids", lambda name, *_: str(name)),
    "hri_bodies": ("ids", lambda name, *_: str(name)),
    "spencer": ("tracks", lambda name, x, y: {"track_id": name, "pose": {"pose": pose(x, y)}}),
    "hunav": ("agents", lambda name, x, y: {"id": name, "type": 1, "position": pose(x, y)}),
}
FRAME_PREFIXES = {"hri": "person_", "hri_bodies": "body_"}


def report(kind, time, people, frame="map", topic="/people"):
    """What a tracker publishes for {id: (x, y)}, as a list of (time, topic, type, fields)."""
    if kind == "crowd_tour":
        fields = {"ids": list(people), "x": [x for x, _ in people.values()], "y": [y for _, y in people.values()]}
    else:
        field, item = _ITEMS[kind]
        fields = {field: [item(name, *xy) for name, xy in people.items()]}
    events = [(time, topic, ADAPTERS[kind].message_type, fields | {"header": header(time, frame)})]
    if kind in FRAME_PREFIXES:
        rows = ((frame, f"{FRAME_PREFIXES[kind]}{name}", x, y, 0.0) for name, (x, y) in people.items())
        events.append((time, "/tf", TF, links(time, *rows)))
    return events


def oak_detection(label, x, y, z):
    """As depthai-ros fills it in: a box of pixels, and metres in the camera's optical frame."""
    box = {"center": pose(208, 150), "size": {"x": 60, "y": 170, "z": 0.01}}
    return {
        "bbox": box,
        "results": [{"hypothesis": {"class_id": label, "score": 0.9}, "pose": {"pose": pose(x, y, z)}}],
    }


def record(path, events, storage="mcap", compression=None):
    """Write a bag of (time logged, topic, type, fields or bytes). The storage is mcap, sqlite3 or ros1."""
    ros, connections = 1 if storage == "ros1" else 2, {}
    if ros == 1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 4096
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD)
    with writer:
        for time, topic, message_type, fields in sorted(events, key=lambda event: event[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message_type, typestore=store(ros))
            data = fields if isinstance(fields, bytes) else serialised(message_type, fields, ros)
            writer.write(connections[topic], round(time * 1e6) * 1000, data)
    return path
