"""Times as people write them: seconds, or ISO 8601."""

import math
import re
from datetime import timezone, tzinfo
from functools import lru_cache
from pathlib import Path

from dateutil.parser import isoparse

from crowd_tour_core.formats.text import parse_number, read_document
from crowd_tour_core.support.errors import InputError

MAX_LINES = 100_000
_YEAR_FIRST = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]")
_SPACE_BEFORE_ZONE = re.compile(r" (?=[-+Z])")
_NO_HEADING = re.compile(r"\d|^#|^(nan|n/a|-?inf(inity)?|null)$", re.IGNORECASE)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's error


def parse_time(text: str, zone: tzinfo = timezone.utc) -> float | None:
    """Return Unix seconds, or None. A date and time without an offset is in `zone`."""
    text = text.strip()
    if (seconds := parse_number(text)) is not None:
        return seconds if math.isfinite(seconds) else None
    return _parse_date(text, zone) if _YEAR_FIRST.match(text) else None


@lru_cache(maxsize=64)  # the rows of one frame have the same time
def _parse_date(text: str, zone: tzinfo) -> float | None:
    try:
        moment = isoparse(_SPACE_BEFORE_ZONE.sub("", text.replace("/", "-").replace(" UTC", "Z")))
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except (ValueError, OverflowError):
        return None


def is_list_of_times(start: str) -> bool:
    """Say whether a file is a list of times: over a third of its first lines must be times."""
    lines = [text for line in start.splitlines()[:200] if (text := _uncommented(line))]
    return sum(parse_time(text) is not None for text in lines) > len(lines) / 3


def read_start_times(path: Path, zone: tzinfo = timezone.utc) -> list[float]:
    """Read one time a line. Blank lines, # comments and a heading without digits are passed over."""
    times: list[float] = []
    for number, line in enumerate(read_document(path).splitlines(), 1):
        if number > MAX_LINES:
            raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines")
        text = _uncommented(line)
        if (time := parse_time(text, zone)) is not None:
            times.append(time)
        elif text and (times or _NO_HEADING.search(text)):
            raise InputError(f"{path}, line {number}: {text[:40]!r} is not a time in seconds or in ISO 8601")
    if not times:
        raise InputError(f"{path}: has no times")
    return times


def _uncommented(line: str) -> str:
    return _COMMENT.sub("", line).strip().strip('",;')
