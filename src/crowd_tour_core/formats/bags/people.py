"""Streams the people in a bag as rows of tracks."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from crowd_tour_core.arrays import Ints
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.bags.bag import Bag
from crowd_tour_core.formats.bags.coverage import EmptyStretches, bag_coverage
from crowd_tour_core.formats.bags.sightings import Sightings
from crowd_tour_core.formats.tracks.ids import person_number
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.tracking.adapters import Sighting
from crowd_tour_core.tracking.coverage import Coverage, CoverageLog
from crowd_tour_core.tracking.fusion import Fusion
from crowd_tour_core.tracking.recording import MAX_METRES, Rows

BLOCK_ROWS = 50_000


class BagTracks:
    """One topic's ids and positions are kept as they are. Several topics, or people without ids, are fused."""

    def __init__(self, path: Path, options: TrackOptions) -> None:
        self._path, self._options = path, options
        self._description, self._doubts = "a bag", list[str]()
        self._fusion: Fusion | None = None
        self._unplaced, self._empty = 0, EmptyStretches()
        self.coverage: list[tuple[float, Coverage]] = []

    def blocks(self) -> Iterator[Rows]:
        self._fusion, self._unplaced, self._empty = None, 0, EmptyStretches()
        with ExitStack() as stack:
            bag = Bag(self._path, stack)
            sightings = Sightings(self._path, bag, self._options)
            topics = sorted({f"{topic.name} ({topic.message_type})" for topic in sightings.topics})
            total = 0
            for block in _gathered(self._frames(sightings, must_fuse=len(topics) > 1)):
                total += len(block.time)
                yield block
            bag_doubts = bag.doubts()  # reading on resets them
            self.coverage, coverage_doubts = bag_coverage(
                bag, {topic.name for topic in sightings.topics}, self._options.frame
            )
        log = CoverageLog(self.coverage)
        self.coverage = CoverageLog([*self.coverage, *((time, log.at(time)) for time in self._empty.times)]).entries
        late = self._fusion.dropped if self._fusion else 0
        self._doubts = [
            *bag_doubts,
            *sightings.doubts(),
            *coverage_doubts,
            *[f"{self._unplaced:,} detections have no position and were left out"] * bool(self._unplaced),
            *[f"{late:,} messages came too late to be fused"] * bool(late),
        ]
        self._description = (
            f"a ROS {1 if sightings.topics[0].is_ros1 else 2} bag; {', '.join(topics)}; in the frame "
            f"{self._options.frame}, with ids from {'fusion' if self._fusion else 'the tracker'}"
        )
        if not total and (self._doubts or not self._empty.times):
            raise InputError("; ".join([f"{self._path}: has nobody on {', '.join(topics)}", *self._doubts]))
        if not total:
            self._doubts.append(f"nobody is ever on {', '.join(topics)}, so the venue counts as watched and empty")

    def description(self) -> str:
        """Say how the bag was read, once it has been."""
        return self._description

    def doubts(self) -> list[str]:
        return self._doubts

    def _frames(self, sightings: Sightings, must_fuse: bool) -> Iterator[Rows]:
        highest_id, fused = 0, None
        for source, sighting in sightings:
            self._empty.note(sighting.time, is_empty=not sighting.ids)
            placed = np.flatnonzero((np.abs(sighting.xy) <= MAX_METRES).all(axis=1))
            self._unplaced += len(sighting.ids) - len(placed)
            if not self._fusion and (must_fuse or None in sighting.ids):
                self._fusion = Fusion(first_id=highest_id + 1 if highest_id < 2**62 else 1)
            if not self._fusion:
                frame = Rows(np.full(len(placed), sighting.time), _numbers(sighting)[placed], sighting.xy[placed])
                highest_id = max(highest_id, int(frame.ids.max(initial=0)))
                yield frame
                continue
            before = self._fusion.time
            if self._fusion.update(source, sighting):
                if fused and self._fusion.time != before:  # a late message adds to the frame that there is
                    yield fused
                fused = self._fusion.people()
        if fused:
            yield fused


def _numbers(sighting: Sighting) -> Ints:
    ids = (name if type(name) is int and name < 2**63 else person_number(str(name)) for name in sighting.ids)
    return np.fromiter(ids, np.int64, len(sighting.ids))


def _gathered(frames: Iterable[Rows]) -> Iterator[Rows]:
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
