"""Works out the units of a table's times and positions: from flags, from the file, and else from how people walk."""

import re
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.formats.table import Table, column_name
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.formats.tracks.columns import FRAME_NAMES, TrackColumns, sample_numbers
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.walking import FASTEST, SLOWEST, USUAL_SPEED, step_speed, usual_step, walking_speed
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import Rows

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_FRAME_RATE = re.compile(r"(?:frame[ _-]?rate|fps)\W{0,4}(\d+(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?) *fps", re.IGNORECASE)
_COMMON_RATES = np.array([2.5, 5, 8, 10, 12.5, 15, 16, 20, 24, 25, 30, 50, 60, 100])
_ETH_STEPS, _ETH_STEP_S = (6, 10), 0.4  # ETH's and UCY's rows are so many frames apart, which is so long
_ATC_RAW_COLUMNS = 8
_SERIAL_DATES = 36_526, 73_051  # the years 2000 to 2099, as spreadsheets count days
_LEAST_UNIX_TIME = 1e8
_SLOW_WALK = 0.8  # m/s; slower walking suggests that the times may be frames
_TOO_FAST = 8.0  # m/s; faster steps suggest that the positions are not in metres


@dataclass(frozen=True)
class Units:
    length: str
    per_second: float  # ticks of the time column
    is_frames: bool = False
    warning: str = ""

    def describe(self) -> str:
        names = [name for name, ticks in PER_SECOND.items() if ticks == self.per_second and not self.is_frames]
        return f"time in {names[0] if names else f'frames at {self.per_second:g} a second'}, positions in {self.length}"


def stated_length_unit(table: Table, columns: TrackColumns, options: TrackOptions) -> str:
    """Return the unit of x and y that the options or the header give, or an empty string."""
    _, _, x, y = columns.indices
    (_, x_unit), (_, y_unit) = _title(table, x), _title(table, y)
    if x_unit != y_unit:
        raise InputError(f"{table.path}: the header gives x and y different units")
    return options.units or (x_unit if x_unit in METRES else "")


def find_units(table: Table, columns: TrackColumns, options: TrackOptions, rows: Rows) -> Units:
    """Return the table's units. `rows` are its first rows, not yet converted."""
    length, speed = stated_length_unit(table, columns, options), walking_speed(rows)
    if stated := _stated_clock(table, columns, options, rows):
        per_second, is_frames = stated
        length, warning = (length, "") if length else _length_unit(table, rows, speed, per_second)
        return Units(length, per_second, is_frames, warning)
    is_frames = bool(re.fullmatch(FRAME_NAMES, _title(table, columns.indices[0])[0]))
    if speed is None and not is_frames:
        return Units(length or _length_unit(table, rows, speed, 1.0)[0], 1.0)
    return _guess_clock(table, rows, speed, length, is_frames)


def _stated_clock(table: Table, columns: TrackColumns, options: TrackOptions, rows: Rows) -> tuple[float, bool] | None:
    """Return the ticks in a second and whether they are frames, unless the times may be any count."""
    name, unit = _title(table, columns.indices[0])
    if options.fps:
        return options.fps, True
    if (unit := options.time_unit or unit) in PER_SECOND:
        return PER_SECOND[unit], False
    size = float(np.median(np.abs(rows.time)))
    # A Unix time shows its unit by its size.
    for unix_unit, least in (("ns", 1e17), ("us", 1e14), ("ms", 1e11), ("s", _LEAST_UNIX_TIME)):
        if size > least:
            return PER_SECOND[unix_unit], False
    if (rows.time != np.rint(rows.time)).any() and not re.fullmatch(FRAME_NAMES, name):
        _refuse_days(table, rows, size)
        return 1.0, False
    if not name or re.fullmatch(FRAME_NAMES, name):
        rate = _rate_in_comments(table) or _rate_by_velocity(table, columns)
        return (rate, True) if rate else None
    return None


def _guess_clock(table: Table, rows: Rows, speed: float | None, length: str, is_frames: bool) -> Units:
    """Guess the unit of times that are whole numbers, as the first in which people walk at a human speed.

    Seconds are tried first, then frames as in ETH and UCY, and then milliseconds.
    """
    step, metres = usual_step(rows), METRES[length or "m"]

    def walks(per_second: float, unit_m: float = metres) -> bool:
        return speed is not None and SLOWEST <= speed * unit_m * per_second <= FASTEST

    if not is_frames:
        length_units = [length] if length else ["m", "mm"]
        for unit in length_units:
            if speed and walks(1.0, METRES[unit]):
                is_odd = not table.header and (step >= 5 or speed * METRES[unit] < _SLOW_WALK)
                warning = "its times were read as seconds; if they are frames, give --fps" if is_odd else ""
                return Units(unit, 1.0, warning=warning)
    rate = step / _ETH_STEP_S
    if step in _ETH_STEPS and walks(rate) and (is_frames or not table.header):
        why = f"its times look like frames, and it gives no rate. Rows were taken to be {_ETH_STEP_S} s apart"
        return Units(length or "m", rate, True, f"{why}, as in ETH and UCY, which is --fps {rate:g}")
    if not is_frames and step >= 20 and walks(PER_SECOND["ms"]):
        return Units(
            length or "m", PER_SECOND["ms"], warning="its times were read as ms; else give --time-unit or --fps"
        )
    if table.header and not is_frames:  # it says that they are times
        length, warning = (length, "") if length else _length_unit(table, rows, speed, 1.0)
        return Units(length, 1.0, warning=warning)
    raise InputError(f"{table.path}: {_why_no_clock(speed, length, is_frames)}")


def _why_no_clock(speed: float | None, length: str, is_frames: bool) -> str:
    what = "its times are frames, and it gives no frame rate" if is_frames else "its times seem to be frames"
    flags = "--fps" if is_frames else "--fps, or --time-unit if they are times"
    if speed is None:
        return f"{what}. Give {flags}."
    fits = [
        f"{USUAL_SPEED / (speed * METRES[unit]):.2g} frames a second in {unit}"
        for unit in ([length] if length else METRES)
        if 1.0 <= USUAL_SPEED / (speed * METRES[unit]) <= 240.0
    ]
    hint = f" People would walk at a usual speed with about {' or '.join(fits)}." if fits else ""
    return f"{what}.{hint} Give {flags}{'' if length else ', and --units if x and y are not in metres'}."


def _length_unit(table: Table, rows: Rows, speed: float | None, per_second: float) -> tuple[str, str]:
    """Return the unit in which people walk at a human speed, or stand in a building of a likely size, and a warning."""
    extent, is_atc_raw = float(np.ptp(rows.xy, axis=0).max()), not table.header and table.width == _ATC_RAW_COLUMNS
    for unit, metres in METRES.items():
        if speed is not None and SLOWEST <= speed * per_second * metres <= FASTEST:
            warning = "its positions were read as cm; if they are pixels, turn them into metres" if unit == "cm" else ""
            return unit, warning
    fastest = step_speed(rows) * per_second
    if fastest == 0.0:
        return "mm" if is_atc_raw or extent > 2000 else "m", ""
    if fastest < _TOO_FAST and extent < 5000:
        return "m", ""
    if fastest > 300 or is_atc_raw:
        return "mm", ""
    raise InputError(
        f"{table.path}: cannot tell the unit of x and y: people cover {fastest:.3g} of it a second, in an area "
        f"{extent:.3g} across. Give --units m, cm or mm. Pixels must first be turned into metres."
    )


def _rate_in_comments(table: Table) -> float | None:
    found = _FRAME_RATE.search(table.preamble)
    return parse_number(found[1] or found[2]) if found else None


def _rate_by_velocity(table: Table, columns: TrackColumns) -> float | None:
    """Return the common frame rate at which the positions agree with the velocity columns, or None.

    Velocities are by the second, so they tell how long a frame is.
    """
    if not columns.velocity:
        return None
    numbers = sample_numbers(table, (*columns.indices, *columns.velocity))
    frame, ids, x, y, vx, vy = numbers[np.lexsort((numbers[:, 0], numbers[:, 1]))].T
    moved, speed = np.hypot(np.diff(x), np.diff(y)), np.hypot(vx, vy)[1:]
    is_step = (np.diff(ids) == 0) & (np.diff(frame) > 0) & (moved > 0) & (speed > 0)
    if not is_step.any():
        return None
    rate = float(np.average(speed[is_step] * np.diff(frame)[is_step]) / np.average(moved[is_step]))
    nearest = float(_COMMON_RATES[np.abs(np.log(_COMMON_RATES / rate)).argmin()])
    return nearest if abs(rate / nearest - 1.0) < 0.05 else None


def _refuse_days(table: Table, rows: Rows, size: float) -> None:
    """Refuse times that look like a spreadsheet's serial dates."""
    steps = np.diff(np.unique(rows.time))
    if _SERIAL_DATES[0] < size < _SERIAL_DATES[1] and len(steps) and np.ptp(rows.time) < 31 and np.median(steps) < 2e-4:
        raise InputError(
            f"{table.path}: times such as {rows.time[0]} look like a spreadsheet's count of days. Save them as "
            "ISO 8601 dates, or give --time-unit s."
        )


def _title(table: Table, index: int) -> tuple[str, str]:
    """Return a column's name and unit, which are empty without a header."""
    return column_name(table.header[index]) if index < len(table.header) else ("", "")
