"""Reads any files of tracks as one recording."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.track_tables import TrackOptions, TrackTable
from crowd_tour_core.tracking.recording import Recording, Rows, thinned

MAX_ROWS = 50_000_000  # after thinning
_BAG_STARTS = (b"#ROSBAG V", b"\x89MCAP", b"SQLite format 3\0")


class TrackSource(Protocol):
    def blocks(self) -> Iterator[Rows]: ...

    def description(self) -> str: ...

    def doubts(self) -> list[str]: ...


def is_bag(path: Path) -> bool:
    """Recognise a ROS 1 bag, and a ROS 2 bag by its folder, its metadata.yaml or one of its files."""
    try:
        if path.is_dir():
            return any(file.name == "metadata.yaml" or file.suffix in (".mcap", ".db3") for file in path.iterdir())
        if not path.is_file():  # reading from a pipe would use up its start
            return False
        with path.open("rb") as file:
            start = file.read(256)
    except OSError:
        return False
    return start.startswith(_BAG_STARTS) or b"rosbag2_bagfile_information:" in start


def open_tracks(path: Path, options: TrackOptions) -> TrackSource:
    return TrackTable(path, options)


def read_tracks(
    paths: Iterable[str | Path] | str | Path,
    options: TrackOptions | None = None,
    warn: Callable[[str], object] = warnings.warn,
) -> Recording:
    """Keep only the rows that a frame a second needs, so that memory does not grow with the tracker's rate."""
    blocks, total = [], 0
    for path in [paths] if isinstance(paths, str | Path) else paths:
        before, source = total, open_tracks(Path(path), options or TrackOptions())
        for block in source.blocks():
            blocks.append(thinned(block))
            total += len(blocks[-1].time)
            if total > MAX_ROWS:
                raise InputError(f"{path}: takes the recording past the limit of {MAX_ROWS:,} rows")
        for doubt in source.doubts():
            warn(f"{path}: {doubt}")
        if total == before:
            raise InputError(f"{path}: has no rows with a position")
    if not blocks:
        raise InputError("no files of tracks were given")
    return Recording(*(np.concatenate(column) for column in zip(*blocks, strict=True)))
