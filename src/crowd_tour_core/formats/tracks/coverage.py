"""The file beside a table of tracks that says what was watched: a line of JSON for each change.

Each line holds until the next. `null` is everywhere, as is the time before the first line, and `[]` is nowhere.
"""

import json
from pathlib import Path

from crowd_tour_core.formats.text import open_text
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.recording import MAX_SECONDS

VERSION, ENDING = 1, ".coverage.jsonl"
HEADING = json.dumps({"format": "crowd-tour coverage", "version": VERSION}) + "\n"


def coverage_path(tracks: Path) -> Path:
    """Return the path of a table's coverage file, which is the same whether or not the table is compressed."""
    name = tracks.stem if tracks.suffix in (".gz", ".bz2", ".xz") else tracks.name
    return tracks.with_name(Path(name).stem + ENDING)


def coverage_line(time: float, coverage: SensorCoverage) -> str:
    polygons = None if coverage.polygons is None else [polygon.round(3).tolist() for polygon in coverage.polygons]
    return json.dumps({"time": round(time, 3), "polygons": polygons}, separators=(",", ":")) + "\n"


def read_coverage(path: Path) -> tuple[list[tuple[float, SensorCoverage]], list[str]]:
    """Return the entries, and warnings. A line that a crash cut short is left out."""
    entries, torn = [], 0
    with open_text(path) as file:
        lines = ((number, line.strip()) for number, line in enumerate(file, 1))
        for index, (number, line) in enumerate(pair for pair in lines if pair[1]):
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError) as error:
                if index == 0 or not line.startswith("{") or line.endswith("}"):
                    raise InputError(f"{path}, line {number}: is not a line of JSON") from error
                torn += 1
                continue
            try:
                if index == 0:
                    _check_heading(entry)
                else:
                    entries.append(_entry(entry))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
    if not entries:
        return [], [f"{path.name} has no entries, so everywhere counts as watched"]
    warnings = [f"{torn:,} lines of {path.name} are cut short and were left out"] if torn else []
    return entries, warnings


def _check_heading(entry: object) -> None:
    if not isinstance(entry, dict) or entry.get("format") != "crowd-tour coverage":
        raise InputError(f"must be {HEADING.strip()}")
    if entry.get("version") != VERSION:
        raise InputError(f"is of version {entry.get('version')}, and this Crowd Tour reads {VERSION}; upgrade it")


def _entry(entry: object) -> tuple[float, SensorCoverage]:
    if not isinstance(entry, dict) or set(entry) != {"time", "polygons"}:
        raise InputError("must have the keys time and polygons, and no others")
    time, polygons = entry["time"], entry["polygons"]
    if type(time) not in (int, float) or not abs(time) <= MAX_SECONDS:
        raise InputError(f"time must be a number of seconds, not {json.dumps(time)[:40]}")
    if not (polygons is None or isinstance(polygons, list)):
        raise InputError("polygons must be a list, or null for everywhere")
    return float(time), SensorCoverage.of(polygons)
