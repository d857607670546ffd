"""The planner's log of the edges driven. It imports no ROS."""

import shutil
from collections import deque
from pathlib import Path

from crowd_tour_core.congestion.pace import KEPT, Traversal
from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.formats.traversals import log_traversals, read_traversals, salvage_log, trim_log
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError


class TraversalLog:
    """Appends to the log, and holds back the newest rows that could not be written, as many as are learned from."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._unsaved: deque[tuple[Graph, Traversal]] = deque(maxlen=KEPT)
        self.failure: str | None = None

    def read(self, graph: Graph) -> tuple[list[Traversal], list[str]]:
        """Return the graph's traversals, saved or not, and what was left out."""
        try:
            rows, warnings = self._read_file(graph) if self._path.exists() else ([], [])
        except (InputError, OSError) as error:
            rows, warnings = [], [f"{error}; nothing is learned from it"]
        same = {driven_on for driven_on in {each for each, _ in self._unsaved} if not driven_on.difference(graph)}
        return rows + [traversal for driven_on, traversal in self._unsaved if driven_on in same], warnings

    def append(self, graph: Graph, driven: list[Traversal]) -> None:
        self._unsaved.extend((graph, traversal) for traversal in driven)
        self.retry()

    def retry(self) -> None:
        if not (self._unsaved or self.failure):
            return
        try:
            log_traversals(self._path, self._unsaved)
            self._unsaved.clear()
            trim_log(self._path)
        except InputError as error:
            self.failure = str(error)
        else:
            self.failure = None

    def _read_file(self, graph: Graph) -> tuple[list[Traversal], list[str]]:
        """Read the log. A damaged one is copied aside, and only its whole lines are kept."""
        path, damage = self._path, []
        try:
            traversals, warnings = read_traversals(path, graph)
        except InputError as error:
            whole_lines, copy = salvage_log(path), path.with_name(f"{path.name}.damaged")
            shutil.copyfile(path, copy)
            with atomic_write(path) as file:
                file.write(whole_lines)
            traversals, warnings = read_traversals(path, graph)
            damage.append(f"{error}; its whole lines are kept, and the file as it was is {copy}")
        return traversals.rows(), damage + [f"{path}: {warning}" for warning in warnings]
