"""Lists of named stops, from which a graph is built."""

import re
from pathlib import Path

import numpy as np

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.document import Value, canonical, read_yaml
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.own import read_nodes
from crowd_tour_core.formats.kinds import is_document
from crowd_tour_core.formats.table import Table, column_name, sniff_table
from crowd_tour_core.formats.tracks.columns import METRES
from crowd_tour_core.graph import MAX_FROM_ORIGIN_M

_TITLES = {"name": ("name", "stop", "stopname", "node", "label", "id"), "x": ("x", "posx"), "y": ("y", "posy")}
_SUMMARY = re.compile("total|sum|average|mean|gesamt|ergebnis|合計|合计", re.IGNORECASE)


def read_stops(path: Path, encoding: str = "") -> dict[str, tuple[float, float]]:
    """Read a table of name, x and y, or the `nodes` of a graph file that need not have edges."""
    draft = GraphDraft()
    if is_document(path, encoding):
        read_nodes(read_yaml(path, encoding), draft, "a list of stops")
    else:
        _read_table(sniff_table(path, encoding), draft)
    for name, (x, y) in draft.nodes.items():
        if max(abs(x), abs(y)) > MAX_FROM_ORIGIN_M:
            raise InputError(f"{path}: {name!r} is farther out than the limit of {MAX_FROM_ORIGIN_M:,.0f} m")
    return {name: xy for name, xy in draft.nodes.items() if name not in draft.transit}


def _read_table(table: Table, draft: GraphDraft) -> None:
    titles = [column_name(title) for title in table.header]
    if not titles and table.width != len(_TITLES):
        hint = "; are commas its decimal mark too?" if table.delimiter == "," else ""
        raise table.error(table.first_line, f"stops have name, x and y, not {table.width} columns{hint}")
    columns = [_column(table, role) for role in _TITLES] if titles else [0, 1, 2]
    x_unit, y_unit = (METRES.get(titles[column][1], 1.0) if titles else 1.0 for column in columns[1:])
    table.refuse_thousands(columns[1:], in_mm=x_unit == METRES["mm"])
    for line, cells in table.all_rows():
        name, x, y = (Value(table.path, line, canonical(cells[column])) for column in columns)
        draft.add_node(key := name.text("a stop's name"), x, y)
        draft.nodes[key] = draft.nodes[key][0] * x_unit, draft.nodes[key][1] * y_unit
    if _ends_with_summary(draft.nodes):
        draft.nodes.popitem()


def _ends_with_summary(stops: dict[str, tuple[float, float]]) -> bool:
    """A spreadsheet's row of totals shows by its name and its numbers together: a shop may be called Total."""
    if len(stops) < 3 or not _SUMMARY.search(next(reversed(stops))):
        return False
    *above, last = np.array(list(stops.values()))
    return any(np.allclose(last, summary(above, axis=0), rtol=0, atol=0.01) for summary in (np.sum, np.mean))


def _column(table: Table, role: str) -> int:
    names = [column_name(title)[0] for title in table.header]
    for name in _TITLES[role]:
        if names.count(name) == 1:
            return names.index(name)
    hint = suggestion(role, table.header)
    if role == "name" and table.width == len(_TITLES) and not hint:  # in another language
        return ({0, 1, 2} - {_column(table, "x"), _column(table, "y")}).pop()
    raise InputError(f"{table.path}: the header needs one column called {role!r}{hint}")
