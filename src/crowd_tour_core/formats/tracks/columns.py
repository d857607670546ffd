"""Works out which columns of a table are time, id, x and y."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from crowd_tour_core.formats.table import Table, column_name
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.formats.tracks.walking import roughness
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.tracking.recording import Rows

ROLES = ("time", "id", "x", "y")
FRAME_NAMES = "frames?|frame(id|no|nr|num|number|index|idx)|fr"
_NAMES = {  # patterns, in order of preference
    "time": [
        "time",
        "t",
        "timestamp",
        "stamp",
        "unixtime",
        "epoch(time)?",
        "datetime",
        "date",
        "secs?|seconds",
        FRAME_NAMES,
    ],
    "id": [
        "(person|pers|track|tracking|ag|agent|ped|pedestrian|human|object|p|u)?id",
        "person|ped",
        "track",
        "agent",
        "name",
    ],
    "x": ["(pos|position|pose|p)?x", "x(pos|position|center|centre)"],
    "y": ["(pos|position|pose|p)?y", "y(pos|position|center|centre)"],
}
_VELOCITY_NAMES = "v{0}|vel(ocity)?{0}|{0}(vel|velocity|speed)"
# The columns of ROLES, in the layouts that have no header.
USUAL_ORDER, ID_FIRST, ETH_ORDER = (0, 1, 2, 3), (1, 0, 2, 3), (0, 1, 2, 4)
_RARER_ORDERS = ((0, 3, 1, 2), (3, 0, 1, 2), (2, 3, 0, 1), (3, 2, 0, 1))
_ETH_COLUMNS, _ETH_VELOCITY = 8, (5, 7)
_SAMPLE_ROWS = 4000
_MUCH_SMOOTHER = 4.0  # another order replaces the usual one only if its tracks are this many times smoother
_LARGEST_COUNTER = 1e8  # a larger number is a Unix time, and no id or frame


@dataclass(frozen=True)
class TrackColumns:
    indices: tuple[int, ...]  # of ROLES
    velocity: tuple[int, ...] = ()  # along x and y, if the table has them


def find_columns(table: Table, given: tuple[str, ...] = ()) -> TrackColumns:
    """Return the columns of time, id, x and y, and of any velocity.

    `given` names or numbers (from 1) the columns of ROLES. Without that or a header, the values decide.
    """
    if table.width < len(ROLES):
        raise table.error(table.first_line, f"tracks need time, id, x and y, and this has {table.width} columns")
    names = [column_name(title)[0] for title in table.header]
    if given:
        indices = tuple(_given_column(table, column) for column in given)
    elif names:
        indices = tuple(_named_column(table, names, role) for role in ROLES)
    else:
        indices = _order_by_values(sample_numbers(table, range(min(table.width, _ETH_COLUMNS + 1))))
    if not names:
        return TrackColumns(indices, _ETH_VELOCITY if (indices, table.width) == (ETH_ORDER, _ETH_COLUMNS) else ())
    velocity = [
        index for axis in "xy" for index, name in enumerate(names) if re.fullmatch(_VELOCITY_NAMES.format(axis), name)
    ]
    return TrackColumns(indices, tuple(velocity) if len(velocity) == 2 else ())


def sample_numbers(table: Table, columns: Sequence[int]) -> Floats:
    """Return those columns of the first rows, with NaN for what is no finite number."""
    rows = islice(table.all_rows(), _SAMPLE_ROWS)
    numbers = np.array([[parse_number(cells[index]) for index in columns] for _, cells in rows], dtype=np.float64)
    return np.where(np.abs(numbers) < 1e30, numbers, np.nan).reshape(-1, len(columns))


def _order_by_values(numbers: Floats) -> tuple[int, ...]:
    """Keep the usual order, unless another gives much smoother tracks, or it gives none at all."""
    is_zero = np.count_nonzero(np.nan_to_num(numbers), axis=0) == 0
    if numbers.shape[1] == _ETH_COLUMNS:
        _frame, _id, _x, z_is_zero, y_is_zero, vx_is_zero, vz_is_zero, vy_is_zero = is_zero
        if z_is_zero and vz_is_zero and not y_is_zero and not (vx_is_zero and vy_is_zero):
            return ETH_ORDER
    if np.isnan(numbers[:, 1]).all() or not (numbers[:, 0] < _LARGEST_COUNTER).any():
        return USUAL_ORDER  # the ids are text, or the times are dates
    usual = _roughness(numbers, USUAL_ORDER)
    orders = [ID_FIRST, *_RARER_ORDERS] if usual == math.inf else [ID_FIRST]
    others = {order: _roughness(numbers, order) for order in orders}
    best = min(others, key=others.__getitem__)
    return best if _MUCH_SMOOTHER * others[best] < usual else USUAL_ORDER


def _roughness(numbers: Floats, order: tuple[int, ...]) -> float:
    time, ids, x, y = numbers[np.isfinite(numbers[:, order]).all(axis=1)][:, order].T
    if not len(ids) or (ids != np.rint(ids)).any() or np.abs(ids).max() > 2**53:
        return math.inf
    return roughness(Rows(time, ids.astype(np.int64), np.column_stack([x, y])))


def _given_column(table: Table, column: str) -> int:
    titles = [title.lower() for title in table.header]
    if column.lower() in titles:
        return titles.index(column.lower())
    if column.isdecimal() and 1 <= int(column) <= table.width:
        return int(column) - 1
    raise InputError(f"{table.path}: has no column {column!r}{suggestion(column, table.header)}")


def _named_column(table: Table, names: list[str], role: str) -> int:
    """Return the column whose name fits the role. Refuse a header in which two fit the same pattern."""
    for pattern in _NAMES[role]:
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
