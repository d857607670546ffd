"""Reads the messages of people trackers. It imports none of their packages, so it serves bags too.

To support another tracker, add a line to ADAPTERS.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from crowd_tour_core.arrays import Floats
from crowd_tour_core.tracking.recording import MAX_METRES
from crowd_tour_core.tracking.transforms import NoTransformError, stamp_seconds

Point = tuple[float, float, float]
Seen = tuple[Hashable | None, Point]  # an id if there is one, and a position
Lookup = Callable[[str, float], Floats]  # from a frame at a time to the map frame

MAX_DETECTIONS = 2000  # in a message; assigning them to people takes memory by their square

# Class 0 is a person in COCO's numbering, and ZED calls a body "Body_<id>".
_PERSON = re.compile(r"|0|(person|people|human|pedestrian|body)s?([^a-z].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Sighting:
    """One message of one tracker, in the map frame. A position that cannot be used is NaN."""

    time: float
    ids: list[Hashable | None]
    xy: Floats

    def without(self, centre: tuple[float, float], radius_m: float) -> "Sighting":
        """Leave out the one detection that is nearest to the centre, if it is within the radius."""
        distance = np.nan_to_num(np.hypot(*(self.xy - centre).T), nan=np.inf)
        if distance.min(initial=np.inf) > radius_m:
            return self
        row = int(distance.argmin())
        return Sighting(self.time, self.ids[:row] + self.ids[row + 1 :], np.delete(self.xy, row, axis=0))


@dataclass(frozen=True)
class Adapter:
    """For a tracker whose messages hold positions."""

    message_type: str
    people: Callable[[Any], Iterable[Seen]]
    header: Callable[[Any], Any] = attrgetter("header")

    def read(self, message: Any, lookup: Lookup, now: float) -> Sighting:
        """Transform at the message's stamp, or at `now` if that is zero. Raise NoTransformError or ValueError."""
        header, people = self.header(message), list(self.people(message))
        _refuse_too_many(len(people))
        time = stamp_seconds(header.stamp) or now
        points = np.array([point for _, point in people], dtype=np.float64).reshape(-1, 3)
        points[:, 2] = np.nan_to_num(points[:, 2], posinf=0.0, neginf=0.0)
        points[~(np.abs(points) <= MAX_METRES)] = np.nan
        matrix = lookup(header.frame_id, time) if people else np.eye(4)
        return Sighting(time, [name for name, _ in people], points @ matrix[:2, :3].T + matrix[:2, 3])


@dataclass(frozen=True)
class Roster:
    """For a tracker that lists ids, and puts each person's position in TF.

    The list may be published only when it changes, so the last one is to be read again every PERIOD_S.
    """

    PERIOD_S = 0.1

    message_type: str
    frame_prefix: str

    def read(self, message: Any, lookup: Lookup, now: float) -> Sighting:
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
        return Sighting(now, list(placed), np.array(list(placed.values())).reshape(-1, 2))


def _refuse_too_many(detections: int) -> None:
    if detections > MAX_DETECTIONS:
        raise ValueError(f"a message has {detections:,} people, and the limit is {MAX_DETECTIONS:,}")


def _xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def _named(people: list[tuple[str, Point]]) -> list[Seen]:
    """A name that is empty or that several share, such as "person", is not an id."""
    uses = Counter(name for name, _ in people)
    return [(name if name and uses[name] == 1 else None, point) for name, point in people]


def _own(message: Any) -> Iterable[Seen]:
    ids, x, y = message.ids.tolist(), message.x.tolist(), message.y.tolist()
    if len(x) != len(y) or len(ids) not in (0, len(x)):
        raise ValueError("ids, x and y differ in length")
    return zip(ids or [None] * len(x), zip(x, y, [0.0] * len(x), strict=True), strict=True)


def _vision(message: Any) -> Iterable[Seen]:
    """In ROS 1 a detection has no id, and a result is its own hypothesis, with a number for its class."""
    people = []
    for detection in message.detections:
        centre, label = _xyz(detection.bbox.center.position), ""
        if len(detection.results):
            best = max(detection.results, key=_score)
            label = best.hypothesis.class_id if hasattr(best, "hypothesis") else str(best.id)
            centre = centre if any(centre) else _xyz(best.pose.pose.position)
        if _PERSON.fullmatch(label):
            people.append((getattr(detection, "id", ""), centre))
    return _named(people)


def _score(result: Any) -> float:
    return float((result.hypothesis if hasattr(result, "hypothesis") else result).score)


def _vision_header(message: Any) -> Any:
    """Each detection has a header too, and a detector may fill in only those."""
    return next((part.header for part in (message, *message.detections) if part.header.frame_id), message.header)


def _people(message: Any) -> Iterable[Seen]:
    """HuNavSim keeps the yaw in z."""
    return _named([(person.name, (person.position.x, person.position.y, 0.0)) for person in message.people])


def _zed(message: Any) -> Iterable[Seen]:
    """`label_id` is the id of the track. States 2 and 3 are a track that is being searched for or has ended."""
    for seen in message.objects:
        if _PERSON.fullmatch(seen.label) and seen.tracking_state < 2:
            yield seen.label_id if seen.tracking_available and seen.label_id != -1 else None, tuple(seen.position)


ADAPTERS: dict[str, Adapter | Roster] = {
    "crowd_tour": Adapter("crowd_tour/msg/Detections", _own),
    "pose_array": Adapter("geometry_msgs/msg/PoseArray", lambda m: [(None, _xyz(p.position)) for p in m.poses]),
    "vision": Adapter("vision_msgs/msg/Detection3DArray", _vision, _vision_header),
    "people": Adapter("people_msgs/msg/People", _people),
    "zed": Adapter("zed_msgs/msg/ObjectsStamped", _zed),
    "hri": Roster("hri_msgs/msg/IdsList", "person_"),
    "hri_bodies": Roster("hri_msgs/msg/IdsList", "body_"),
    "spencer": Adapter(
        "spencer_tracking_msgs/msg/TrackedPersons",
        lambda m: [(t.track_id, _xyz(t.pose.pose.position)) for t in m.tracks],
    ),
    "hunav": Adapter(
        "hunav_msgs/msg/Agents", lambda m: [(a.id, _xyz(a.position.position)) for a in m.agents if a.type == 1]
    ),
}
