"""How long tasks take, kept across restarts. It imports no ROS."""

from functools import partial
from pathlib import Path

from crowd_tour_core.formats.state_file import StateFile
from crowd_tour_core.formats.task_durations import read_task_durations, write_task_durations
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.tasks import TaskDurations


class KeptDurations:
    """They are only estimates, so an outdated file will do, and a damaged one is set aside."""

    def __init__(self, path: Path | None) -> None:
        self._file, self.latest = StateFile(path) if path else None, TaskDurations()
        self.warnings: list[str] = []
        try:
            if self._file and (newest := self._file.newest()):
                self.latest = read_task_durations(newest)
        except (InputError, OSError) as error:
            self.warnings.append(f"the durations of tasks are learned anew: {error}")

    @property
    def problem(self) -> str | None:
        failure = self._file and self._file.failure
        return f"the durations of tasks are not saved: {failure}" if failure else None

    def keep(self, durations: TaskDurations) -> None:
        self.latest = durations
        if self._file:
            if self.warnings:
                self._file.set_aside()
                self.warnings = []
            self._file.save(partial(write_task_durations, durations))

    def retry(self) -> None:
        if self._file:
            self._file.retry()
