"""The log of edges that a robot has driven: a line of JSON each, on disk before the tour goes on.

`people` is the head count at departure, and `turn_rad` is how far the robot turned onto the edge and at its end. Either
may be null.
"""

import json
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from crowd_tour_core.congestion.pace import KEPT, UNKNOWN_COUNT, UNKNOWN_TURN, Traversal, Traversals
from crowd_tour_core.formats.atomic import append_durably, atomic_write
from crowd_tour_core.formats.document import normalized_name
from crowd_tour_core.formats.text import parse_number, read_blocks, reading
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.tracking.recording import MAX_SECONDS

VERSION = 1
MAX_TORN_LINES = 10_000
MAX_LOG_BYTES = 4_000_000  # a longer log is cut to its newest half
_LENGTH_TOLERANCE_M = 0.1  # an edge whose length has changed by more is another edge
_TORN_LINES_NAMED = 10


def log_traversals(path: Path, driven: Iterable[tuple[Graph, Traversal]]) -> None:
    """Append all of the traversals, each with the graph that it was driven on, or none of them."""
    append_durably(path, "".join(_line(graph, traversal) for graph, traversal in driven))


def _line(graph: Graph, traversal: Traversal) -> str:
    tail, head = graph.edge_names[traversal.edge]
    entry = {
        "version": VERSION,
        "from": tail,
        "to": head,
        "length_m": round(float(graph.length_m[traversal.edge]), 3),
        "depart": traversal.depart,
        "seconds": traversal.seconds,
        "people": None if traversal.people == UNKNOWN_COUNT else traversal.people,
        "turn_rad": None if traversal.turn_rad == UNKNOWN_TURN else traversal.turn_rad,
    }
    return json.dumps(entry, ensure_ascii=False) + "\n"


def trim_log(path: Path) -> None:
    """Once a log has grown past MAX_LOG_BYTES, keep only its newest lines. More are kept than are ever learned from."""
    with reading(path):
        if path.stat().st_size <= MAX_LOG_BYTES:
            return
        tail = _tail(path, MAX_LOG_BYTES // 2)
    with atomic_write(path) as file:
        file.write(tail[tail.find(b"\n") + 1 :])


def salvage_log(path: Path) -> bytes:
    """Return the lines of a damaged log that are whole traversals."""
    with reading(path):
        lines = _tail(path, MAX_LOG_BYTES).replace(b"\0", b"\n").splitlines()
    whole = []
    for line in lines:
        with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
            _entry(json.loads(line))
            whole.append(line + b"\n")
    return b"".join(whole)


def _tail(path: Path, most_bytes: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - most_bytes, 0))
        return file.read()


def read_traversals(path: Path, graph: Graph) -> tuple[Traversals, list[str]]:
    """Return the last traversals of edges that the graph still has at the same length, and what was left out."""
    rows: deque[Traversal] = deque(maxlen=KEPT)
    warnings: list[str] = []
    foreign = 0
    for entry in _entries(path, warnings):
        edge = graph.edge_numbers.get(entry.ends)
        if edge is None or not abs(entry.length_m - graph.length_m[edge]) <= _LENGTH_TOLERANCE_M:
            foreign += 1
        else:
            rows.append(Traversal(entry.depart, edge, entry.people, entry.seconds, entry.turn_rad))
    if foreign:
        warnings.append(f"{foreign} traversals are of edges that this graph does not have")
    return Traversals.of(rows), warnings


def logged_edges(path: Path) -> tuple[Counter[tuple[str, str]], list[str]]:
    """Return how often each edge was driven, and what was left out."""
    warnings: list[str] = []
    return Counter(entry.ends for entry in _entries(path, warnings)), warnings


class _LogLine(NamedTuple):
    ends: tuple[str, str]
    people: int
    depart: float
    seconds: float
    length_m: float
    turn_rad: float


def _entries(path: Path, warnings: list[str]) -> Iterator[_LogLine]:
    """Yield the log's traversals. A line that a power cut has torn is noted in `warnings` and skipped."""
    torn = 0
    for first, block in read_blocks(path):
        for number, line in enumerate(block.split("\n"), first):
            line = line.rpartition("\0")[2] or line  # a power cut can leave NUL bytes in front of a whole line
            if not line.strip():
                continue
            try:
                fields = json.loads(line)
            except (ValueError, RecursionError):
                if not '{"version"'.startswith(line.strip("\0 ")[:10]):
                    raise InputError(f"{path}, line {number}: is not from a log of traversals") from None
                torn += 1
                if torn > MAX_TORN_LINES:
                    raise InputError(f"{path}, line {number}: passes the limit of {torn - 1:,} torn lines") from None
                if torn <= _TORN_LINES_NAMED:
                    warnings.append(f"line {number} is cut short and was left out")
                continue
            try:
                yield _entry(fields)
            except KeyError as error:
                hint = suggestion(error.args[0], list(fields)[:100]).replace("did you mean", "is it misspelled as")
                raise InputError(f"{path}, line {number}: a traversal lacks the key {error}{hint}") from error
            except (ValueError, TypeError, OverflowError) as error:
                raise InputError(f"{path}, line {number}: is not a traversal: {error}") from error


def _entry(fields: Any) -> _LogLine:
    if fields["version"] != VERSION:
        raise ValueError(f"its version is {fields['version']!r}, and this Crowd Tour reads {VERSION}")
    people = UNKNOWN_COUNT if fields["people"] is None else min(abs(int(_number(fields, "people"))), 10_000)
    depart, seconds, length_m = (_number(fields, key) for key in ("depart", "seconds", "length_m"))
    if not (abs(depart) <= MAX_SECONDS and 0.0 < seconds < math.inf):
        raise ValueError("its times are not possible")
    turn_rad = UNKNOWN_TURN if fields.get("turn_rad") is None else min(abs(_number(fields, "turn_rad")), math.tau)
    ends = normalized_name(str(fields["from"])), normalized_name(str(fields["to"]))
    return _LogLine(ends, people, depart, seconds, length_m, turn_rad)


def _number(fields: Any, key: str) -> float:
    number = parse_number(str(fields[key]))
    if number is None:
        raise ValueError(f"{key} must be a number, not {json.dumps(fields[key])[:40]}")
    return number
