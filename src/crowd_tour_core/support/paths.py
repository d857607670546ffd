"""Turns the text that a user gave as a path into one that the system accepts."""

import os
import stat
from pathlib import Path

from crowd_tour_core.support.errors import InputError

MAX_NAME_BYTES, MAX_PATH_BYTES = 255, 4095  # Linux's limits


def user_path(text: str, *, may_be_folder: bool = False) -> Path:
    """Return the path with `~` expanded, or raise InputError if it cannot name a file. The file need not exist."""
    shown = repr(text if len(text) <= 200 else f"{text[:60]}...")
    if "\0" in text:
        raise InputError(f"the path {shown} has a NUL character")
    try:
        path = _expanded(Path(text))
        longest_name = max((len(os.fsencode(name)) for name in path.parts), default=0)
    except RuntimeError as error:
        home = Path(text).parts[0][:60]
        raise InputError(f"the path {shown} begins with {home!r}, which is no user's home folder") from error
    except UnicodeError as error:
        raise InputError(f"the path {shown} has a character that no file's name can have") from error
    if longest_name > MAX_NAME_BYTES or len(os.fsencode(path)) > MAX_PATH_BYTES:
        raise InputError(f"the path {shown} is too long: a name may have {MAX_NAME_BYTES} bytes, and a path 4,095")
    try:
        is_folder = stat.S_ISDIR(path.stat().st_mode)
    except (FileNotFoundError, NotADirectoryError):
        return path
    except OSError as error:
        raise InputError(f"{path}: cannot be reached: {error.strerror}") from error
    if is_folder and not may_be_folder:
        raise InputError(f"{path}: is a folder, not a file")
    return path


def _expanded(path: Path) -> Path:
    """Expand a leading `~` or `~user`. A file that really has such a name, as `~draft.yaml`, keeps it."""
    try:
        return path.expanduser()
    except RuntimeError:
        if os.path.lexists(path.parts[0]):
            return path
        raise
