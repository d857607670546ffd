"""The SQLite files that JuPedSim writes."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import MAX_METRES, MAX_SECONDS, Rows

BLOCK_ROWS = 100_000


def is_jupedsim(path: Path) -> bool:
    try:
        with closing(_connect(path)) as database:
            query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'trajectory_data'"
            return bool(database.execute(query).fetchone())
    except sqlite3.Error:
        return False


class JuPedSimTracks:
    def __init__(self, path: Path, options: TrackOptions) -> None:
        self._path, self._fps = path, options.fps

    def blocks(self) -> Iterator[Rows]:
        try:
            with closing(_connect(self._path)) as database:
                self._fps = self._fps or self._stated_fps(database)
                cursor = database.execute("SELECT frame, id, pos_x, pos_y FROM trajectory_data")
                while rows := cursor.fetchmany(BLOCK_ROWS):
                    table = np.array(rows, dtype=np.float64)
                    if not (np.abs(table) <= (MAX_SECONDS * self._fps, 2**53, MAX_METRES, MAX_METRES)).all():
                        raise ValueError("a frame, an id or a position is missing or out of range")
                    frames, ids, xy = table[:, 0], table[:, 1], table[:, 2:]
                    yield Rows(frames / self._fps, ids.astype(np.int64), xy)
        except (sqlite3.Error, ValueError) as error:
            raise InputError(f"{self._path}: cannot be read as JuPedSim's trajectories: {error}") from error

    def description(self) -> str:
        return f"JuPedSim's SQLite file, with {self._fps:g} frames a second"

    def warnings(self) -> list[str]:
        return []

    def _stated_fps(self, database: sqlite3.Connection) -> float:
        row = database.execute("SELECT value FROM metadata WHERE key = 'fps'").fetchone()
        fps = parse_number(str(row[0])) if row else None
        if not (fps and 0.0 < fps < 1e6):
            raise ValueError("its metadata have no frame rate; give --fps")
        return fps


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
