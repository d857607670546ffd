"""Records frames of people as they come, and deletes old recordings."""

import itertools
import math
import os
import re
import time
from datetime import datetime, timezone
from pathlib import Path

from crowd_tour_core.formats.atomic import append_durably
from crowd_tour_core.formats.tracks.coverage import HEADING as COVERAGE_HEADING
from crowd_tour_core.formats.tracks.coverage import coverage_line, coverage_path
from crowd_tour_core.formats.tracks.options import OWN_HEADING
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import EVERYWHERE, NOWHERE, SensorCoverage
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S
from crowd_tour_core.tracking.velocity import People

REPEAT_S = LONGEST_SILENCE_S // 2  # coverage is written so often, to show that an empty place is still watched
_OWN_NAME = re.compile(r"tracks-\d{8}T\d{6}Z-\d+\.(csv(\.(gz|bz2|xz))?|coverage\.jsonl)")


class TrackRecorder:
    """Writes a frame a second to a file an hour. Ids mean nothing beyond one run, so each run has files of its own.

    The files may be moved or deleted at any time: the next frame then begins a new one.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder
        self._second = self._last_seen = self._coverage_second = -math.inf
        self._coverage = EVERYWHERE  # as last written

    def record(self, people: People, coverage: SensorCoverage = EVERYWHERE) -> None:
        """Append the first frame of each second, and the coverage if it has changed or is due again."""
        second = math.floor(people.time)
        if second == self._second:
            return
        if second < self._second or self._second < second // 3600 * 3600 or not self._path.is_file():
            self._begin_file(second)
        self._second = second
        if len(people.ids):
            rows = zip(people.ids, *people.xy.T, strict=True)
            append_durably(self._path, "".join(f"{people.time:.3f},{id_},{x:.3f},{y:.3f}\n" for id_, x, y in rows))
            self._last_seen = second
        is_said_by_rows = coverage.is_everywhere and second - self._last_seen < REPEAT_S
        if not coverage.equals(self._coverage) or (not is_said_by_rows and second - self._coverage_second >= REPEAT_S):
            self._write_coverage(people.time, coverage)

    def record_silence(self, time: float) -> None:
        """Note that the trackers have died, if their coverage is being recorded."""
        is_due = not (self._coverage.is_everywhere or self._coverage.is_nowhere) and time >= self._second
        if is_due and self._path.is_file():
            self._write_coverage(time, NOWHERE)

    def _begin_file(self, second: int) -> None:
        stem = f"tracks-{datetime.fromtimestamp(second, timezone.utc):%Y%m%dT%H%M%SZ}"
        paths = (self._folder / f"{stem}-{number}.csv" for number in itertools.count())
        path = next(path for path in paths if not os.path.lexists(path))
        append_durably(path, OWN_HEADING)
        self._path, self._last_seen, self._coverage_second, self._coverage = path, -math.inf, -math.inf, EVERYWHERE

    def _write_coverage(self, time: float, coverage: SensorCoverage) -> None:
        path = coverage_path(self._path)
        append_durably(path, ("" if path.exists() else COVERAGE_HEADING) + coverage_line(time, coverage))
        self._coverage_second, self._coverage = math.floor(time), coverage


def delete_old_tracks(folder: Path, keep_days: float) -> None:
    """Delete the recorder's files that were last written over `keep_days` ago by the wall clock."""
    try:
        own = [path for path in folder.iterdir() if _OWN_NAME.fullmatch(path.name)] if folder.is_dir() else []
        newer = {path.name.split(".")[0] for path in own if time.time() - path.stat().st_mtime < keep_days * 86_400}
        for path in own:
            if path.name.split(".")[0] not in newer:
                path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: old tracks cannot be deleted: {error.strerror or error}") from error
