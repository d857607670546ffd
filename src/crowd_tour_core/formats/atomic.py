"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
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
    """Add whole lines in one write, and return once they are on disk. A torn last line is ended first."""
    with _write_errors_named(path), path.open("a+b", buffering=0) as file:
        is_torn = file.tell() > 0 and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
        prefix = b"\n" if is_torn else b""
        file.write(prefix + lines.encode())
        os.fsync(file.fileno())


@contextmanager
def _write_errors_named(path: Path) -> Iterator[None]:
    """Create the file's folder, and turn any OSError in the block into an InputError that names the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
