"""Works out which columns of a table are time, id, x and y, and in what units."""

import re
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.arrays import Floats, Ints
from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.table import Table, column_name

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
ROLES = ("time", "id", "x", "y")
_NAMES = {
    "time": "time|t|timestamp|stamp|unixtime|epoch|epochtime|datetime|date|secs?|seconds",
    "id": "(person|track|tracking|ag|agent|ped|pedestrian|human|object|p|u)?id|person|track|agent|name",
    "x": "(pos|position|pose|p)?x|x(pos|position)",
    "y": "(pos|position|pose|p)?y|y(pos|position)",
}
_ATC_RAW_COLUMNS = 8
_SERIAL_DATES = 36_526, 73_051  # the years 2000 to 2099


@dataclass(frozen=True)
class Columns:
    indices: tuple[int, ...]  # of ROLES
    length_unit: str  # as the header gives it, or empty
    time_unit: str


def find_columns(table: Table, given: tuple[str, ...] = ()) -> Columns:
    """`given` names or numbers (from 1) the columns of ROLES. Without a header, they are the first four."""
    names = [column_name(title) for title in table.header]
    if given:
        indices = tuple(_given_column(table, column) for column in given)
    elif names:
        indices = tuple(_named_column(table, [name for name, _ in names], role) for role in ROLES)
    elif table.width < len(ROLES):
        raise table.error(table.first_line, f"tracks need time, id, x and y, and this has {table.width} columns")
    else:
        indices = 0, 1, 2, 3
    time_unit, _, x_unit, y_unit = (names[index][1] if index < len(names) else "" for index in indices)
    if x_unit != y_unit:
        raise InputError(f"{table.path}: the header gives x and y different units")
    return Columns(indices, x_unit if x_unit in METRES else "", time_unit if time_unit in SECONDS else "")


def guess_time_unit(table: Table, time: Floats) -> str:
    """Unix times show their unit by their size. Any smaller number is seconds."""
    size = float(np.median(np.abs(time)))
    steps = np.diff(np.unique(time))
    if _SERIAL_DATES[0] < size < _SERIAL_DATES[1] and len(steps) and np.ptp(time) < 31 and np.median(steps) < 2e-4:
        raise InputError(
            f"{table.path}: times such as {time[0]} look like a spreadsheet's count of days. Save them as ISO 8601 "
            "dates, or give --time-unit s."
        )
    return "ns" if size > 1e17 else "us" if size > 1e14 else "ms" if size > 1e11 else "s"


def guess_length_unit(table: Table, time: Floats, ids: Ints, xy: Floats) -> str:
    """Choose the unit in which these people walk at a human speed, or stand in a building of a likely size."""
    order = np.lexsort((time, ids))
    elapsed, moved = np.diff(time[order]), np.hypot(*np.diff(xy[order], axis=0).T)
    steps = (np.diff(ids[order]) == 0) & (elapsed > 0) & (elapsed <= 10) & (moved > 0)
    brisk = float(np.quantile(moved[steps] / elapsed[steps], 0.9)) if steps.any() else 0.0
    extent, is_atc_raw = float(np.ptp(xy, axis=0).max()), not table.header and table.width == _ATC_RAW_COLUMNS
    if brisk == 0.0:
        return "mm" if is_atc_raw or extent > 2000 else "m"
    if brisk < 8 and extent < 5000:
        return "m"
    if brisk > 300 or is_atc_raw:
        return "mm"
    raise InputError(
        f"{table.path}: cannot tell the unit of x and y: brisk walkers cover {brisk:.3g} of it a second, in an "
        f"area {extent:.3g} across. Give --units m, cm or mm."
    )


def _given_column(table: Table, column: str) -> int:
    titles = [title.lower() for title in table.header]
    if column.lower() in titles:
        return titles.index(column.lower())
    if column.isdecimal() and 1 <= int(column) <= table.width:
        return int(column) - 1
    raise InputError(f"{table.path}: has no column {column!r}{suggestion(column, table.header)}")


def _named_column(table: Table, names: list[str], role: str) -> int:
    """Patterns come in order of preference. Two columns that fit the same one are ambiguous."""
    for pattern in re.findall(r"(?:\([^)]*\)|[^|])+", _NAMES[role]):
        found = [index for index, name in enumerate(names) if re.fullmatch(pattern, name)]
        if len(found) == 1:
            return found[0]
        if found:
            rivals = " and ".join(repr(table.header[index]) for index in found)
            raise InputError(f"{table.path}: {rivals} could each be the {role}. Give --columns TIME ID X Y.")
    raise InputError(
        f"{table.path}: the header has no column for the {role}{suggestion(role, table.header)}. Its columns are "
        f"{', '.join(table.header)[:300]}. Give --columns TIME ID X Y."
    )
