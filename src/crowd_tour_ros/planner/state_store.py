"""What the planner keeps on disk: the edges driven, the closures and the unfinished tour. It imports no ROS."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crowd_tour_core.congestion.pace import Traversal
from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.formats.traversals import log_traversal, read_traversals, salvage_log, trim_log
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError, TourRefusedError

LOG, CLOSURES, UNFINISHED = "traversals.jsonl", "closures.yaml", "unfinished_tour.yaml"


class StateStore:
    """Keeps the planner's state in memory, and in a folder if one is given.

    Neither a damaged file nor a failing disk stops the planner. `problem` then says what is wrong.
    """

    def __init__(self, folder: Path | None, model: Model) -> None:
        self.pace = model.pace
        self.closed: frozenset[int] = frozenset()  # by the operator
        self.warnings: list[str] = []
        self.problem: str | None = None
        self._folder, self._graph = folder, model.graph
        self._unfinished: TourRequest | None = None
        if folder:
            with self._noting_problems("; nothing is learned from it"):
                self._read_log(folder / LOG)
            with self._noting_problems("; no edge is closed until you close it again"):
                self._read_closures(folder / CLOSURES)

    def for_model(self, model: Model) -> "StateStore":
        """Return a store for another model. Closures are carried over by the names of their nodes."""
        state_store = StateStore(self._folder, model)
        state_store._unfinished = self._unfinished
        numbers = {names: edge for edge, names in enumerate(model.graph.edge_names)}
        new_edge = {edge: numbers[names] for edge, names in enumerate(self._graph.edge_names) if names in numbers}
        state_store.closed |= {new_edge[edge] for edge in self.closed if edge in new_edge}
        if not self._folder and not model.graph.difference(self._graph):
            state_store.pace = state_store.pace.plus(self.pace.traversals.rows())
        return state_store

    def drove(self, driven: list[Traversal]) -> None:
        """Learn from the edges that were driven, and append them to the log."""
        self.pace = self.pace.plus(driven)
        if self._folder and driven:
            with self._noting_problems():
                for traversal in driven:
                    log_traversal(self._folder / LOG, self._graph, traversal)
                trim_log(self._folder / LOG)

    def keep_closed(self, closed: frozenset[int]) -> None:
        """Save the edges that the operator has closed."""
        self.closed = closed
        if self._folder:
            self.problem = None
            with self._noting_problems():
                names = tuple(self._graph.edge_names[edge] for edge in sorted(closed))
                write_request(TourRequest(closed=names), self._folder / CLOSURES)

    def keep(self, unfinished: TourRequest | None) -> None:
        """Save what is left of the tour, or delete the saved tour if nothing is left."""
        changed = unfinished is None or unfinished != self._unfinished
        self._unfinished = unfinished
        if self._folder and changed:
            with self._noting_problems():
                if unfinished:
                    write_request(unfinished, self._folder / UNFINISHED)
                else:
                    (self._folder / UNFINISHED).unlink(missing_ok=True)

    def unfinished(self) -> TourRequest:
        """Return the tour to resume, or raise TourRefusedError if there is none."""
        if self._unfinished:
            return self._unfinished
        if self._folder and (self._folder / UNFINISHED).exists():
            request = read_request(self._folder / UNFINISHED)
            if request.stops:  # without any, it would be a tour of every stop
                return request
        raise TourRefusedError("there is no unfinished tour to resume")

    def _read_log(self, path: Path) -> None:
        """Learn from the log of traversals. A damaged log is copied aside, and only its whole lines are kept."""
        if not path.exists():
            return
        try:
            traversals, warnings = read_traversals(path, self._graph)
        except InputError as error:
            whole_lines, copy = salvage_log(path), path.with_name(f"{path.name}.damaged")
            shutil.copyfile(path, copy)
            with atomic_write(path) as file:
                file.write(whole_lines)
            traversals, warnings = read_traversals(path, self._graph)
            self.warnings.append(f"{error}; its whole lines are kept, and the file as it was is {copy}")
        self.warnings += [f"{path}: {warning}" for warning in warnings]
        self.pace = self.pace.plus(traversals.rows())

    def _read_closures(self, path: Path) -> None:
        edges = {names: edge for edge, names in enumerate(self._graph.edge_names)}
        if not path.exists():
            return
        for tail, head in read_request(path).closed:
            if (tail, head) in edges:
                self.closed |= {edges[tail, head]}
            else:
                self.warnings.append(f"{path}: the graph no longer has the closed edge from {tail!r} to {head!r}")

    @contextmanager
    def _noting_problems(self, consequence: str = "") -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.problem = f"{error}{consequence}"
