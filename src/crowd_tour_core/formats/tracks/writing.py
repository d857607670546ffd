"""Writes tracks in Crowd Tour's own layout: a whole recording, or frames as they come."""

import itertools
import math
import os
from datetime import UTC, datetime
from pathlib import Path

from crowd_tour_core.formats.atomic import append_durably, replacing
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.tracking.tracker import People

HEADING = "# Crowd Tour tracks, version 1\ntime_s,id,x_m,y_m\n"


def write_tracks(recording: Recording, path: Path) -> None:
    with replacing(path) as file:
        file.write(HEADING.encode())
        for time, person, x, y in zip(recording.time, recording.ids, *recording.xy.T, strict=True):
            file.write(f"{time},{person},{x},{y}\n".encode())


class TrackRecorder:
    """Writes a frame a second to a file an hour. Ids mean nothing beyond one run, so each run has files of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder
        self._second = -math.inf

    def record(self, people: People) -> None:
        second = math.floor(people.time)
        if second == self._second or len(people.ids) == 0:
            return
        heading = ""
        if second < self._second or self._second < second // 3600 * 3600:
            stem = f"tracks-{datetime.fromtimestamp(second, UTC):%Y%m%dT%H%M%SZ}"
            paths = (self._folder / f"{stem}-{number}.csv" for number in itertools.count())
            self._path = next(path for path in paths if not os.path.lexists(path))
            heading = HEADING
        rows = (
            f"{people.time:.3f},{person},{x:.3f},{y:.3f}\n"
            for person, (x, y) in zip(people.ids, people.xy, strict=True)
        )
        append_durably(self._path, heading + "".join(rows))
        self._second = second
