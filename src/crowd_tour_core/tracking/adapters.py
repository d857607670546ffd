"""Reads the messages of people trackers. It imports none of their packages, so it serves bags too.

To support another tracker, add a line to ADAPTERS.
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

# Class 0 is a person in COCO's numbering.
_PERSON = re.compile(r"|0|(person|people|human|pedestrian|body)s?([^a-z].*)?", re.IGNORECASE)
_MOBILENET_PERSON = "15"  # in the stock network of an OAK-D
_LARGEST_BODY_M, _FARTHEST_M = 3.0, 20.0  # a box that is larger, or farther from its pose, is not in metres


class Detection(NamedTuple):
    id: Hashable | None
    point: Point
    label: str = ""  # its class, if the tracker has classes
    is_person: bool = True  # unless the user names the classes of people

    def is_among(self, person_classes: Collection[str]) -> bool:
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
    """For a tracker whose messages hold positions."""

    message_type: str
    detections: Callable[[Any], Iterable[Detection]]
    header: Callable[[Any], Any] = attrgetter("header")

    def read(self, message: Any, lookup: Lookup, now: float, person_classes: Collection[str] = ()) -> DetectionFrame:
        """Transform at the message's stamp, or at `now` if that is zero. Raise NoTransformError or ValueError."""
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
    """For a tracker that lists ids, and puts each person's position in TF.

    The list may be published only when it changes, so the last one is to be read again every PERIOD_S.
    """

    PERIOD_S = 0.1

    message_type: str
    frame_prefix: str
    header: Callable[[Any], Any] = attrgetter("header")

    def read(self, message: Any, lookup: Lookup, now: float, _person_classes: Collection[str] = ()) -> DetectionFrame:
        """Somebody who is known by voice alone has no frame. If nobody has one, raise NoTransformError."""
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
    """A name that is empty or that several share, such as "person", is not an id."""
    uses: Counter[Hashable] = Counter(person.id for person in people if isinstance(person.id, str))
    return [None if person.id == "" or uses[person.id] > 1 else person.id for person in people]


def _header_of(parts: str) -> Callable[[Any], Any]:
    """For a message whose parts have headers too, of which a detector may fill in only those."""

    def header(message: Any) -> Any:
        headers = (part.header for part in (message, *getattr(message, parts)))
        return next((header for header in headers if header.frame_id), message.header)

    return header


def _own(message: Any) -> Iterable[Detection]:
    ids, x, y = message.ids.tolist(), message.x.tolist(), message.y.tolist()
    if len(x) != len(y) or len(ids) not in (0, len(x)):
        raise ValueError("ids, x and y differ in length")
    return map(Detection, ids or [None] * len(x), zip(x, y, [0.0] * len(x), strict=True))


def _vision(message: Any) -> Iterable[Detection]:
    """In ROS 1 a detection has no id, and a result is its own hypothesis, with a number for its class."""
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
    """depthai-ros gives the flat box in the image, and has metres only in the hypothesis's pose."""
    x, y, z = _xyz(box.center.position)
    if z != 0.0 or box.size.z > 0.02:
        return False
    is_far_from_pose = pose[2] > 0.0 and math.dist((x, y, z), pose) > _FARTHEST_M
    return bool(max(box.size.x, box.size.y) > _LARGEST_BODY_M or is_far_from_pose)


def _score(result: Any) -> float:
    return float((result.hypothesis if hasattr(result, "hypothesis") else result).score)


def _people(message: Any) -> Iterable[Detection]:
    """HuNavSim keeps the yaw in z."""
    return [Detection(person.name, (person.position.x, person.position.y, 0.0)) for person in message.people]


def _zed(message: Any) -> Iterable[Detection]:
    """`label_id` is the id of the track. States 2 and 3 are a track that is being searched for or has ended."""
    for seen in message.objects:
        if seen.tracking_state < 2:
            name = seen.label_id if seen.tracking_available and seen.label_id != -1 else None
            label = re.sub(r"_\d+$", "", seen.label)
            yield Detection(name, tuple(seen.position), label, bool(_PERSON.fullmatch(label)))


def _hunav(message: Any) -> Iterable[Detection]:
    """Its versions differ, but all have these fields."""
    for agent in message.agents:
        label = {1: "person", 2: "robot"}.get(agent.type, "other")
        yield Detection(agent.id, _xyz(agent.position.position), label, label == "person")


ADAPTERS: dict[str, PositionAdapter | IdListAdapter] = {
    "crowd_tour": PositionAdapter("crowd_tour/msg/Detections", _own),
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
