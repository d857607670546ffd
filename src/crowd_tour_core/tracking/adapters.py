"""Reads the messages of people trackers. It imports none of their packages, so it serves bags too.

To support another tracker, add a line to ADAPTERS.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from crowd_tour_core.arrays import Floats
from crowd_tour_core.tracking.transforms import NoTransformError, stamp_seconds

Point = tuple[float, float, float]
Seen = tuple[Hashable | None, Point | str]  # an id if there is one; a position, or the TF frame that has it
Lookup = Callable[[str, float], Floats]  # from a frame at a time to the map frame


@dataclass(frozen=True)
class Sighting:
    """One message of one tracker, in the map frame."""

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
    message_type: str
    people: Callable[[Any], Iterable[Seen]]

    def read(self, message: Any, lookup: Lookup, unstamped: float) -> Sighting:
        """Transform at the message's stamp, or at `unstamped` if that is zero. Raise NoTransformError."""
        time = stamp_seconds(message.header.stamp) or unstamped
        people = list(self.people(message))
        if people and isinstance(people[0][1], str):
            return _by_frames(time, people, lookup)
        points = np.array([point for _, point in people], dtype=np.float64).reshape(-1, 3)
        points[:, 2] = np.nan_to_num(points[:, 2], posinf=0.0, neginf=0.0)
        points[~np.isfinite(points)] = np.nan
        matrix = lookup(message.header.frame_id, time) if people else np.eye(4)
        return Sighting(time, [name for name, _ in people], points @ matrix[:2, :3].T + matrix[:2, 3])


def _by_frames(time: float, people: list[Seen], lookup: Lookup) -> Sighting:
    """Somebody who is known by voice alone has no frame. If nobody has one, TF is what is missing."""
    placed, failure = {}, NoTransformError()
    for name, frame in people:
        try:
            placed[name] = lookup(str(frame), time)[:2, 3]
        except NoTransformError as error:
            failure = error
    if not placed:
        raise failure
    return Sighting(time, list(placed), np.array(list(placed.values())))


def _xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def _is_person(label: str) -> bool:
    """Class 0 is a person in COCO's numbering, and ZED calls a body "Body_<id>"."""
    return label in ("", "0") or label.lower().startswith(("person", "people", "human", "pedestrian", "body"))


def _vision(message: Any) -> Iterable[Seen]:
    for detection in message.detections:
        best = max((result.hypothesis for result in detection.results), key=lambda h: h.score, default=None)
        if best is None or _is_person(best.class_id):
            centre = _xyz(detection.bbox.center.position)
            yield (
                detection.id or None,
                centre if any(centre) or not best else _xyz(detection.results[0].pose.pose.position),
            )


def _zed(message: Any) -> Iterable[Seen]:
    """`label_id` is the id of the track. States 2 and 3 are a track that is being searched for or has ended."""
    for seen in message.objects:
        if _is_person(seen.label) and seen.tracking_state < 2:
            yield (
                seen.label_id if seen.tracking_available and seen.label_id >= 0 else None,
                tuple(seen.position),
            )


def _own(message: Any) -> Iterable[Seen]:
    ids = message.ids.tolist() or [None] * len(message.x)
    return [(name, (x, y, 0.0)) for name, x, y in zip(ids, message.x, message.y, strict=True)]


ADAPTERS = {
    "crowd_tour": Adapter("crowd_tour/msg/Detections", _own),
    "pose_array": Adapter("geometry_msgs/msg/PoseArray", lambda m: [(None, _xyz(p.position)) for p in m.poses]),
    "vision": Adapter("vision_msgs/msg/Detection3DArray", _vision),
    # HuNavSim keeps the yaw in z.
    "people": Adapter(
        "people_msgs/msg/People",
        lambda m: [(p.name or None, (p.position.x, p.position.y, 0.0)) for p in m.people],
    ),
    "zed": Adapter("zed_msgs/msg/ObjectsStamped", _zed),
    "hri": Adapter("hri_msgs/msg/IdsList", lambda m: [(name, f"person_{name}") for name in m.ids]),
    "hri_bodies": Adapter("hri_msgs/msg/IdsList", lambda m: [(name, f"body_{name}") for name in m.ids]),
    "spencer": Adapter(
        "spencer_tracking_msgs/msg/TrackedPersons",
        lambda m: [(t.track_id, _xyz(t.pose.pose.position)) for t in m.tracks],
    ),
    "hunav": Adapter(
        "hunav_msgs/msg/Agents",
        lambda m: [(a.id, _xyz(a.position.position)) for a in m.agents if a.type == 1],
    ),
}
