"""CLiFF maps that others have published, as tables or XML.

Invalid covariances, weights, speeds and empty fields are repaired by `repaired_map`, with a warning for each kind.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crowd_tour_core.flow.cliff import WALKING_SPEEDS, CliffMap
from crowd_tour_core.flow.repair import FIELDS, repaired_map
from crowd_tour_core.formats.cliff.columns import cliff_columns
from crowd_tour_core.formats.cliff.xml import xml_components
from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.kinds import is_xml
from crowd_tour_core.formats.table import MISSING, Table, sniff_table
from crowd_tour_core.space.graph import MAX_FROM_ORIGIN_M, MAX_SPAN_M
from crowd_tour_core.support.errors import InputError

MAX_COMPONENTS = 100_000
# The largest magnitude by role; that of any other role is 1e6.
_LARGEST = {"x": MAX_FROM_ORIGIN_M, "y": MAX_FROM_ORIGIN_M, "heading": 720.0, "speed": 100.0, "motion": 1e12}


class CliffFile(NamedTuple):
    cliff: CliffMap
    layout: str
    warnings: list[str]  # every repair among them


def read_cliff(path: Path, order: str = "", encoding: str = "") -> CliffFile:
    """Read and repair a CLiFF map.

    `order` says whether "heading" or "speed" comes first in a table without a header.
    """
    if is_xml(path, encoding):
        layout, components = "cliffmap_ros XML", xml_components(path, encoding)
    else:
        table = sniff_table(path, encoding)
        indices, layout = cliff_columns(table, order)
        for index in indices.values():
            table.refuse_thousands([index])
        components = _table_components(table, indices)
    rows: list[list[float]] = []
    for line, fields in components:
        if len(rows) == MAX_COMPONENTS:
            raise InputError(f"{path}, line {line}: passes the limit of {MAX_COMPONENTS:,} components")
        rows.append([line, *_component(fields)])
    cliff, warnings = repaired_map(np.array(rows, dtype=np.float64).reshape(-1, 1 + len(FIELDS)))
    if len(cliff.xy) == 0:
        raise InputError(f"{path}: has no component of a CLiFF map")
    if (span_m := np.ptp(cliff.xy, axis=0).max()) > MAX_SPAN_M:
        raise InputError(f"{path}: is {span_m:.4g} m across, and the limit is {MAX_SPAN_M:,.0f} m. Is it in metres?")
    heading_column = 1 + FIELDS.index("heading")
    headings = np.nanmedian(np.abs([row[heading_column] for row in rows]))
    if headings > math.tau:
        raise InputError(f"{path}: its headings are around {headings:.0f}, and must be in radians")
    if cliff.mean_speed() > WALKING_SPEEDS[1] / 2:
        warnings.append(f"its mean speed is {cliff.mean_speed():.1f} m/s; --cliff-order swaps heading and speed")
    return CliffFile(cliff, layout, warnings)


def _table_components(table: Table, indices: dict[str, int]) -> Iterator[tuple[int, dict[str, YamlNode]]]:
    for line, cells in table.all_rows():
        yield line, {role: YamlNode(table.path, line, cells[index]) for role, index in indices.items()}


def _component(fields: dict[str, YamlNode]) -> list[float]:
    """Return a component's numbers in the order of FIELDS, with any correlation turned into a covariance."""
    numbers = {"motion": 1.0, "observation": 1.0} | {role: _number(role, value) for role, value in fields.items()}
    if "correlation" in numbers:
        spread = math.sqrt(abs(numbers["var_heading"] * numbers["var_speed"]))
        numbers["above"] = numbers["below"] = float(np.clip(numbers["correlation"], -1, 1)) * spread
    return [numbers[role] for role in FIELDS]


def _number(role: str, value: YamlNode) -> float:
    if str(value.data).lower() in MISSING:
        return math.nan
    what = "a covariance" if role in ("above", "below", "var_heading", "var_speed") else f"the {role}"
    number = value.number(what)
    if abs(number) > _LARGEST.get(role, 1e6):
        raise value.error(f"{what} cannot be {number:g}")
    return number
