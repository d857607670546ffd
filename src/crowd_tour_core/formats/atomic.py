"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from crowd_tour_core.support.errors import InputError


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of `path` once the block has ended without an error."""
    scratch = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    with _write_errors_named(path):
        try:
            with scratch.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode())


def append_durably(path: Path, lines: str) -> None:
    """Add all of the lines or none, and return once they are on disk. A torn last line is ended first."""
    with _write_errors_named(path), path.open("a+b", buffering=0) as file:
        size = file.tell()
        is_torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"
        unwritten = (b"\n" if is_torn else b"") + lines.encode()
        try:
            while unwritten:  # a disk that fills up takes a part without an error
                unwritten = unwritten[file.write(unwritten) :]
            os.fsync(file.fileno())
        except OSError:
            with suppress(OSError):
                file.truncate(size)
            raise


@contextmanager
def _write_errors_named(path: Path) -> Iterator[None]:
    """Create the file's folder, and turn any OSError in the block into an InputError that names the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
