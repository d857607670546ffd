"""Turns rows in any order and of any number into frames in order of time, in bounded memory."""

import itertools
import math
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S, SLOWEST_PERIOD_S, Rows

_ROW = np.dtype([("time", np.float64), ("id", np.int64), ("xy", np.float64, 2)])
_PAGE_ROWS = 256


class Frame(NamedTuple):
    time: float
    ids: Ints  # (people,)
    xy: Floats  # (people, 2)


class RowSorter:
    """Sorts rows by time through a scratch file, which takes 32 bytes a row.

    Each block is written as a sorted run, of which only every page's first time stays in memory. Those times cut the
    recording into spans of about `span_rows`, and each span is gathered from all the runs.
    """

    def __init__(self, scratch: BinaryIO, span_rows: int = 250_000) -> None:
        self._scratch, self._span_pages = scratch, max(1, span_rows // _PAGE_ROWS)
        self._runs: list[tuple[int, int, Floats, float]] = []  # first row, rows, the pages' times, the last time
        self.rows = 0

    def add(self, block: Rows) -> None:
        if len(block.time):
            run, order = np.empty(len(block.time), _ROW), block.time.argsort(kind="stable")
            run["time"], run["id"], run["xy"] = (column[order] for column in block)
            self._scratch.write(run.tobytes())
            self._runs.append((self.rows, len(run), run["time"][::_PAGE_ROWS].copy(), float(run["time"][-1])))
            self.rows += len(run)

    def frames(self, progress: Progress = silently) -> Iterator[Frame]:
        """Yield a frame for each distinct time, with its rows in the order in which they were added."""
        pages = np.sort(np.concatenate([np.empty(0), *(times for _, _, times, _ in self._runs)]))
        spans = list(itertools.pairwise([*np.unique(pages[:: self._span_pages]).tolist(), math.inf]))
        for start, stop in progress(spans, "Writing frames"):
            rows = np.concatenate(list(self._between(start, stop)))
            rows = rows[rows["time"].argsort(kind="stable")]
            time, ids, xy = rows["time"], rows["id"], rows["xy"]
            for first, last in itertools.pairwise([0, *(np.flatnonzero(np.diff(time)) + 1).tolist(), len(rows)]):
                yield Frame(float(time[first]), ids[first:last], xy[first:last])

    def _between(self, start: float, stop: float) -> Iterator[NDArray[np.void]]:
        for offset, size, pages, end in self._runs:
            if pages[0] < stop and end >= start:
                first = max(int(pages.searchsorted(start)) - 1, 0) * _PAGE_ROWS
                last = min(int(pages.searchsorted(stop)) * _PAGE_ROWS, size)
                self._scratch.seek((offset + first) * _ROW.itemsize)
                rows = np.frombuffer(self._scratch.read((last - first) * _ROW.itemsize), _ROW)
                yield rows[(start <= rows["time"]) & (rows["time"] < stop)]


def at_rate(frames: Iterable[Frame], rate_hz: float) -> Iterator[Frame]:
    """Make one frame of each period: everybody's last row in it, under the period's last stamp."""
    for _, period in itertools.groupby(frames, key=lambda frame: math.ceil((frame.time - 1e-6) * rate_hz)):
        latest: dict[int, list[float]] = {}
        for frame in period:
            latest.update(zip(frame.ids.tolist(), frame.xy.tolist(), strict=True))
        yield Frame(frame.time, np.array(list(latest), dtype=np.int64), np.array(list(latest.values())).reshape(-1, 2))


def with_empty_frames(frames: Iterable[Frame], watched: Sequence[float] = ()) -> Iterator[Frame]:
    """Insert an empty frame each second where nobody is there, since the nodes read silence as a dead tracker.

    That is done in gaps of over 2.5 s and 2.5 times the recording's period. A gap of over LONGEST_SILENCE_S counts as
    unobserved, and is filled only if the sorted times in `watched` bridge it.
    """
    before, period_s = -math.inf, SLOWEST_PERIOD_S
    for frame in frames:
        gap_s = frame.time - before
        if gap_s > 2.5 * max(period_s, 1.0):
            between = watched[bisect(watched, before) : bisect(watched, frame.time)]
            if np.diff([before, *between, frame.time]).max() <= LONGEST_SILENCE_S:
                for second in range(math.ceil(before + period_s), math.ceil(frame.time)):
                    yield Frame(float(second), frame.ids[:0], frame.xy[:0])
        before, period_s = frame.time, min(period_s, gap_s)
        yield frame
