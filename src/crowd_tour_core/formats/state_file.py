"""A file that must never pass for current once an update of it has failed."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from crowd_tour_core.support.errors import InputError

_LAST_LINE = b"\n# Outdated: a later change could not be saved.\n"


class StateFile:
    """Saves one piece of state, and holds on to a save that failed so that it can be retried.

    A failure renames the older file to NAME.outdated, which needs no free space, or leaves an empty file of that name.
    If the folder is read-only, a last line in the file says the same. The next successful save removes either mark.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._outdated = path, path.with_name(f"{path.name}.outdated")
        self.failure: str | None = None  # why the newest state is not on disk
        self._write: Callable[[Path], None] | None = None

    def newest(self) -> Path | None:
        """Return the file with the last state that was saved, if there is one. See `doubt` before trusting it."""
        if self.path.exists():
            return self.path
        return self._outdated if self._outdated.exists() and self._outdated.stat().st_size else None

    def doubt(self) -> str | None:
        """Return the reason, if there is one, why an earlier run may have had newer state than it left on disk."""
        if self._has_last_line() or (self._outdated.exists() and not self.path.exists()):
            return f"the last change to {self.path} could not be saved"
        folder = next(folder for folder in self.path.absolute().parents if folder.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):  # then a failure may have left no mark
            return f"{folder} cannot be written to, so changes to {self.path.name} may have been lost"
        return None

    def save(self, write: Callable[[Path], None] | None) -> None:
        """Replace the file by what `write` puts at a path, or delete it if given None. `failure` tells the outcome."""
        self._write = write
        try:
            if write:
                write(self.path)
            self._remove(self._outdated)
            if not write:
                self._remove(self.path)
        except InputError as error:
            self.failure = str(error)
            self._mark_outdated()
        else:
            self.failure = None

    def retry(self) -> None:
        if self.failure:
            self.save(self._write)

    def set_aside(self) -> None:
        """Keep a file that cannot be read as NAME.damaged, before it is replaced."""
        with suppress(OSError):
            self.path.replace(self.path.with_name(f"{self.path.name}.damaged"))

    def _remove(self, path: Path) -> None:
        try:
            if path.exists():  # a read-only disk refuses even to delete what is not there
                path.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot be deleted: {error.strerror}") from error

    def _mark_outdated(self) -> None:
        try:
            if self.path.is_file():
                self.path.replace(self._outdated)
            else:
                self._outdated.touch()
        except OSError:
            with suppress(OSError):
                if self.path.is_file() and not self._has_last_line():
                    with self.path.open("ab") as file:
                        file.write(_LAST_LINE)

    def _has_last_line(self) -> bool:
        if not self.path.is_file():
            return False
        with self.path.open("rb") as file:
            file.seek(max(self.path.stat().st_size - len(_LAST_LINE), 0))
            return file.read() == _LAST_LINE
