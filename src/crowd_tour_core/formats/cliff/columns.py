"""Works out which layout a table of a CLiFF map has. The published ones do not say.

A row is one component, in metres, radians and m/s. The published layouts are:

- CLiFF-LHMP, 11 columns: x, y, heading, speed, 4 of covariance, weight, 2 ratios.
- online-mod, 10 columns: x, y, speed, heading, 4 of covariance, weight, a count.
- nemo-map, with a header: x, y, mean_speed, mean_motion_angle, var_speed, var_motion_angle, coef, weight.

The roles "above" and "below" are the covariance's entries above and below its diagonal.
"""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.formats.table import Table, column_name
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError, suggestion

ORDERS = ("heading", "speed")  # which of the two comes first
_TITLES = {
    "x": ("x",),
    "y": ("y",),
    "heading": ("mean_motion_angle", "motion_angle", "heading"),
    "speed": ("mean_speed", "velocity", "speed"),
    "weight": ("weight",),
}
_MATRIX = {f"cov{number}": (f"cov{number}",) for number in (1, 2, 3, 4)}
_CORRELATED = {"var_speed": ("var_speed",), "var_heading": ("var_motion_angle",), "correlation": ("coef",)}
_ORDER_BY_WIDTH = {11: "heading", 10: "speed"}


class CliffColumns(NamedTuple):
    indices: dict[str, int]
    description: str


def is_cliff_table(table: Table) -> bool:
    """Say whether a table is a CLiFF map.

    Without a header, a map shows by its symmetric covariances, and weights of 0 to 1.
    """
    if table.header:
        names = {column_name(title)[0] for title in table.header}
        return bool(names & {"cov1", "cov4", "varspeed", "varmotionangle"}) and not names & {"time", "t", "timestamp"}
    if not 9 <= table.width <= 11:
        return False
    x, _, _, _, first, above, below, last, weight = _numbers(table)[:, :9].T
    is_symmetric = np.isclose(above, below, atol=1e-3, equal_nan=True)
    is_component = (np.abs(x) < 1e7) & (first > 0) & (last > 0) & is_symmetric & (weight > 0)
    return bool(np.mean(is_component & (weight <= 1.5)) >= 0.5)


def cliff_columns(table: Table, order: str = "") -> CliffColumns:
    """Return the column of each role.

    `order` overrides the guess of whether heading or speed comes first in a table without a header.
    """
    if table.header:
        return _by_header(table)
    if not 9 <= table.width <= 11:
        raise table.error(table.first_line, f"a CLiFF map without a header has 9 to 11 columns, not {table.width}")
    order = order or _guess_order(table)
    first, second = ORDERS if order == "heading" else ORDERS[::-1]
    ratios = {9: [], 10: ["motion"], 11: ["observation", "motion"]}[table.width]
    roles = ["x", "y", first, second, f"var_{first}", "above", "below", f"var_{second}", "weight", *ratios]
    return CliffColumns({role: index for index, role in enumerate(roles)}, f"{table.width} columns, {order} first")


def _by_header(table: Table) -> CliffColumns:
    names = [column_name(title)[0] for title in table.header]
    has_matrix = any(name.startswith("cov") for name in names)
    indices: dict[str, int] = {}
    for role, titles in (_TITLES | (_MATRIX if has_matrix else _CORRELATED)).items():
        found = [names.index(name) for title in titles if (name := column_name(title)[0]) in names]
        if not found:
            others = [title for index, title in enumerate(table.header) if index not in indices.values()]
            raise InputError(f"{table.path}: the header has no column {titles[0]!r}{suggestion(titles[0], others)}")
        indices[role] = found[0]
    if has_matrix:
        first, second = sorted(ORDERS, key=indices.__getitem__)
        for role, title in zip((f"var_{first}", "above", "below", f"var_{second}"), _MATRIX, strict=True):
            indices[role] = indices.pop(title)
    # Publishers disagree on the names of the two ratios, but not on their order.
    ratios = [index for index, name in enumerate(names) if name.endswith("ratio")]
    indices |= dict(zip(("motion", "observation"), ratios[::-1], strict=False))
    return CliffColumns(indices, f"{table.width} columns, by their header")


def _guess_order(table: Table) -> str:
    """Guess whether heading or speed comes first.

    The width decides, unless the values contradict it: headings spread over a full turn, and speeds do not.
    """
    third, fourth = (np.mean((column < -0.5) | (column > 3.0)) for column in _numbers(table)[:, 2:4].T)
    if abs(third - fourth) > 0.2 and min(third, fourth) < 0.05:
        return "heading" if third > fourth else "speed"
    if table.width not in _ORDER_BY_WIDTH:
        raise InputError(f"{table.path}: cannot tell whether heading or speed comes first. Give --cliff-order.")
    return _ORDER_BY_WIDTH[table.width]


def _numbers(table: Table) -> Floats:
    return np.array([[parse_number(cell) for cell in row[: table.width]] for row in table.sample], dtype=np.float64)
