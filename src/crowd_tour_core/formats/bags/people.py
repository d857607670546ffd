"""Streams the people in a bag as rows of tracks."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from crowd_tour_core.formats.bags.bag import Bag
from crowd_tour_core.formats.bags.coverage import EmptyStretches, bag_coverage
from crowd_tour_core.formats.bags.detections import BagDetections
from crowd_tour_core.formats.tracks.ids import person_number
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.support.arrays import Ints
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.coverage import CoverageLog, SensorCoverage
from crowd_tour_core.tracking.multi_tracker import MultiTracker
from crowd_tour_core.tracking.recording import MAX_METRES, Rows

BLOCK_ROWS = 50_000


class BagTracks:
    """A bag as a source of tracks.

    One topic's ids and positions are kept as they are. Several topics, or people without ids, are fused by a
    `MultiTracker` with its default settings.
    """

    def __init__(self, path: Path, options: TrackOptions) -> None:
        self._path, self._options = path, options
        self._description, self._warnings = "a bag", list[str]()
        self._fusion: MultiTracker | None = None
        self._unplaced, self._empty = 0, EmptyStretches()
        self.coverage: list[tuple[float, SensorCoverage]] = []

    def blocks(self) -> Iterator[Rows]:
        self._fusion, self._unplaced, self._empty = None, 0, EmptyStretches()
        with ExitStack() as stack:
            bag = Bag(self._path, stack)
            bag_detections = BagDetections(self._path, bag, self._options)
            topics = sorted({f"{topic.name} ({topic.message_type})" for topic in bag_detections.topics})
            total = 0
            for block in _in_blocks(self._frames(bag_detections, must_fuse=len(topics) > 1)):
                total += len(block.time)
                yield block
            bag_warnings = bag.warnings()  # reading on resets them
            self.coverage, coverage_warnings = bag_coverage(
                bag, {topic.name for topic in bag_detections.topics}, self._options.frame
            )
        log = CoverageLog(self.coverage)
        self.coverage = CoverageLog([*self.coverage, *((time, log.at(time)) for time in self._empty.times)]).entries
        late = self._fusion.dropped if self._fusion else 0
        self._warnings = [*bag_warnings, *bag_detections.warnings(), *coverage_warnings]
        if self._unplaced:
            self._warnings.append(f"{self._unplaced:,} detections have no position and were left out")
        if late:
            self._warnings.append(f"{late:,} messages came too late to be fused")
        self._description = (
            f"a ROS {1 if bag_detections.topics[0].is_ros1 else 2} bag; {', '.join(topics)}; in the frame "
            f"{self._options.frame}, with ids from {'fusion' if self._fusion else 'the tracker'}"
        )
        if not total and (self._warnings or not self._empty.times):
            raise InputError("; ".join([f"{self._path}: has nobody on {', '.join(topics)}", *self._warnings]))
        if not total:
            self._warnings.append(f"nobody is ever on {', '.join(topics)}, so the venue counts as watched and empty")

    def description(self) -> str:
        """Say how the bag was read, once it has been."""
        return self._description

    def warnings(self) -> list[str]:
        return self._warnings

    def _frames(self, bag_detections: BagDetections, must_fuse: bool) -> Iterator[Rows]:
        """Yield each frame's rows. Fusion begins with the first message that needs it."""
        highest_id, fused = 0, None
        for source, detections in bag_detections:
            self._empty.note(detections.time, is_empty=not detections.ids)
            placed = np.flatnonzero((np.abs(detections.xy) <= MAX_METRES).all(axis=1))
            self._unplaced += len(detections.ids) - len(placed)
            if not self._fusion and (must_fuse or None in detections.ids):
                self._fusion = MultiTracker(first_id=highest_id + 1 if highest_id < 2**62 else 1)
            if not self._fusion:
                frame = Rows(
                    np.full(len(placed), detections.time), _numeric_ids(detections)[placed], detections.xy[placed]
                )
                highest_id = max(highest_id, int(frame.ids.max(initial=0)))
                yield frame
                continue
            before = self._fusion.time
            if self._fusion.update(source, detections):
                if fused and self._fusion.time != before:  # a late message adds to the frame that there is
                    yield fused
                fused = self._fusion.people()
        if fused:
            yield fused


def _numeric_ids(detections: DetectionFrame) -> Ints:
    ids = (name if type(name) is int and name < 2**63 else person_number(str(name)) for name in detections.ids)
    return np.fromiter(ids, np.int64, len(detections.ids))


def _in_blocks(frames: Iterable[Rows]) -> Iterator[Rows]:
    """Join frames into blocks of about BLOCK_ROWS rows."""
    parts, size = [], 0
    for frame in frames:
        if len(frame.time):
            parts.append(frame)
            size += len(frame.time)
        if size >= BLOCK_ROWS:
            yield Rows.joined(parts)
            parts, size = [], 0
    if parts:
        yield Rows.joined(parts)
