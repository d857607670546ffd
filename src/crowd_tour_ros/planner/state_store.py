"""What the planner keeps on disk: edges driven, closures, the unfinished tour and tasks' times. It imports no ROS."""

from collections.abc import Collection
from copy import copy
from pathlib import Path

from crowd_tour_core.congestion.pace import Pace, Traversal
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_ros.planner.kept_closures import KeptClosures
from crowd_tour_ros.planner.kept_durations import KeptDurations
from crowd_tour_ros.planner.kept_tour import KeptTour
from crowd_tour_ros.planner.traversal_log import TraversalLog

LOG, CLOSURES, UNFINISHED = "traversals.jsonl", "closures.yaml", "unfinished_tour.yaml"
TASKS = "task_durations.yaml"


class StateStore:
    """Keeps the planner's state in memory, and in a folder if one is given.

    Neither a damaged file nor a failing disk stops the planner. `problem` then says what is wrong, and `retry` saves
    what is not saved yet. `warnings` says what was found when the state was put on this model's graph.
    """

    def __init__(self, folder: Path | None, model: Model) -> None:
        self._log = TraversalLog(folder / LOG) if folder else None
        self._closures = KeptClosures(folder / CLOSURES if folder else None, model)
        self._tour = KeptTour(folder / UNFINISHED if folder else None, model)
        self.task_durations = KeptDurations(folder / TASKS if folder else None)
        self.pace: Pace
        self._begin_with(model)

    @property
    def closed(self) -> frozenset[int]:
        """The edges that the operator has closed."""
        return self._closures.edges

    @property
    def problem(self) -> str | None:
        problems = self._closures.problem, self._tour.problem, self._log.failure if self._log else None
        return "; ".join(filter(None, (*problems, self.task_durations.problem))) or None

    @property
    def was_guiding(self) -> bool:
        """Whether the unfinished tour is a guided one."""
        return self._tour.is_guided

    def for_model(self, model: Model) -> "StateStore":
        """Return a store for another model, to be used instead of this one. It takes over what is not saved yet."""
        store = copy(self)
        store._closures, store._tour = copy(self._closures), copy(self._tour)
        store._closures.use_model(model)
        store._tour.use_model(model)
        store._begin_with(model)
        if not self._log and not model.graph.difference(self._graph):
            store.pace = store.pace.plus(self.pace.traversals.rows())
        return store

    def drove(self, driven: list[Traversal]) -> None:
        """Learn from the edges that were driven, and append them to the log."""
        self.pace = self.pace.plus(driven)
        if self._log and driven:
            self._log.append(self._graph, driven)

    def set_closed(self, edges: Collection[int], is_closed: bool) -> None:
        """Close or open edges. If that cannot be saved, it holds all the same, and InputError says so."""
        self._closures.set_closed(edges, is_closed)

    def keep(self, unfinished: TourRequest | None) -> None:
        """Save what is left of the tour, or delete the saved tour if nothing is left."""
        self._tour.keep(unfinished)

    def unfinished(self) -> TourRequest:
        """Return the tour to resume, or raise TourRefusedError with the reason why there is none."""
        return self._tour.request()

    def retry(self) -> None:
        """Try again to save whatever could not be saved, with the closures first. Otherwise it touches no file."""
        self._closures.retry()
        self._tour.retry()
        self.task_durations.retry()
        if self._log:
            self._log.retry()

    def _begin_with(self, model: Model) -> None:
        driven, warnings = self._log.read(model.graph) if self._log else ([], [])
        self._graph, self.pace = model.graph, model.pace.plus(driven)
        self.warnings = [*warnings, *self._closures.warnings, *self._tour.warnings(), *self.task_durations.warnings]
