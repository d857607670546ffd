"""Finds out how a delimited text file is laid out, and reads its rows.

The delimiter is any of DELIMITERS, and the decimal mark a point or a comma. Titles above the header, a row of units
below it, blank rows and # comments are understood. Thousands separators and line breaks in cells are refused.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path

from crowd_tour_core.formats.text import MAX_LINE_CHARACTERS, parse_number, read_blocks, read_start
from crowd_tour_core.support.errors import InputError

DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?"}  # in lower case
_SAMPLE_ROWS = 200
_UNIT = re.compile(r"[\[(]?([mcunµ]?[ms](/s)?|sec|rad|deg|-)?[\])]?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_Rows = list[tuple[int, list[str]]]  # with their line numbers


@dataclass(frozen=True)
class Table:
    """The layout of a table, with a sample of its first rows."""

    path: Path
    encoding: str | None
    delimiter: str
    header: tuple[str, ...]  # empty if there is none
    first_line: int  # of the data
    width: int  # columns, without any at the end that are always empty
    sample: tuple[tuple[str, ...], ...]  # the first rows of data
    preamble: str  # the titles and comments above them

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def rows(self, first_line: int, text: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the data rows of a run of lines, with their line numbers, each `width` cells long."""
        most = len(self.sample[0])
        for line, cells in _split(self.path, first_line, text, self.delimiter):
            if line >= self.first_line and not (self.header and tuple(cells[: self.width]) == self.header):
                if len(cells) < self.width or any(cells[most:]):
                    noun = "columns" if len(cells) > 1 else "column"
                    raise self.error(line, f"has {len(cells)} {noun}, and other rows {self.width}")
                yield line, cells[: self.width]

    def refuse_thousands(self, columns: Collection[int], in_mm: bool = False) -> None:
        """Refuse numbers such as 1,234 where the other cells of these columns suggest that this is 1234."""
        cells = [row[column] for row in self.sample for column in columns if parse_number(row[column]) is not None]
        marks = [(",", ".")]  # a possible thousands mark, and the decimal mark that goes with it
        if self.delimiter != ",":
            marks.append((".", ","))
        for mark, other in marks:
            marked = [cell for cell in cells if mark in cell]
            hints = (other in cell or (mark not in cell and len(cell.lstrip("+-")) == 3) for cell in cells)
            if marked and all(map(_THOUSANDS.fullmatch, marked)) and (in_mm or any(hints)):
                line = next((line for line, row in self.all_rows() if marked[0] in row), self.first_line)
                raise self.error(line, f"is {marked[0]!r} a fraction or thousands? Save it without thousands marks.")

    def all_rows(self) -> Iterator[tuple[int, list[str]]]:
        for first_line, text in read_blocks(self.path, self.encoding):
            yield from self.rows(first_line, text)


def sniff_table(path: Path, encoding: str | None = None, least_columns: int = 3) -> Table:
    """Work out a table's delimiter, header and width from its first lines.

    Lines above the header or the first row of numbers are titles. Blank rows and # comments do not count.
    """
    text = read_start(path, encoding)
    if len(text) == MAX_LINE_CHARACTERS and "\n" not in text:
        raise InputError(f"{path}, line 1: is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
    splits = {mark: list(islice(_split(path, 1, text, mark), _SAMPLE_ROWS)) for mark in DELIMITERS}
    is_data = partial(_is_data, least_columns=least_columns)
    delimiter = _delimiter(splits, is_data)
    rows = splits[delimiter]
    first = next((index for index, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:
        raise InputError(f"{path}: {'has no rows of numbers in columns' if text.strip() else 'is empty'}")
    usual_width = Counter(len(cells) for _, cells in rows[first:] if is_data(cells)).most_common(1)[0][0]
    header, first = _header(rows, first, usual_width)
    first_line, _ = rows[first]
    preamble = "\n".join(text.split("\n")[: first_line - 1])
    header = header or _commented_header(preamble, delimiter, usual_width)
    sample = tuple(tuple(cells) for _, cells in rows[first:] if len(cells) == usual_width)
    filled = max(map(_filled, sample))
    if header and (filled > len(header) or (delimiter == " " and len(header) != usual_width)):
        hint = "; are commas both its delimiter and its decimal mark?" if delimiter == "," else ""
        raise InputError(f"{path}, line {first_line}: has {filled} columns, and the header {len(header)}{hint}")
    width = min(usual_width, max(filled, _filled(header)))
    return Table(path, encoding, delimiter, header[:width], first_line, width, sample, preamble)


def column_name(title: str) -> tuple[str, str]:
    """Split a header such as "Pos X [mm]" into its words, joined in lower case, and a unit or nothing."""
    words = re.findall(r"[^\W_]+", title.lower())
    if len(words) > 1 and words[-1] in ("m", "cm", "mm", "s", "ms", "us", "ns"):
        return "".join(words[:-1]), words[-1]
    return "".join(words), ""


def _delimiter(splits: dict[str, _Rows], is_data: Callable[[list[str]], bool]) -> str:
    """Return the delimiter that gives most rows of data.

    Commas are decimal marks, and not delimiters, if splitting at spaces gives nothing but numbers.
    """
    data = {mark: [cells for _, cells in rows if is_data(cells)] for mark, rows in splits.items()}
    best = max(data, key=lambda mark: len(data[mark]))
    spaced = [cell for cells in data[" "] for cell in cells]
    if best == "," and spaced and all(parse_number(cell) is not None and cell[-1] != "," for cell in spaced):
        return " " if len(data[" "]) == len(data[","]) else best
    return best


def _header(rows: _Rows, first: int, usual_width: int) -> tuple[tuple[str, ...], int]:
    """Return the last row of names above the data with any row of units below it, and where the data begin."""
    cells = [row_cells for _, row_cells in rows]
    above = [index for index in range(first) if _filled(cells[index]) >= min(usual_width, 4)]
    worded = [index for index in above if all(parse_number(cell) is None for cell in cells[index])]
    named = [index for index in worded if not all(map(_UNIT.fullmatch, cells[index]))]
    if not named:
        damaged = [index for index in above if len(cells[index]) == usual_width]
        return (), min(damaged, default=first)
    names, below = cells[named[-1]], cells[named[-1] + 1]
    if not all(map(_UNIT.fullmatch, below)):
        return tuple(names), named[-1] + 1
    titles = (
        name if column_name(name)[1] else f"{name} {unit}" for name, unit in zip_longest(names, below, fillvalue="")
    )
    return tuple(map(str.strip, titles)), named[-1] + 2


def _commented_header(preamble: str, delimiter: str, usual_width: int) -> tuple[str, ...]:
    """Return a header that is written in a comment, or nothing.

    NumPy, PeTrack and JuPedSim put the header in a comment above the data, and not always between the same marks.
    """
    for comment in reversed(preamble.split("\n")[-5:]):
        if not comment.lstrip().startswith(("#", "%")):
            continue
        for mark in (delimiter, " ", ","):
            for _, cells in _split(Path(), 1, comment.lstrip("#% \t"), mark):
                names = [column_name(cell)[0] for cell in cells]
                if len(cells) == usual_width and any(name.endswith("x") for name in names):
                    return tuple(cells)
    return ()


def _split(path: Path, first_line: int, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.split("\n"), first_line):
        if not line or line.lstrip().startswith(("# ", "#\t", "##")):
            continue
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
        # What looks like data is no comment: it may be a stop called #1, or a spreadsheet's #REF!.
        if any(cells) and (not cells[0].startswith("#") or _is_data(cells)):
            yield number, cells


def _is_data(cells: list[str], least_columns: int = 3) -> bool:
    return _filled(cells) >= least_columns and sum(parse_number(cell) is not None for cell in cells) >= 2


def _filled(cells: tuple[str, ...] | list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
