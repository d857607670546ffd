"""Edits a file of stops, which is a graph file without edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import read_yaml
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.own import nodes_text, read_nodes
from crowd_tour_core.formats.text import read_document

Stops = dict[str, tuple[float, float]]


@contextmanager
def editing_stops(path: Path) -> Iterator[Stops]:
    """Yield the stops as the file has them now, and write them back if they were changed.

    A file with anything else in it, such as edges, is refused, since that would be lost.
    """
    before = GraphDraft()
    if path.exists() and read_document(path).strip():
        read_nodes(read_yaml(path), before, "a file of stops alone", others=())
    stops = dict(before.nodes)
    yield stops
    if stops != before.nodes:
        write_text(path, nodes_text(stops, before.facings))
