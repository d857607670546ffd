"""Reads any files of tracks, and any bags, as one recording."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from crowd_tour_core.alignment import Alignment
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.bags.bag import is_bag as is_bag
from crowd_tour_core.formats.bags.people import BagTracks
from crowd_tour_core.formats.track_tables import TrackOptions, TrackTable
from crowd_tour_core.tracking.recording import Recording, Rows, thinned

MAX_ROWS = 50_000_000  # after thinning


class TrackSource(Protocol):
    def blocks(self) -> Iterator[Rows]: ...

    def description(self) -> str: ...

    def doubts(self) -> list[str]: ...


class _Aligned:
    def __init__(self, source: TrackSource, alignment: Alignment) -> None:
        self._source, self._alignment = source, alignment

    def blocks(self) -> Iterator[Rows]:
        return (rows._replace(xy=self._alignment.moved(rows.xy)) for rows in self._source.blocks())

    def description(self) -> str:
        return self._source.description()

    def doubts(self) -> list[str]:
        return self._source.doubts()


def open_tracks(path: Path, options: TrackOptions) -> TrackSource:
    return _Aligned(BagTracks(path, options) if is_bag(path) else TrackTable(path, options), options.alignment)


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
