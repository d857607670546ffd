"""Readers for the storage files of a bag: MCAP, SQLite and ROS 1, whether whole or cut short."""

import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from crowd_tour_core.formats.bags.records import DamageError, Record, Topic, decompress
from crowd_tour_core.formats.bags.salvage import MCAP_START, ROS1_START, scan_mcap, scan_ros1
from crowd_tour_core.formats.text import reading
from crowd_tour_core.support.errors import InputError

SQLITE_START = b"SQLite format 3\0"


class Storage(Protocol):
    """One storage file, which lists its topics and yields their records."""

    topics: list[Topic]

    def records(self, wanted: Collection[Topic]) -> Iterator[Record]:
        """Yield the wanted topics' records in the order of logging. Any exception means damage from there on."""


def open_storage(path: Path, stack: ExitStack) -> Storage:
    """Open a file with the reader that suits it, and leave it to the stack to close.

    Raise DamageError if nothing of it can be read.
    """
    from rosbags import rosbag1, rosbag2

    with reading(path):
        file = stack.enter_context(path.open("rb"))
        start = file.read(len(SQLITE_START))
    if start == SQLITE_START:
        return _Database(path, stack)
    is_ros1 = start.startswith(ROS1_START)
    if not (is_ros1 or start.startswith(MCAP_START)):
        if start.startswith(b"#ROSBAG") and len(start) > len(ROS1_START):
            raise InputError(f"{path}: is a ROS 1 bag of a version other than 2.0")
        raise DamageError("it does not begin as a bag does")
    _bound_decompression()
    try:
        return _Indexed(stack.enter_context(rosbag1.Reader(path) if is_ros1 else rosbag2.Reader(path)), is_ros1)
    except Exception:  # rosbags meets a broken index with errors of many kinds
        return _Scanned(file, scan_ros1 if is_ros1 else scan_mcap)


@cache
def _bound_decompression() -> None:
    """Replace rosbags' decompressors with ours, which have size limits.

    rosbags unpacks a chunk whole, however large, and has no setting against it. These tables are not its public API, so
    its version is bounded, and a version without them fails here.
    """
    from rosbags.rosbag1 import reader
    from rosbags.rosbag2 import storage_mcap

    def bounded(method: str) -> Callable[..., bytes]:
        return lambda data, *_: decompress(data, method)

    vars(reader)["decompressors"].update({method: bounded(method) for method in ("bz2", "lz4")})
    vars(storage_mcap)["DECOMPRESSORS"].update({method: bounded(method) for method in ("lz4", "zstd")})


class _Indexed:
    """An MCAP or ROS 1 file with an intact index, read by rosbags."""

    def __init__(self, reader: Any, is_ros1: bool) -> None:
        self._reader = reader
        self._by_id = {c.id: Topic(c.topic, c.msgtype, c.msgdef.data, is_ros1) for c in reader.connections}
        self.topics = list(self._by_id.values())

    def records(self, wanted: Collection[Topic]) -> Iterator[Record]:
        if connections := [c for c in self._reader.connections if self._by_id[c.id] in wanted]:
            for connection, logged_ns, data in self._reader.messages(connections):
                yield Record(self._by_id[connection.id], logged_ns, data)


class _Scanned:
    """An MCAP or ROS 1 file without a usable index, read from front to back."""

    def __init__(self, file: BinaryIO, scan: Callable[[BinaryIO], Iterator[Topic | Record]]) -> None:
        self._file, self._scan = file, scan
        self.topics: list[Topic] = []
        with suppress(Exception):  # `records` comes to the same place, and reports it
            self.topics.extend(item for item in scan(file) if isinstance(item, Topic))

    def records(self, wanted: Collection[Topic]) -> Iterator[Record]:
        return (item for item in self._scan(self._file) if isinstance(item, Record) and item.topic in wanted)


class _Database:
    """An SQLite file, read directly.

    rosbags would refuse a file that is cut short, and pass over the write-ahead log that a crash leaves.
    """

    def __init__(self, path: Path, stack: ExitStack) -> None:
        mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
        try:
            self._database = stack.enter_context(
                closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True))
            )
            query, self._is_cut_short = self._database.execute, False
            try:
                query("SELECT count(*) FROM sqlite_master")
            except sqlite3.DatabaseError:
                query("PRAGMA writable_schema = ON")  # with it, SQLite reads a file that is shorter than it says
                self._is_cut_short = True
            definitions = {}
            with suppress(sqlite3.DatabaseError):
                definitions = dict(query("SELECT topic_type, encoded_message_definition FROM message_definitions"))
            self._by_id = {
                number: Topic(name, message_type, definitions.get(message_type, ""))
                for number, name, message_type in query("SELECT id, name, type FROM topics")
            }
        except sqlite3.Error as error:
            is_other = str(error) == "no such table: topics"
            raise DamageError("it is an SQLite database, but not a bag" if is_other else str(error)) from error
        self.topics = list(self._by_id.values())

    def records(self, wanted: Collection[Topic]) -> Iterator[Record]:
        numbers = [number for number, topic in self._by_id.items() if topic in wanted]
        order = "id" if self._is_cut_short else "timestamp"
        marks = ", ".join("?" * len(numbers))
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({marks}) ORDER BY {order}"
        for number, logged_ns, data in self._database.execute(query, numbers):
            yield Record(self._by_id[number], logged_ns, data)
        if self._is_cut_short:
            raise DamageError("its end is missing")
