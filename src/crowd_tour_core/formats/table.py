"""Finds out how a delimited text file is laid out, and reads its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.text import MAX_LINE_CHARACTERS, parse_number, read_start

DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header: tuple[str, ...]  # empty if there is none
    first_line: int  # of the data
    width: int  # columns, without any at the end that are always empty
    sample: tuple[tuple[str, ...], ...]  # the first rows of data

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def rows(self, first_line: int, text: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the data rows of a run of lines, with their line numbers, each `width` cells long."""
        for line, cells in _split(self.path, first_line, text, self.delimiter):
            if line >= self.first_line and not (self.header and tuple(cells[: self.width]) == self.header):
                if len(cells) < self.width or any(cells[self.width :]):
                    raise self.error(line, f"has {len(cells)} columns where the other rows have {self.width}")
                yield line, cells[: self.width]


def sniff_table(path: Path, encoding: str | None = None) -> Table:
    """Lines above the header or the first row of numbers are titles. Blank rows and # comments do not count."""
    text = read_start(path, encoding)
    if len(text) == MAX_LINE_CHARACTERS:
        text = text[: text.rfind("\n") + 1]
    splits = {mark: list(islice(_split(path, 1, text, mark), _SAMPLE_ROWS)) for mark in DELIMITERS}
    delimiter = max(splits, key=lambda mark: sum(_is_data(cells) for _, cells in splits[mark]))
    rows = splits[delimiter]
    first = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise InputError(f"{path}: {'has no rows of numbers in columns' if text.strip() else 'is empty'}")
    usual = Counter(len(cells) for _, cells in rows[first:]).most_common(1)[0][0]
    above = [index for index in range(first) if _filled(rows[index][1]) >= min(usual, 4)]
    named = [index for index in above if not any(parse_number(cell) is not None for cell in rows[index][1])]
    header = tuple(rows[named[0]][1]) if named else ()
    if header:
        # A second row of text, such as units, belongs to the header.
        for index in named[1:]:
            header = tuple(
                f"{a} {b}".strip() for a, b in zip(header, [*rows[index][1], *[""] * len(header)], strict=False)
            )
        first = named[-1] + 1
    elif above:
        first = above[0]  # a damaged row of data, not a title
    sample = tuple(tuple(cells) for _, cells in rows[first:] if len(cells) == usual)
    width = min(usual, max(map(_filled, [header, *sample])))
    return Table(path, delimiter, header[:width], rows[first][0], width, sample)


def column_name(title: str) -> tuple[str, str]:
    """Split a header such as "Pos X [mm]" into its words, joined in lower case, and a unit or nothing."""
    words = re.findall(r"[^\W_]+", title.lower())
    has_unit = len(words) > 1 and words[-1] in ("m", "cm", "mm", "s", "ms", "us", "ns")
    return "".join(words[: len(words) - has_unit]), words[-1] if has_unit else ""


def _split(path: Path, first_line: int, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), first_line):
        if delimiter == " ":
            cells = line.split()
        elif '"' not in line:
            cells = line.split(delimiter)
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: {error}") from error
        cells = [cell.strip() for cell in cells]
        is_comment = bool(cells) and cells[0].startswith("#") and (number > 1 or len(cells) < 4)
        if any(cells) and not is_comment:
            yield number, cells


def _is_data(cells: list[str]) -> bool:
    return _filled(cells) >= 3 and sum(parse_number(cell) is not None for cell in cells) >= 2


def _filled(cells: tuple[str, ...] | list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
