"""Times as people write them: seconds, or ISO 8601."""

import math
import re
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.text import parse_number, read_document

_YEAR_FIRST = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]")


def parse_time(text: str, zone: tzinfo = UTC) -> float | None:
    """Return Unix seconds, or None. A date and time without an offset is in `zone`."""
    text = text.strip()
    if (seconds := parse_number(text)) is not None:
        return seconds if math.isfinite(seconds) else None
    if not _YEAR_FIRST.match(text):
        return None
    try:
        moment = datetime.fromisoformat(text.replace("/", "-").removesuffix(" UTC"))
    except ValueError:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def read_start_times(path: Path, zone: tzinfo = UTC) -> list[float]:
    """Read one time a line. Blank lines, # comments and a heading without digits are passed over."""
    times: list[float] = []
    for number, line in enumerate(read_document(path).splitlines(), 1):
        text = line.partition("#")[0].strip().strip('",;')
        if (time := parse_time(text, zone)) is not None:
            times.append(time)
        elif text and (times or re.search(r"\d", text)):
            raise InputError(f"{path}, line {number}: {text[:40]!r} is not a time in seconds or in ISO 8601")
    if not times:
        raise InputError(f"{path}: has no times")
    return times
