"""Tables of stops: a name, x, y and a heading, of which only x and y must be there."""

import math
import re
from typing import NamedTuple

import numpy as np

from crowd_tour_core.formats.document import YamlNode, normalized_name
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.poses import YAW_NAMES, quaternion_yaw
from crowd_tour_core.formats.table import Table, column_name
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.formats.tracks.units import METRES
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, suggestion

_NAME_TITLES = ("name", "stop", "stopname", "node", "label", "id", "waypoint", "location")
_POSITION, _QUATERNION = "(pos|pose|(pose)?position|point|p)?", "(q|quat|o|ori|rot|(pose)?orientation)"
_SUMMARY = re.compile("total|sum|average|mean|gesamt|ergebnis|合計|合计", re.IGNORECASE)


class _StopColumns(NamedTuple):
    name: int | None
    x: int
    y: int
    heading: tuple[int, ...] = ()  # none, an angle, a quaternion's z and w, or all four of one


def read_stop_table(table: Table, draft: GraphDraft) -> None:
    columns = _by_header(table) if table.header else _by_values(table, draft)
    x_unit = y_unit = 1.0
    is_in_degrees = False
    if table.header:
        x_unit, y_unit = (METRES.get(column_name(table.header[index])[1], 1.0) for index in (columns.x, columns.y))
        if columns.heading:
            is_in_degrees = bool(re.search("deg|°", table.header[columns.heading[0]].lower()))
    table.refuse_thousands([columns.x, columns.y], in_mm=x_unit == METRES["mm"])
    for number, (line, cells) in enumerate(table.all_rows(), 1):
        values = [YamlNode(table.path, line, normalized_name(cell)) for cell in cells]
        name = f"stop_{number}" if columns.name is None else values[columns.name].text("a stop's name")
        yaw = _yaw([values[index] for index in columns.heading], name)
        draft.add_node(name, values[columns.x], values[columns.y], math.radians(yaw) if yaw and is_in_degrees else yaw)
        x, y = draft.nodes[name]
        draft.nodes[name] = x * x_unit, y * y_unit
    if _ends_with_summary(draft.nodes):
        name, _ = draft.nodes.popitem()
        draft.facings.pop(name, None)


def _yaw(values: list[YamlNode], name: str) -> float | None:
    """Return the yaw from an angle, a quaternion's z and w, or a whole quaternion. Return None for empty cells."""
    if not any(value.data for value in values):
        return None
    numbers = [value.number(f"the heading of {name!r}") for value in values]
    return numbers[0] if len(numbers) == 1 else quaternion_yaw([0.0, 0.0, *numbers][-4:])


def _by_header(table: Table) -> _StopColumns:
    names = [column_name(title)[0] for title in table.header]

    def find(*patterns: str) -> int | None:
        matches = ([index for index, name in enumerate(names) if re.fullmatch(pattern, name)] for pattern in patterns)
        return next((found[0] for found in matches if len(found) == 1), None)

    x, y, name = find("x", f"{_POSITION}x"), find("y", f"{_POSITION}y"), find(*_NAME_TITLES)
    if x is None or y is None:
        role = "x" if x is None else "y"
        advice = "; it has GPS positions" if find("lat(itude)?") is not None else suggestion(role, table.header)
        raise InputError(f"{table.path}: the header needs one column called {role!r}{advice}")
    angle = find(*(f"(pose)?{title}(deg|degrees|rad|radians)?" for title in YAW_NAMES))
    z, w = find(f"{_QUATERNION}z", "z"), find(f"{_QUATERNION}?w")
    heading: tuple[int, ...] = ()
    if angle is not None:
        heading = (angle,)
    elif z is not None and w is not None:
        heading = z, w
    others = [index for index in range(len(names)) if index not in (x, y, *heading, z)]
    if name is None and (hint := suggestion("name", [table.header[index] for index in others])):
        raise InputError(f"{table.path}: the header needs one column called 'name'{hint}")
    if name is None:  # its title may be in another language
        name = next((index for index in others if _could_be_names([row[index] for row in table.sample])), None)
    return _StopColumns(name, x, y, heading)


def _by_values(table: Table, draft: GraphDraft) -> _StopColumns:
    """Work out the columns of a table without a header."""
    numbers = np.array([[parse_number(cell) for cell in row[: table.width]] for row in table.sample], dtype=np.float64)
    first = 1 if _begins_with_names(table, numbers) else 0
    heading = _heading_columns(numbers[:, first:])
    if heading is None:
        hint = "; are commas its decimal mark too?" if table.delimiter == "," else "."
        problem = f"stops have a name, x, y and perhaps a heading, not {table.width} columns{hint}"
        raise table.error(table.first_line, f"{problem} A header line such as name,x,y,yaw says which is which")
    if not first and len(heading) == 1:
        draft.warnings.append(f"it has no header, so column {heading[0] + 1} was read as the heading, after x and y")
    return _StopColumns(0 if first else None, first, first + 1, tuple(first + index for index in heading))


def _begins_with_names(table: Table, numbers: Floats) -> bool:
    """Say whether the first column holds names and not x. Raise an error if it could be either.

    Numbers are names if they count up, or look like room numbers.
    """
    cells, first = [row[0] for row in table.sample], numbers[:, 0]
    question = "is the first column a name, or x? Add a header line: name,x,y or x,y,yaw"
    if np.isnan(first).any():
        if np.count_nonzero(np.modf(first[np.isfinite(first)])[0]) > np.count_nonzero(
            np.isnan(first)
        ):  # they may be x, with a faulty cell
            raise table.error(table.first_line, question)
        return True
    if not _could_be_names(cells) or table.width in (2, 7):
        return False
    if table.width == 8 or (np.diff(first) == 1).all() or all(len(cell) > 2 for cell in cells):
        return True
    last = numbers[:, -1]
    if table.width == 3 and not (np.abs(last).max() <= math.tau or ((last % 15 == 0) & (np.abs(last) <= 360)).all()):
        return True
    raise table.error(table.first_line, question)


def _heading_columns(numbers: Floats) -> tuple[int, ...] | None:
    """Return the heading's columns in a table that begins with x and y, or None if the layout is not known."""
    width = numbers.shape[1]
    is_zero = np.count_nonzero(np.nan_to_num(numbers), axis=0) == 0

    def is_unit(columns: slice) -> bool:
        return bool(np.allclose(np.linalg.norm(numbers[:, columns], axis=1), 1.0, atol=0.02))

    if width == 2 or (width == 3 and is_zero[2]):  # the height, rather than the same heading everywhere
        return ()
    if width == 3:
        return (2,)
    if width == 7 and is_unit(slice(3, 7)):
        return 3, 4, 5, 6
    if width == 4 and is_unit(slice(2, 4)):
        return 2, 3
    if width in (4, 6) and is_zero[2 : width - 1].all():  # z, and perhaps roll and pitch, come before the yaw
        return (width - 1,)
    return None


def _could_be_names(cells: list[str]) -> bool:
    if len(cells) > 1 and len(set(cells)) == 1:
        return False
    is_text = any(cell and parse_number(cell) is None for cell in cells)
    return is_text or (len(set(cells)) == len(cells) and all(cell.isdecimal() for cell in cells))


def _ends_with_summary(stops: dict[str, tuple[float, float]]) -> bool:
    """Say whether the last stop is a spreadsheet's row of totals or averages.

    Both its name and its numbers must say so, since a shop may be called Total.
    """
    if len(stops) < 3 or not _SUMMARY.search(next(reversed(stops))):
        return False
    *above, last = np.array(list(stops.values()))
    return any(np.allclose(last, summary(above, axis=0), rtol=0, atol=0.01) for summary in (np.sum, np.mean))
