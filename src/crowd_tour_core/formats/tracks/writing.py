"""Writes a recording in Crowd Tour's own layout."""

from pathlib import Path

from crowd_tour_core.formats.atomic import atomic_write, write_text
from crowd_tour_core.formats.tracks.coverage import HEADING as COVERAGE_HEADING
from crowd_tour_core.formats.tracks.coverage import coverage_line, coverage_path
from crowd_tour_core.formats.tracks.options import OWN_HEADING
from crowd_tour_core.tracking.recording import Recording


def write_tracks(recording: Recording, path: Path) -> None:
    with atomic_write(path) as file:
        file.write(OWN_HEADING.encode())
        for time, person, x, y in zip(recording.time, recording.ids, *recording.xy.T, strict=True):
            file.write(f"{time},{person},{x},{y}\n".encode())
    if entries := recording.coverage.entries:
        write_text(coverage_path(path), COVERAGE_HEADING + "".join(coverage_line(*entry) for entry in entries))
