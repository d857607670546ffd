"""Tables of results as CSV."""

from pathlib import Path

import pandas as pd

from crowd_tour_core.formats.atomic import write_text


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV.

    A spreadsheet would run a graph's name that begins like a formula, so such a name gets an apostrophe.
    """
    if "graph" in table:
        table = table.assign(graph=[f"'{name}" if name[:1] in "=+-@\t\r" else name for name in table["graph"]])
    write_text(path, table.to_csv(index=False))
