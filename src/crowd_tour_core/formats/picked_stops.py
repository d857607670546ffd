"""Changes a file of stops, which is a graph file without edges, and loses none that it held."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import read_yaml
from crowd_tour_core.formats.graph_draft import GraphDraft
from crowd_tour_core.formats.graphs import VERSION
from crowd_tour_core.formats.text import read_document

Stops = dict[str, tuple[float, float]]


@contextmanager
def editing_stops(path: Path) -> Iterator[Stops]:
    """Yield the stops as the file has them now, and write them back if they were changed.

    A file with anything else in it, such as edges, is refused, since that would be lost.
    """
    before = _read(path) if path.exists() and read_document(path).strip() else {}
    stops = dict(before)
    yield stops
    if stops != before:
        lines = "".join(f"\n  {_quoted(name)}: [{x}, {y}]" for name, (x, y) in stops.items())
        write_text(path, f"version: {VERSION}\nnodes:{lines or ' {}'}\n")


def _read(path: Path) -> Stops:
    root, draft = read_yaml(path), GraphDraft()
    root.require_own_version(VERSION)
    if not (nodes := root.fields("a file of stops alone", ["nodes"], ["version"])["nodes"]).is_empty():
        draft.add_listed_nodes(nodes)
    return draft.nodes


def _quoted(name: str) -> str:
    return yaml.safe_dump(name, default_style='"', allow_unicode=True, width=1_000_000).strip()
