"""The unfinished tour, kept across restarts and changes of the graph. It imports no ROS."""

from functools import partial
from pathlib import Path

from crowd_tour_core.formats.planner_state import SavedTour, read_saved_tour, write_saved_tour
from crowd_tour_core.formats.state_file import StateFile
from crowd_tour_core.mapping.saved_tours import carried_over, with_places
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.errors import InputError, TourRefusedError


class KeptTour:
    """What is left of the last tour, in memory and in a file if one is given. An outdated file is never resumed."""

    def __init__(self, path: Path | None, model: Model) -> None:
        self._file, self._model = StateFile(path) if path else None, model
        self._saved: SavedTour | None = None
        self._is_of_this_model = False  # whether `keep` made `_saved` since the model was loaded
        self._refusal: str | None = None  # why the file that was found at the start is not used
        if self._file:
            try:
                self._read(self._file)
            except (InputError, OSError) as error:
                self._refusal = f"the unfinished tour cannot be resumed: {error}"

    @property
    def problem(self) -> str | None:
        return f"the unfinished tour is not saved: {self._file.failure}" if self._file and self._file.failure else None

    @property
    def is_guided(self) -> bool:
        return self._saved is not None and self._saved.request.guided

    def warnings(self) -> list[str]:
        """Say why the tour cannot be resumed, or what resuming it on this graph would change."""
        if not self._saved:
            return [self._refusal] if self._refusal else []
        try:
            return [f"in the unfinished tour, {warning}" for warning in carried_over(self._saved, self._model)[1]]
        except TourRefusedError as error:
            return [str(error)]

    def use_model(self, model: Model) -> None:
        self._model, self._is_of_this_model = model, False

    def keep(self, request: TourRequest | None) -> None:
        before = self._saved if self._is_of_this_model else None
        if before and before.request == request:
            return
        self._saved = with_places(request, self._model, before) if request else None
        self._is_of_this_model, self._refusal = True, None
        if self._file:
            self._file.save(partial(write_saved_tour, self._saved) if self._saved else None)

    def request(self) -> TourRequest:
        if not self._saved:
            raise TourRefusedError(self._refusal or "there is no unfinished tour to resume")
        return self._saved.request if self._is_of_this_model else carried_over(self._saved, self._model)[0]

    def retry(self) -> None:
        if self._file:
            self._file.retry()

    def _read(self, file: StateFile) -> None:
        if doubt := file.doubt():
            raise InputError(doubt)
        content = read_saved_tour(path) if (path := file.newest()) else None
        if isinstance(content, SavedTour):
            self._saved = content if content.request.stops else None
        elif content and content.stops:  # without any, it would be a tour of every stop
            self.keep(content)  # an older file has only names, so note their places before the graph can change
