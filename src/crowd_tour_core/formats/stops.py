"""Lists of named stops, from which a graph is built."""

from pathlib import Path

from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.document import Value, canonical, read_yaml
from crowd_tour_core.formats.graph_draft import GraphDraft
from crowd_tour_core.formats.graphs import VERSION
from crowd_tour_core.formats.kinds import is_document
from crowd_tour_core.formats.table import Table, column_name, sniff_table
from crowd_tour_core.formats.track_columns import METRES
from crowd_tour_core.graph import MAX_FROM_ORIGIN_M, MAX_NODES

_TITLES = {"name": ("name", "stop", "stopname", "node", "label", "id"), "x": ("x", "posx"), "y": ("y", "posy")}


def read_stops(path: Path, encoding: str = "") -> dict[str, tuple[float, float]]:
    """Read a table of name, x and y, or the `nodes` of a graph file that need not have edges."""
    draft = GraphDraft()
    if is_document(path, encoding):
        root = read_yaml(path, encoding)
        root.require_own_version(VERSION)
        fields = root.fields("a list of stops", ["nodes"], ["version", "name", "transit", "edges", "one_way"])
        draft.add_listed_nodes(fields["nodes"])
        for node in fields["transit"].items("`transit`") if "transit" in fields else []:
            draft.nodes.pop(node.text("a node's name"), None)
    else:
        _read_table(sniff_table(path, encoding), draft)
    for name, (x, y) in draft.nodes.items():
        if max(abs(x), abs(y)) > MAX_FROM_ORIGIN_M:
            raise InputError(f"{path}: {name!r} is farther out than the limit of {MAX_FROM_ORIGIN_M:,.0f} m")
    return draft.nodes


def _read_table(table: Table, draft: GraphDraft) -> None:
    titles = [column_name(title) for title in table.header]
    if not titles and table.width != len(_TITLES):
        raise table.error(table.first_line, f"without a header, stops have name, x and y, not {table.width} columns")
    columns = [_column(table, role) for role in _TITLES] if titles else [0, 1, 2]
    x_unit, y_unit = (METRES.get(titles[column][1], 1.0) if titles else 1.0 for column in columns[1:])
    table.refuse_thousands(columns[1:], in_mm=x_unit == METRES["mm"])
    for line, cells in table.all_rows():
        name, x, y = (Value(table.path, line, canonical(cells[column])) for column in columns)
        if len(draft.nodes) == MAX_NODES:
            raise name.error(f"passes the limit of {MAX_NODES:,} stops")
        draft.add_node(key := name.text("a stop's name"), x, y)
        draft.nodes[key] = draft.nodes[key][0] * x_unit, draft.nodes[key][1] * y_unit


def _column(table: Table, role: str) -> int:
    names = [column_name(title)[0] for title in table.header]
    for name in _TITLES[role]:
        if names.count(name) == 1:
            return names.index(name)
    raise InputError(f"{table.path}: the header needs one column called {role!r}{suggestion(role, table.header)}")
