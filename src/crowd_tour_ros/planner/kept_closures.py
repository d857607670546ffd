"""The edges that the operator has closed, kept across restarts and changes of the graph. It imports no ROS."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

from crowd_tour_core.formats.planner_state import read_closures, write_closures
from crowd_tour_core.formats.state_file import StateFile
from crowd_tour_core.mapping.closures import PlacedClosures, passages_named
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError


class KeptClosures:
    """The operator's closures, in memory and in a file if one is given.

    The closures of an outdated file still hold, but `problem` says that some may be missing until the operator has
    closed or opened an edge. The file stays as it is until then, so another restart says so again.
    """

    def __init__(self, path: Path | None, model: Model) -> None:
        self._file = StateFile(path) if path else None
        self._placed, self.warnings = PlacedClosures(model), list[str]()
        self._doubt: str | None = None
        self._is_damaged = False
        if self._file:
            try:
                self._read(self._file, model)
            except (InputError, OSError) as error:
                self._doubt, self._is_damaged = f"{error}; no edge is closed until you close it again", True
        self.edges = self._placed.edges
        self.warnings += self._placed.warnings()

    @property
    def problem(self) -> str | None:
        if self._file and self._file.failure:
            return f"the closed edges are not saved: {self._file.failure}"
        return self._doubt

    def use_model(self, model: Model) -> None:
        self._placed = PlacedClosures(model, self._placed.passages)
        self.edges, self.warnings = self._placed.edges, self._placed.warnings()

    def set_closed(self, edges: Collection[int], is_closed: bool) -> None:
        """Close or open edges. If that cannot be saved, it holds all the same, and InputError says so."""
        self._placed.set_closed(edges, is_closed)
        self.edges = self._placed.edges
        if not self._file:
            return
        if self._is_damaged:
            self._file.set_aside()
        self._doubt, self._is_damaged = None, False
        self._file.save(partial(write_closures, self._placed.passages))
        if self._file.failure:
            raise InputError(
                f"the edge is {'closed' if is_closed else 'open'} now, but that is not saved, and a restart would "
                f"lose it. The planner keeps trying. {self._file.failure}"
            )

    def retry(self) -> None:
        if self._file:
            self._file.retry()

    def _read(self, file: StateFile, model: Model) -> None:
        if doubt := file.doubt():
            self._doubt = (
                f"closures may be missing, since {doubt}. Check them: closing or opening any edge ends this warning"
            )
        content = read_closures(path) if (path := file.newest()) else ()
        if not isinstance(content, TourRequest):
            self._placed = PlacedClosures(model, content)
            return
        self._placed = PlacedClosures(model, passages_named(model, content.closed))
        if any(model.graph.transit.intersection(names) for names in content.closed):
            self.warnings.append(f"{path} had only names. If the graph was built again since, check the closed edges")
        if not doubt:  # note their places before the graph can change
            file.save(partial(write_closures, self._placed.passages))
