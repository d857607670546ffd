"""Opens a bag of ROS 1 or 2, in one file or many, whole or cut short, and yields its messages."""

import re
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from crowd_tour_core.formats.bags.definitions import types_of
from crowd_tour_core.formats.bags.records import (
    ZSTD_START,
    DamageError,
    Record,
    Topic,
    decompress,
    refuse_expansion,
    zstd,
)
from crowd_tour_core.formats.bags.salvage import MCAP_START
from crowd_tour_core.formats.bags.storage import SQLITE_START, Storage, open_storage
from crowd_tour_core.formats.text import reading
from crowd_tour_core.support.errors import InputError

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")


def is_bag(path: Path) -> bool:
    """Recognise a ROS 1 bag, and a ROS 2 bag by its folder, its metadata.yaml or one of its files."""
    try:
        if path.is_dir():
            return any(file.name == "metadata.yaml" or file.name.endswith(_ENDINGS) for file in path.iterdir())
        if not path.is_file():  # reading from a pipe would use up its start
            return False
        return path.name.endswith((".bag", *_ENDINGS)) or _is_metadata(path) or _is_storage(path)
    except OSError:
        return False


class Bag:
    """An open bag, which notes any damage as it is read.

    Topics come from the storage files themselves, so a bag without metadata.yaml is read like any other.
    """

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path, self._stack = path, stack
        self._damage: dict[str, str] = {}  # the first cause in each file
        self._undecoded: Counter[str] = Counter()
        self._stores: dict[Topic, tuple[Any, ...]] = {}
        self._files: dict[str, Storage] = {}
        with reading(path):
            for file in self._find_files():
                try:
                    self._files[file.name] = open_storage(self._unpacked(file), stack)
                except DamageError as error:
                    self._damage.setdefault(file.name, str(error))
        if not self._files:
            causes = "".join(f"; {name}: {cause}" for name, cause in self._damage.items())
            raise InputError(f"{path}: has no bag file that can be read{causes}")
        self.topics = list(dict.fromkeys(topic for file in self._files.values() for topic in file.topics))

    def messages(self, wanted: Collection[Topic]) -> Iterator[tuple[Topic, float, Any]]:
        """Yield (topic, time of logging, decoded message) for the wanted topics. Count those that cannot be decoded."""
        self._undecoded.clear()
        for topic, logged_ns, data in self._records(set(wanted)):
            stores = self._type_stores(topic)
            try:
                if data[:4] == ZSTD_START and not topic.is_ros1:
                    data = decompress(data, "zstd")
                message = _decoded(data, topic, stores)
            except DamageError as error:
                self._undecoded[f"{topic.name} cannot be unpacked ({error})"] += 1
            except Exception:  # bytes that do not fit their type fail in many ways
                self._undecoded[f"{topic.name} do not fit the type {topic.message_type}"] += 1
            else:
                yield topic, logged_ns / 10**9, message

    def warnings(self) -> list[str]:
        return [
            *(
                f"{name} is cut short or damaged ({cause}); what it holds was read"
                for name, cause in self._damage.items()
            ),
            *(f"{count:,} messages on {what} and were left out" for what, count in self._undecoded.items()),
        ]

    def _records(self, wanted: set[Topic]) -> Iterator[Record]:
        for name, file in self._files.items():
            try:
                yield from file.records(wanted)
            except Exception as error:  # a damaged file fails in many ways
                self._damage.setdefault(name, str(error) if isinstance(error, DamageError) else f"{error!r:.100}")

    def _type_stores(self, topic: Topic) -> tuple[Any, ...]:
        from rosbags.typesys import TypesysError

        if topic not in self._stores:
            try:
                self._stores[topic] = types_of(topic)
            except (TypesysError, SyntaxError, KeyError) as error:
                problem = f"its definition of {topic.message_type} cannot be parsed"
                raise InputError(f"{self._path}, topic {topic.name}: {problem}") from error
        return self._stores[topic]

    def _find_files(self) -> list[Path]:
        """Return the bag's storage files in order, and note any that metadata.yaml lists but that are missing."""
        if self._path.is_file() and not _is_metadata(self._path):
            return [self._path]
        folder = self._path if self._path.is_dir() else self._path.parent
        files = {file for file in folder.iterdir() if file.name.endswith(_ENDINGS)}
        files -= {file.with_name(f"{file.name}.zstd") for file in files}  # a crash came while it was being packed
        names, metadata = {file.name.removesuffix(".zstd") for file in files}, folder / "metadata.yaml"
        if not metadata.is_file():
            self._damage["the recording"] = "it has no metadata.yaml"
        elif listed := re.search(r"relative_file_paths:((?:\s*- .*)+)", metadata.read_text(errors="replace")):
            for entry in re.findall(r"- (.*)", listed[1]):
                name = Path(entry.strip("\"' \r")).name.removesuffix(".zstd")
                if name.endswith(_ENDINGS) and re.fullmatch(r"[\w.-]+", name) and name not in names:
                    self._damage["the recording"] = f"{name} is missing"
        return sorted(files, key=lambda file: [int(digits) for digits in re.findall(r"\d+", file.name)])

    def _unpacked(self, file: Path) -> Path:
        """Return the file itself, or a temporary unpacked copy of a .zstd file."""
        if file.suffix != ".zstd":
            return file
        plain = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="crowd-tour-")), file.stem)
        try:
            with file.open("rb") as packed, zstd().open(packed) as stream, plain.open("wb") as unpacked:
                while unpacked.write(stream.read1(2**22)):
                    refuse_expansion(packed.tell(), unpacked.tell())
        except (EOFError, zstd().ZstdError, DamageError) as error:
            self._damage[file.name] = str(error)
        return plain


def _decoded(data: bytes, topic: Topic, stores: tuple[Any, ...]) -> Any:
    """Decode by the first of the type stores that fits, or raise the error of the last."""
    *firsts, last = (store.deserialize_ros1 if topic.is_ros1 else store.deserialize_cdr for store in stores)
    for decode in firsts:
        with suppress(Exception):
            return decode(data, topic.message_type)
    return last(data, topic.message_type)


def _is_metadata(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(256).lstrip(b"-\r\n ").startswith(b"rosbag2_bagfile_information:")


def _is_storage(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith((b"#ROSBAG V", MCAP_START, SQLITE_START))
