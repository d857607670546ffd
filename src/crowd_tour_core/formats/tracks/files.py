"""Reads any files of tracks, and any bags, as one recording."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from warnings import warn as python_warning

from crowd_tour_core.formats.bags.bag import is_bag
from crowd_tour_core.formats.bags.people import BagTracks
from crowd_tour_core.formats.text import read_start
from crowd_tour_core.formats.tracks.coverage import ENDING, coverage_path, read_coverage
from crowd_tour_core.formats.tracks.jupedsim import JuPedSimTracks, is_jupedsim
from crowd_tour_core.formats.tracks.options import OWN_HEADING, TrackOptions
from crowd_tour_core.formats.tracks.other_layouts import refuse_by_text
from crowd_tour_core.formats.tracks.tables import TrackTable
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import CoverageLog, CoverageSource, SensorCoverage
from crowd_tour_core.tracking.joining import join_files
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S, Recording, Rows, downsampled

MAX_ROWS = 50_000_000  # after thinning to at most two rows for a person and second
SPARE_ROWS = 1_000_000  # this many rows may pile up before all that has been read is thinned again


class TrackFile:
    """A table or a bag, read into the graph's frame.

    Its description, warnings and coverage are valid only once its blocks have been read.
    """

    def __init__(self, path: Path, options: TrackOptions) -> None:
        self._path, self._alignment = path, options.alignment
        self._source = _open_source(path, options)
        self.description, self.warnings = self._source.description, self._source.warnings
        self.coverage = CoverageSource((), 0.0, 0.0)

    def blocks(self, warn: Callable[[str], object] = lambda _: None) -> Iterator[Rows]:
        start, end = math.inf, -math.inf
        for rows in self._source.blocks():
            start, end = min(start, rows.time.min(initial=math.inf)), max(end, rows.time.max(initial=-math.inf))
            yield rows._replace(xy=self._alignment.moved(rows.xy))
        entries, warnings = self._coverage_entries()
        for warning in [*self.warnings(), *warnings]:
            warn(f"{self._path}: {warning}")
        if start > end and isinstance(self._source, TrackTable | JuPedSimTracks):
            raise InputError(f"{self._path}: has no rows with a position")
        for time, _ in reversed(entries):  # the venue may have been watched for long before anybody came
            if start == math.inf or start - LONGEST_SILENCE_S <= time < start:
                start = time
        moved = [(time, coverage.moved(self._alignment.moved)) for time, coverage in entries]
        if start < math.inf:
            self.coverage = CoverageSource(moved, start, max(start, end))

    def _coverage_entries(self) -> tuple[list[tuple[float, SensorCoverage]], list[str]]:
        if isinstance(self._source, BagTracks):
            return self._source.coverage, []
        return read_coverage(coverage_path(self._path)) if coverage_path(self._path).is_file() else ([], [])


class _EmptyTable:
    """A file of the recorder's from an hour in which nobody came."""

    def blocks(self) -> Iterator[Rows]:
        return iter(())

    def description(self) -> str:
        return "recorded tracks of a venue that was watched and empty"

    def warnings(self) -> list[str]:
        return []


def _open_source(path: Path, options: TrackOptions) -> BagTracks | JuPedSimTracks | TrackTable | _EmptyTable:
    if is_bag(path):
        return JuPedSimTracks(path, options) if is_jupedsim(path) else BagTracks(path, options)
    start = read_start(path, options.encoding)
    refuse_by_text(path, start)
    return _EmptyTable() if start == OWN_HEADING else TrackTable(path, options)


def read_tracks(
    paths: Iterable[str | Path] | str | Path,
    options: TrackOptions | None = None,
    warn: Callable[[str], object] = python_warning,
) -> Recording:
    """Read tables and bags as one recording.

    Only the rows that a frame a second needs are kept, so that memory does not grow with the tracker's rate.
    """
    files: list[Rows] = []
    coverage: list[CoverageSource] = []
    for path in without_coverage_files([paths] if isinstance(paths, str | Path) else paths):
        file = TrackFile(path, options or TrackOptions())
        files.append(_thinned_rows(path, file.blocks(warn), MAX_ROWS - sum(len(rows.time) for rows in files)))
        coverage.append(file.coverage)
    if not files:
        raise InputError("no files of tracks were given")
    return Recording(*join_files(files), CoverageLog.of_sources(coverage))


def _thinned_rows(path: Path, blocks: Iterable[Rows], most_rows: int) -> Rows:
    kept: list[Rows] = []
    held, room = 0, min(SPARE_ROWS, most_rows)
    for block in blocks:
        kept.append(downsampled(block))
        held += len(kept[-1].time)
        if held > room:  # in an unsorted file, what makes a row needless is in another block
            kept = [downsampled(Rows.joined(kept))]
            held = len(kept[0].time)
            room = min(2 * held, most_rows) + SPARE_ROWS
            if held > most_rows:
                raise InputError(f"{path}: takes the recording past the limit of {MAX_ROWS:,} rows")
    return Rows.joined(kept)


def without_coverage_files(paths: Iterable[str | Path]) -> list[Path]:
    """Drop the coverage files that a wildcard took in. They are read with their tables."""
    return [Path(path) for path in paths if not str(path).endswith(ENDING)]
