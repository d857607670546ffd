"""What the planner keeps on disk: the edges driven, and the tour that is not finished. It does not import ROS."""

from dataclasses import replace
from pathlib import Path

from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.errors import InputError, TourRefusedError
from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.formats.traversals import log_traversal, read_traversals
from crowd_tour_core.model import Model
from crowd_tour_core.planning.request import TourRequest

LOG, UNFINISHED = "traversals.jsonl", "unfinished_tour.yaml"


class Logbook:
    """A disk that fails does not stop a tour: `problem` says so, and all is still kept in memory."""

    def __init__(self, folder: Path | None, model: Model) -> None:
        self.model = model
        self.doubts: list[str] = []
        self.problem: str | None = None
        self._folder = folder
        self._unfinished: TourRequest | None = None
        if folder and (folder / LOG).exists():
            traversals, doubts = read_traversals(folder / LOG, model.graph)
            self.doubts = [f"{folder / LOG}: {doubt}" for doubt in doubts]
            self._learn(traversals)

    def drove(self, edge: int, depart: float, seconds: float, count: int) -> None:
        self._learn(Traversals.of([(depart, edge, count, seconds)]))
        if self._folder:
            try:
                log_traversal(self._folder / LOG, self.model.graph, edge, depart, seconds, count)
            except InputError as error:
                self.problem = str(error)

    def keep(self, unfinished: TourRequest | None) -> None:
        changed, self._unfinished = unfinished != self._unfinished or unfinished is None, unfinished
        if self._folder and changed:
            try:
                if unfinished:
                    write_request(unfinished, self._folder / UNFINISHED)
                else:
                    (self._folder / UNFINISHED).unlink(missing_ok=True)
            except (InputError, OSError) as error:
                self.problem = str(error)

    def unfinished(self) -> TourRequest:
        if self._unfinished:
            return self._unfinished
        if self._folder and (self._folder / UNFINISHED).exists():
            return read_request(self._folder / UNFINISHED)
        raise TourRefusedError("there is no unfinished tour to resume")

    def _learn(self, traversals: Traversals) -> None:
        self.model = replace(self.model, traversals=self.model.traversals.plus(traversals))
