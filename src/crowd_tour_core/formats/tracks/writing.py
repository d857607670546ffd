"""Writes tracks in Crowd Tour's own layout: a whole recording, or frames as they come."""

import itertools
import math
import os
from datetime import datetime, timezone
from pathlib import Path

from crowd_tour_core.formats.atomic import append_durably, replacing, write_text
from crowd_tour_core.formats.tracks.coverage import HEADING as COVERAGE_HEADING
from crowd_tour_core.formats.tracks.coverage import coverage_line, coverage_path
from crowd_tour_core.tracking.coverage import EVERYWHERE, NOWHERE, Coverage
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S, Recording
from crowd_tour_core.tracking.tracker import People

HEADING = "# Crowd Tour tracks, version 1\ntime_s,id,x_m,y_m\n"


def write_tracks(recording: Recording, path: Path) -> None:
    with replacing(path) as file:
        file.write(HEADING.encode())
        for time, person, x, y in zip(recording.time, recording.ids, *recording.xy.T, strict=True):
            file.write(f"{time},{person},{x},{y}\n".encode())
    if entries := recording.coverage.entries:
        write_text(coverage_path(path), COVERAGE_HEADING + "".join(coverage_line(*entry) for entry in entries))


class TrackRecorder:
    """Writes a frame a second to a file an hour. Ids mean nothing beyond one run, so each run has files of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder
        self._second = self._covered = -math.inf
        self._coverage = EVERYWHERE  # as last written

    def record(self, people: People, coverage: Coverage = EVERYWHERE) -> None:
        second = math.floor(people.time)
        if second != self._second and len(people.ids):
            self._record_people(people, second)
        if second >= self._second > -math.inf and second != self._covered:
            self._record_coverage(people.time, coverage)

    def record_silence(self, time: float) -> None:
        """Note that the trackers have died, if their coverage is being recorded."""
        if not self._coverage.is_everywhere and time >= self._second:
            self._record_coverage(time, NOWHERE)

    def _record_coverage(self, time: float, coverage: Coverage) -> None:
        """Write each change, and repeat it to show that an empty place is still watched. No file means everywhere."""
        is_due = not coverage.is_everywhere and time - self._covered >= LONGEST_SILENCE_S / 2
        if is_due or not coverage.equals(self._coverage):
            path = coverage_path(self._path)
            append_durably(path, ("" if path.exists() else COVERAGE_HEADING) + coverage_line(time, coverage))
            self._covered, self._coverage = math.floor(time), coverage

    def _record_people(self, people: People, second: int) -> None:
        heading = ""
        if second < self._second or self._second < second // 3600 * 3600:
            stem = f"tracks-{datetime.fromtimestamp(second, timezone.utc):%Y%m%dT%H%M%SZ}"
            paths = (self._folder / f"{stem}-{number}.csv" for number in itertools.count())
            self._path = next(path for path in paths if not os.path.lexists(path))
            heading, self._covered = HEADING, -math.inf
        rows = (
            f"{people.time:.3f},{person},{x:.3f},{y:.3f}\n"
            for person, (x, y) in zip(people.ids, people.xy, strict=True)
        )
        append_durably(self._path, heading + "".join(rows))
        self._second = second
