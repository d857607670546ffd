"""Converts the messages of people trackers into detections in the map frame.

It imports none of the trackers' message packages, so it works for bags too. To add a type of tracker, add an entry to
ADAPTERS. Its key is the TYPE in `TYPE:TOPIC`. Its value gives the message type, and a function that returns a Detection
for each person in a message:

    "legs": PositionAdapter(
        "leg_detector_msgs/msg/PersonArray", lambda m: [Detection(p.id, _xyz(p.pose.position)) for p in m.people]
    ),
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.recording import MAX_METRES
from crowd_tour_core.tracking.transforms import NoTransformError, stamp_seconds

Point = tuple[float, float, float]
Lookup = Callable[[str, float], Floats]  # from a frame at a time to the map frame

MAX_DETECTIONS = 2000  # in a message; assigning them to people takes memory by their square

# A class is a person if it is empty, is 0 (COCO's number for a person), or begins with one of these words.
_PERSON = re.compile(r"|0|(person|people|human|pedestrian|body)s?([^a-z].*)?", re.IGNORECASE)
_MOBILENET_PERSON = "15"  # a person in the stock MobileNet of an OAK-D, though a cat in YOLO
_LARGEST_BODY_M, _FARTHEST_M = 3.0, 20.0  # a box that is larger, or farther from its pose, is not in metres
_ZED_SEARCHING = 2  # ZED's tracking states from this one up: the track is being searched for, or has ended


class Detection(NamedTuple):
    """One object in a tracker's message, in the tracker's frame."""

    id: Hashable | None
    point: Point
    label: str = ""  # its class, if the tracker has classes
    is_person: bool = True  # the adapter's guess, used unless the user sets person_classes

    def is_among(self, person_classes: Collection[str]) -> bool:
        """Say whether this is a person: by the given classes if there are any, and else by the adapter's guess."""
        if person_classes and self.label:
            return self.label.casefold() in map(str.casefold, person_classes)
        return self.is_person


@dataclass(frozen=True)
class DetectionFrame:
    """One message of one tracker, in the map frame. A position that cannot be used is NaN."""

    time: float
    ids: list[Hashable | None]
    xy: Floats
    other_classes: frozenset[str] = frozenset()  # of the detections that were left out as not people

    def without(self, centre: tuple[float, float], radius_m: float) -> "DetectionFrame":
        """Leave out the one detection that is nearest to the centre, if it is within the radius."""
        distance = np.nan_to_num(np.hypot(*(self.xy - centre).T), nan=np.inf)
        if distance.min(initial=np.inf) > radius_m:
            return self
        row = int(distance.argmin())
        return replace(self, ids=self.ids[:row] + self.ids[row + 1 :], xy=np.delete(self.xy, row, axis=0))


@dataclass(frozen=True)
class PositionAdapter:
    """Reads a tracker whose messages hold positions."""

    message_type: str
    detections: Callable[[Any], Iterable[Detection]]
    header: Callable[[Any], Any] = attrgetter("header")

    def read(self, message: Any, lookup: Lookup, now: float, person_classes: Collection[str] = ()) -> DetectionFrame:
        """Return the people in a message, in the map frame. Raise NoTransformError or ValueError.

        The transform is taken at the message's stamp, or at `now` if the stamp is zero.
        """
        header, detections = self.header(message), list(self.detections(message))
        people = [each for each in detections if each.is_among(person_classes)]
        others = frozenset(each.label for each in detections) - {person.label for person in people}
        _refuse_too_many(len(people))
        time = stamp_seconds(header.stamp) or now
        points = np.array([person.point for person in people], dtype=np.float64).reshape(-1, 3)
        points[:, 2] = np.nan_to_num(points[:, 2], posinf=0.0, neginf=0.0)
        points[~(np.abs(points) <= MAX_METRES)] = np.nan
        matrix = lookup(header.frame_id, time) if people else np.eye(4)
        return DetectionFrame(time, _ids(people), points @ matrix[:2, :3].T + matrix[:2, 3], others)


@dataclass(frozen=True)
class IdListAdapter:
    """Reads a tracker that lists ids, and puts each person's position in TF, as ROS4HRI does.

    The list may be published only when it changes, so the caller reads the last one again every PERIOD_S.
    """

    PERIOD_S = 0.1

    message_type: str
    frame_prefix: str
    header: Callable[[Any], Any] = attrgetter("header")

    def read(self, message: Any, lookup: Lookup, now: float, _person_classes: Collection[str] = ()) -> DetectionFrame:
        """Look up each listed person in TF. Raise NoTransformError if none of them has a frame.

        People without a frame, such as those who are known by voice alone, are left out.
        """
        _refuse_too_many(len(message.ids))
        placed, failure = {}, None
        for name in message.ids:
            try:
                placed[name] = lookup(self.frame_prefix + name, now)[:2, 3]
            except NoTransformError as error:
                failure = error
        if failure and not placed:
            raise failure
        return DetectionFrame(now, list(placed), np.array(list(placed.values())).reshape(-1, 2))


def _refuse_too_many(detections: int) -> None:
    if detections > MAX_DETECTIONS:
        raise ValueError(f"a message has {detections:,} people, and the limit is {MAX_DETECTIONS:,}")


def _xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def _ids(people: list[Detection]) -> list[Hashable | None]:
    """Return each person's id. A name that is empty or that several share, such as "person", becomes None."""
    uses: Counter[Hashable] = Counter(person.id for person in people if isinstance(person.id, str))
    return [None if person.id == "" or uses[person.id] > 1 else person.id for person in people]


def _header_of(parts: str) -> Callable[[Any], Any]:
    """Return a function that finds the first header with a frame, in a message or in its list named `parts`.

    Some detectors fill in only the headers of the parts.
    """

    def header(message: Any) -> Any:
        headers = (part.header for part in (message, *getattr(message, parts)))
        return next((header for header in headers if header.frame_id), message.header)

    return header


def _crowd_tour(message: Any) -> Iterable[Detection]:
    ids, x, y = message.ids.tolist(), message.x.tolist(), message.y.tolist()
    if len(x) != len(y) or len(ids) not in (0, len(x)):
        raise ValueError("ids, x and y differ in length")
    return map(Detection, ids or [None] * len(x), zip(x, y, [0.0] * len(x), strict=True))


def _vision(message: Any) -> Iterable[Detection]:
    """Read vision_msgs: the box's centre, or the best hypothesis's pose if the centre is zero or in pixels.

    In ROS 1 a detection has no id, and a result is its own hypothesis, with a number for its class.
    """
    for detection in message.detections:
        point, label, is_person = _xyz(detection.bbox.center.position), "", True
        if len(detection.results):
            best = max(detection.results, key=_score)
            label = best.hypothesis.class_id if hasattr(best, "hypothesis") else str(best.id)
            pose, is_person = _xyz(best.pose.pose.position), bool(_PERSON.fullmatch(label))
            if _is_in_pixels(detection.bbox, pose):
                point = pose if any(pose) else (math.nan, math.nan, math.nan)  # zeros mean that it found no depth
                is_person = is_person or label == _MOBILENET_PERSON
            elif not any(point):
                point = pose
        yield Detection(getattr(detection, "id", ""), point, label, is_person)


def _is_in_pixels(box: Any, pose: Point) -> bool:
    """Say whether a box is a flat one in the image. depthai-ros sends those, with metres only in the pose.

    Some OAK-D firmware counts y upward, against its optical frame. That matters only if the camera is tilted.
    """
    x, y, z = _xyz(box.center.position)
    if z != 0.0 or box.size.z > 0.02:
        return False
    is_far_from_pose = pose[2] > 0.0 and math.dist((x, y, z), pose) > _FARTHEST_M
    return bool(max(box.size.x, box.size.y) > _LARGEST_BODY_M or is_far_from_pose)


def _score(result: Any) -> float:
    return float((result.hypothesis if hasattr(result, "hypothesis") else result).score)


def _people(message: Any) -> Iterable[Detection]:
    """Read people_msgs/People. z is ignored, since HuNavSim keeps the yaw there, so the frame must be upright."""
    return [Detection(person.name, (person.position.x, person.position.y, 0.0)) for person in message.people]


def _zed(message: Any) -> Iterable[Detection]:
    """Read the live tracks of zed_msgs/ObjectsStamped. `label_id` is the id of the track."""
    for seen in message.objects:
        if seen.tracking_state < _ZED_SEARCHING:
            name = seen.label_id if seen.tracking_available and seen.label_id != -1 else None
            label = re.sub(r"_\d+$", "", seen.label)
            yield Detection(name, tuple(seen.position), label, bool(_PERSON.fullmatch(label)))


def _hunav(message: Any) -> Iterable[Detection]:
    """Read hunav_msgs/Agents, using only the fields that all its versions have."""
    for agent in message.agents:
        label = {1: "person", 2: "robot"}.get(agent.type, "other")
        yield Detection(agent.id, _xyz(agent.position.position), label, label == "person")


ADAPTERS: dict[str, PositionAdapter | IdListAdapter] = {
    "crowd_tour": PositionAdapter("crowd_tour/msg/Detections", _crowd_tour),
    "pose_array": PositionAdapter(
        "geometry_msgs/msg/PoseArray", lambda m: [Detection(None, _xyz(p.position)) for p in m.poses]
    ),
    "vision": PositionAdapter("vision_msgs/msg/Detection3DArray", _vision, _header_of("detections")),
    "people": PositionAdapter("people_msgs/msg/People", _people),
    "position_measurements": PositionAdapter(
        "people_msgs/msg/PositionMeasurementArray",
        lambda m: [Detection(p.object_id, _xyz(p.pos)) for p in m.people],
        _header_of("people"),
    ),
    "zed": PositionAdapter("zed_msgs/msg/ObjectsStamped", _zed),
    "hri": IdListAdapter("hri_msgs/msg/IdsList", "person_"),
    "hri_bodies": IdListAdapter("hri_msgs/msg/IdsList", "body_"),
    "spencer": PositionAdapter(
        "spencer_tracking_msgs/msg/TrackedPersons",
        lambda m: [Detection(t.track_id, _xyz(t.pose.pose.position)) for t in m.tracks],
    ),
    "hunav": PositionAdapter("hunav_msgs/msg/Agents", _hunav),
}
