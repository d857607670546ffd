"""Streams the rows of a delimited file of tracks."""

import io
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from crowd_tour_core.formats.cliff.columns import is_cliff_table
from crowd_tour_core.formats.table import DELIMITERS, MISSING, sniff_table
from crowd_tour_core.formats.text import parse_number, read_blocks
from crowd_tour_core.formats.times import parse_time
from crowd_tour_core.formats.tracks.columns import ROLES, find_columns
from crowd_tour_core.formats.tracks.ids import person_number
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.other_layouts import refuse_by_columns
from crowd_tour_core.formats.tracks.units import METRES, Units, find_units, stated_length_unit
from crowd_tour_core.formats.tracks.walking import walking_warnings
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import MAX_METRES, MAX_SECONDS, Rows

_JUDGED_ROWS = 40_000  # the units are worked out from this many rows at the start


def _is_rectangular(text: str, delimiter: str, lines: int, columns: int) -> bool:
    """Say whether every line has this many columns. Pandas does not check that when it reads only some columns."""
    content = np.frombuffer(text.removesuffix("\n").encode(errors="replace") + b"\n", np.uint8)
    marks = content[(content == ord(delimiter)) | (content == ord("\n"))]
    return len(marks) == lines * columns and bool((marks[columns - 1 :: columns] == ord("\n")).all())


class TrackTable:
    """A delimited text file as a source of tracks. Rows without a position are left out and counted."""

    def __init__(self, path: Path, options: TrackOptions) -> None:
        self._table, self._options = sniff_table(path, options.encoding), options
        if not options.columns:
            if is_cliff_table(self._table):
                raise InputError(f"{path}: is a CLiFF map, not tracks. `learn` takes it after --cliff.")
            refuse_by_columns(self._table)
        self._columns = find_columns(self._table, options.columns)
        in_mm = stated_length_unit(self._table, self._columns, options) == "mm"
        time, _, x, y = self._columns.indices
        self._table.refuse_thousands([x, y], in_mm)
        self._table.refuse_thousands([time])
        self._units: Units | None = None
        self._warnings: list[str] = []
        self._unplaced = 0

    def blocks(self) -> Iterator[Rows]:
        """Yield rows in seconds and metres. Units that are not given are settled by the first block."""
        for line, text in read_blocks(self._table.path, self._table.encoding):
            if line < self._table.first_line:
                text = "".join(text.split("\n", self._table.first_line - line)[self._table.first_line - line :])
                line = self._table.first_line
            rows = self._parse_quickly(text) or self._parse(line, text)
            if not len(rows.time):
                continue
            if self._units is None:
                first = rows.only(np.arange(len(rows.time)) < _JUDGED_ROWS)
                with np.errstate(all="ignore"):  # absurd numbers are refused just below
                    self._units = find_units(self._table, self._columns, self._options, first)
                self._warnings = [self._units.warning, *walking_warnings(self._converted(line, first, self._units))]
            yield self._converted(line, rows, self._units)

    def description(self) -> str:
        """Say how the file was read, once it has been."""
        roles = ", ".join(f"{role} in {index + 1}" for role, index in zip(ROLES, self._columns.indices, strict=True))
        return (
            f"{self._table.width} columns between {DELIMITERS[self._table.delimiter]}, "
            f"{'with' if self._table.header else 'without'} a header; {roles}; "
            f"{self._units.describe() if self._units else 'no rows'}"
        )

    def warnings(self) -> list[str]:
        unplaced = [f"{self._unplaced:,} rows have no position and were left out"] if self._unplaced else []
        return [*filter(None, self._warnings), *unplaced]

    def _converted(self, line: int, rows: Rows, units: Units) -> Rows:
        time, xy = rows.time / units.per_second, rows.xy * METRES[units.length]
        is_out = (np.abs(xy) > MAX_METRES).any(axis=1) | (np.abs(time) > MAX_SECONDS)
        if is_out.any():
            row = int(is_out.argmax())
            problem = f"time {time[row]:.6g} s at x {xy[row, 0]:.6g} m, y {xy[row, 1]:.6g} m is out of range"
            raise InputError(f"{self._table.path}, line {line + row} or soon after: {problem}")
        return Rows(time, rows.ids, xy)

    def _parse_quickly(self, text: str) -> Rows | None:
        """Parse a block with pandas. Return None for anything unusual, which `_parse` then reads or explains."""
        table, (time, person, x, y) = self._table, self._columns.indices
        lines = text.count("\n") + (not text.endswith("\n"))
        if "#" in text or "\0" in text or not _is_rectangular(text, table.delimiter, lines, len(table.sample[0])):
            return None
        try:
            frame = pd.read_csv(
                io.StringIO(text),
                sep=table.delimiter,
                decimal="," if table.delimiter != "," and "," in text else ".",
                header=None,
                usecols=[time, person, x, y],
                dtype={time: np.float64, person: object, x: np.float64, y: np.float64},
                keep_default_na=False,
            )
        except (ValueError, OverflowError):
            return None
        (codes, names), numbers = pd.factorize(frame[person]), frame[[time, x, y]].to_numpy()
        if len(frame) != lines or not np.isfinite(numbers).all() or (codes < 0).any() or not all(map(str.strip, names)):
            return None
        ids = np.array([person_number(name) for name in names], dtype=np.int64)[codes]
        return Rows(numbers[:, 0], ids, numbers[:, 1:])

    def _parse(self, first_line: int, text: str) -> Rows:
        """Parse a block row by row, and name the line of any error."""
        numbers, ids = [], []
        known: dict[str, int] = {}
        for line, cells in self._table.rows(first_line, text):
            stamp, person, x, y = (cells[index] for index in self._columns.indices)
            time = parse_time(stamp, self._options.zone)
            if time is None:
                raise self._table.error(line, f"the time {stamp[:40]!r} is neither seconds nor an ISO 8601 date")
            if x.lower() in MISSING or y.lower() in MISSING:
                self._unplaced += 1
            elif not person:
                raise self._table.error(line, "the id is missing")
            else:
                numbers.append((time, self._coordinate(line, "x", x), self._coordinate(line, "y", y)))
                if person not in known:
                    known[person] = person_number(person)
                ids.append(known[person])
        table = np.array(numbers).reshape(-1, 3)
        return Rows(table[:, 0], np.array(ids, dtype=np.int64), table[:, 1:])

    def _coordinate(self, line: int, axis: str, cell: str) -> float:
        number = parse_number(cell)
        if number is None or not math.isfinite(number):
            raise self._table.error(line, f"{axis} must be a number, not {cell[:40]!r}")
        return number
