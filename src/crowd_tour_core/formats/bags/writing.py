"""Writes frames of people as a bag that `ros2 bag play` plays as a tracker would report them.

The bag has a Detections message on TOPIC for each frame, and any coverage on TOPIC/coverage once a second. Times are
float64 on the way, so digits beyond the microsecond may be lost.
"""

import math
import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Final

import numpy as np

from crowd_tour_core.formats.bags.definitions import known_types
from crowd_tour_core.formats.tracks.frames import Frame
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import CoverageLog, message_columns

TOPIC, MESSAGE_TYPE = "/detections", "crowd_tour/msg/Detections"
COVERAGE_TYPE = "crowd_tour/msg/Coverage"
STORAGES = ("mcap", "sqlite3")
METADATA_VERSION: Final = 8  # every distribution reads it, while Humble cannot read the QoS profiles of version 9


@dataclass(frozen=True)
class Written:
    """A summary of a bag that was written."""

    messages: int
    rows: int
    start: float
    end: float


def playable_storage() -> str:
    """Return the storage of bags that the sourced rosbag2 plays. On Humble, MCAP is a package that few install."""
    prefixes = [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if prefix]

    def is_installed(package: str) -> bool:
        return any((prefix / "share/ament_index/resource_index/packages" / package).exists() for prefix in prefixes)

    return "sqlite3" if is_installed("rosbag2_storage") and not is_installed("rosbag2_storage_mcap") else "mcap"


@contextmanager
def new_bag(path: Path) -> Iterator[Path]:
    """Yield a path in a scratch folder. What is there once the block has ended without an error becomes `path`."""
    try:
        if os.path.lexists(path) and not (path.is_dir() and not path.is_symlink() and not any(path.iterdir())):
            raise InputError(f"{path}: exists, and is not overwritten")
        final = path.resolve()
        final.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".crowd-tour-", suffix=".part", dir=final.parent) as scratch:
            draft = Path(scratch, final.name)
            yield draft
            for file in draft.iterdir():
                with file.open("rb") as written:
                    os.fsync(written.fileno())
            draft.rename(final)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from error


def write_bag(
    frames: Iterable[Frame],
    path: Path,
    storage: str = "mcap",
    frame_id: str = "map",
    coverage: CoverageLog | None = None,
) -> Written:
    """Write a message for each frame, logged at its stamp."""
    from rosbags.rosbag2 import StoragePlugin, Writer

    if storage == "sqlite3" and set("?#%") & set(str(path)):  # rosbags hands SQLite the path as a URI, unescaped
        raise InputError(f"{path.name}: the path of an SQLite bag cannot have ?, # or % in it")
    store = known_types()
    detections, header, stamp = (
        store.types[name] for name in (MESSAGE_TYPE, "std_msgs/msg/Header", "builtin_interfaces/msg/Time")
    )
    messages, rows, start, end = 0, 0, math.inf, -math.inf
    with Writer(path, version=METADATA_VERSION, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connection = writer.add_connection(TOPIC, MESSAGE_TYPE, typestore=store)
        if coverage and coverage.entries:
            covering = writer.add_connection(f"{TOPIC}/coverage", COVERAGE_TYPE, typestore=store)
        for time, ids, xy in frames:
            stamp_ns = _nanoseconds(time)
            if coverage and coverage.entries and math.floor(time) != math.floor(max(end, -1.0)):
                watched = coverage.at(math.floor(time))
                corners, x, y = message_columns(watched)
                fields = (
                    header(stamp(*divmod(stamp_ns, 10**9)), frame_id),
                    watched.is_everywhere,
                    corners.astype("u4"),
                    x,
                    y,
                )
                writer.write(
                    covering, stamp_ns, store.serialize_cdr(store.types[COVERAGE_TYPE](*fields), COVERAGE_TYPE)
                )
            columns = map(np.ascontiguousarray, (ids, xy[:, 0], xy[:, 1]))
            message = detections(header(stamp(*divmod(stamp_ns, 10**9)), frame_id), *columns)
            writer.write(connection, stamp_ns, store.serialize_cdr(message, MESSAGE_TYPE))
            messages, rows = messages + 1, rows + len(ids)
            start, end = min(start, time), max(end, time)
    return Written(messages, rows, start, end)


def _nanoseconds(time: float) -> int:
    """Convert seconds through their shortest decimal form, so that a file's .775 becomes exactly 775,000,000 ns."""
    return round(Decimal(repr(time)).scaleb(9))
