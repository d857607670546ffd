"""Finds the trackers' topics in a bag, and puts what they saw into one frame through the bag's TF."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from crowd_tour_core.formats.bags.bag import Bag
from crowd_tour_core.formats.bags.records import Topic
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.tracking.adapters import ADAPTERS, DetectionFrame, IdListAdapter, PositionAdapter
from crowd_tour_core.tracking.input_monitor import no_people_among
from crowd_tour_core.tracking.transforms import NoTransformError, TransformTree, stamp_seconds

TF_WAIT_S = 5.0  # a message waits this long in the bag's time, for transforms that were logged after it
MOST_TOPICS = 32
_BY_TYPE = {adapter.message_type: adapter for adapter in reversed(ADAPTERS.values())}
_BY_TYPE["crowd_tour/msg/Tracks"] = ADAPTERS["crowd_tour"]
_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
# Topics that have a tracker's message type but hold no positions of people.
_NOT_PEOPLE = re.compile(r"/(faces|voices)/|/known$|particle_?cloud$|leg_tracker_measurements$")


class BagDetections:
    """The detections of a bag's trackers, each transformed at its stamp.

    A message without a transform is left out, with a warning.
    """

    def __init__(self, path: Path, bag: Bag, options: TrackOptions) -> None:
        self._path, self._bag, self._frame = path, bag, options.frame.lstrip("/")
        self._person_classes = options.person_classes
        self.topics = self._choose([name.strip().lstrip("/") for name in options.topic.split(",") if name.strip()])
        names = list(dict.fromkeys(topic.name for topic in self.topics))
        self._sources = {topic: names.index(topic.name) for topic in self.topics}
        self._tree = TransformTree(keep_s=6 * TF_WAIT_S)
        self._unused, self._cause = 0, ""
        self._other_classes: defaultdict[str, set[str]] = defaultdict(set)  # by topic, until it has had a person
        self._topics_with_people: set[str] = set()

    def __iter__(self) -> Iterator[tuple[int, DetectionFrame]]:
        """Yield (number of the topic, frame of detections) for each usable message."""
        for topic, now, message in self._after_their_transforms():
            try:
                detections = _adapter(topic).read(message, self._lookup, now, self._person_classes)
            except (NoTransformError, ValueError) as error:
                hint = "; --frame names the frame to read into" if isinstance(error, NoTransformError) else ""
                self._unused += 1
                self._cause = self._cause or f"on {topic.name} at {now:.3f}, {error}{hint}"
            except AttributeError as error:
                problem = f"its version of {topic.message_type} lacks the field {error.name}"
                raise InputError(f"{self._path}, topic {topic.name}: {problem}") from error
            else:
                if detections.ids:
                    self._topics_with_people.add(topic.name)
                elif detections.other_classes and topic.name not in self._topics_with_people:
                    self._other_classes[topic.name] |= detections.other_classes
                yield self._sources[topic], detections

    def warnings(self) -> list[str]:
        warnings = [
            f"the detections on {name} were all left out, since {no_people_among(classes)}; give --person-classes"
            for name, classes in self._other_classes.items()
            if name not in self._topics_with_people
        ]
        if self._unused:
            warnings.append(f"{self._unused:,} messages could not be used: {self._cause}")
        return warnings

    def _choose(self, names: list[str]) -> list[Topic]:
        """Return the topics with these names or, without names, the bag's only topic of people."""
        topics = self._bag.topics
        readable = [topic for topic in topics if topic.message_type in _BY_TYPE]
        if not names:
            likely = [topic for topic in readable if not _NOT_PEOPLE.search(topic.name)]
            if len({topic.name for topic in likely}) == 1:
                return likely
            if likely:
                raise InputError(f"{self._path}: has several topics of people; choose with --topic: {_listed(likely)}")
            damage = "".join(f"; {warning}" for warning in self._bag.warnings())
            raise InputError(f"{self._path}: has no topic of a known tracker's type among {_listed(topics)}{damage}")
        for name in names:
            if not any(topic.name.lstrip("/") == name for topic in readable):
                hint = suggestion(f"/{name}", (topic.name for topic in readable))
                raise InputError(f"{self._path}: has no people on /{name}{hint}; it has them on {_listed(readable)}")
        if len(names) > MOST_TOPICS:
            raise InputError(f"{self._path}: at most {MOST_TOPICS} topics can be fused")
        return [topic for topic in readable if topic.name.lstrip("/") in names]

    def _tf_topics(self) -> list[Topic]:
        """Return the TF topics that belong to the chosen trackers.

        With several robots in a bag, each has a TF of its own, in the namespace of its tracker.
        """
        every = [topic for topic in self._bag.topics if topic.message_type in _TF_TYPES]
        spaces = {topic: topic.name[: topic.name.rfind("/") + 1] for topic in every}
        return [tf for tf in every if any(topic.name.startswith(spaces[tf]) for topic in self.topics)] or every

    def _after_their_transforms(self) -> Iterator[tuple[Topic, float, Any]]:
        """Yield (topic, time, message) for the trackers, TF_WAIT_S late, while the TF tree is filled."""
        tf_topics = self._tf_topics()
        static = [topic for topic in tf_topics if topic.name.endswith("static")]
        if static:
            for _, _, message in self._bag.messages(static):  # a recorder may have found these late
                self._tree.add(message, static=True)
        waiting: deque[tuple[float, tuple[Topic, float, Any]]] = deque()  # each with its time of logging
        id_lists: dict[Topic, Any] = {}
        listed = -math.inf
        for topic, logged, message in self._bag.messages([*self.topics, *tf_topics]):
            while waiting and abs(logged - waiting[0][0]) > TF_WAIT_S:
                _, due = waiting.popleft()
                yield due
            if topic not in self._sources:
                self._tree.add(message, static=topic in static)
                now = _people_stamp(message, id_lists)
                if now and abs(now - listed) >= 0.9 * IdListAdapter.PERIOD_S:
                    listed = now
                    waiting.extend((logged, (source, now, ids)) for source, ids in id_lists.items())
            elif isinstance(_adapter(topic), IdListAdapter):
                id_lists[topic] = message
            else:
                waiting.append((logged, (topic, logged, message)))
        yield from (due for _, due in waiting)

    def _lookup(self, frame: str, time: float) -> Floats:
        return np.eye(4) if frame.lstrip("/") in ("", self._frame) else self._tree.lookup(self._frame, frame, time)


def _adapter(topic: Topic) -> PositionAdapter | IdListAdapter:
    adapter = _BY_TYPE[topic.message_type]
    return ADAPTERS["hri_bodies"] if isinstance(adapter, IdListAdapter) and "bodies" in topic.name else adapter


def _people_stamp(tf_message: Any, id_lists: Iterable[Topic]) -> float:
    """Return the newest stamp of a person's frame in a TF message, or zero. The lists of ids are read at such times."""
    prefixes = tuple(adapter.frame_prefix for adapter in map(_adapter, id_lists) if isinstance(adapter, IdListAdapter))
    moved = (link for link in tf_message.transforms if link.child_frame_id.lstrip("/").startswith(prefixes))
    return max((stamp_seconds(link.header.stamp) for link in moved), default=0.0)


def _listed(topics: list[Topic]) -> str:
    return ", ".join(sorted({f"{topic.name} ({topic.message_type})" for topic in topics})) or "no topics"
