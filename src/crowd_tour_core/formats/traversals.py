"""The log of edges that a robot has driven: a line of JSON each, on disk before the tour goes on."""

import json
import math
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from crowd_tour_core.congestion.pace import KEPT, UNKNOWN_COUNT, Traversals
from crowd_tour_core.errors import InputError, suggestion
from crowd_tour_core.formats.atomic import append_durably
from crowd_tour_core.formats.document import canonical
from crowd_tour_core.formats.text import parse_number, read_blocks
from crowd_tour_core.graph import Graph
from crowd_tour_core.tracking.recording import MAX_SECONDS

VERSION = 1
MAX_TORN_LINES = 10_000


def log_traversal(path: Path, graph: Graph, edge: int, depart: float, seconds: float, count: int) -> None:
    tail, head = graph.edge_names[edge]
    entry = {
        "version": VERSION,
        "from": tail,
        "to": head,
        "length_m": round(float(graph.length_m[edge]), 3),
        "depart": depart,
        "seconds": seconds,
        "people": None if count == UNKNOWN_COUNT else count,
    }
    append_durably(path, json.dumps(entry, ensure_ascii=False) + "\n")


def read_traversals(path: Path, graph: Graph) -> tuple[Traversals, list[str]]:
    """Return the last traversals of edges that the graph still has at the same length, and what was left out."""
    edges = {names: edge for edge, names in enumerate(graph.edge_names)}
    rows: deque[tuple[float, int, int, float]] = deque(maxlen=KEPT)
    doubts: list[str] = []
    foreign = 0
    for entry in _entries(path, doubts):
        edge = edges.get(entry.ends)
        if edge is None or not abs(entry.length_m - graph.length_m[edge]) <= 0.1:
            foreign += 1
        else:
            rows.append((entry.depart, edge, entry.people, entry.seconds))
    doubts += [f"{foreign} traversals are of edges that this graph does not have"] * bool(foreign)
    return Traversals.of(list(rows)), doubts


def logged_edges(path: Path) -> tuple[Counter[tuple[str, str]], list[str]]:
    """Return how often each edge was driven, and what was left out."""
    doubts: list[str] = []
    return Counter(entry.ends for entry in _entries(path, doubts)), doubts


class _Entry(NamedTuple):
    ends: tuple[str, str]
    people: int
    depart: float
    seconds: float
    length_m: float


def _entries(path: Path, doubts: list[str]) -> Iterator[_Entry]:
    """A power cut can tear a line, so one that is not whole is noted in `doubts` and passed over."""
    torn = 0
    for first, block in read_blocks(path):
        for number, line in enumerate(block.split("\n"), first):
            if not line.strip():
                continue
            try:
                fields = json.loads(line)
            except (ValueError, RecursionError):
                if not '{"version"'.startswith(line.strip("\0 ")[:10]):
                    raise InputError(f"{path}, line {number}: is not from a log of traversals") from None
                if (torn := torn + 1) > MAX_TORN_LINES:
                    raise InputError(f"{path}, line {number}: passes the limit of {torn - 1:,} torn lines") from None
                doubts += [f"line {number} is cut short and was left out"] * (torn <= 10)
                continue
            try:
                yield _entry(fields)
            except KeyError as error:
                hint = suggestion(error.args[0], list(fields)[:100]).replace("did you mean", "is it misspelled as")
                raise InputError(f"{path}, line {number}: a traversal lacks the key {error}{hint}") from error
            except (ValueError, TypeError, OverflowError) as error:
                raise InputError(f"{path}, line {number}: is not a traversal: {error}") from error


def _entry(fields: Any) -> _Entry:
    if fields["version"] != VERSION:
        raise ValueError(f"its version is {fields['version']!r}, and this Crowd Tour reads {VERSION}")
    people = UNKNOWN_COUNT if fields["people"] is None else min(abs(int(_number(fields, "people"))), 10_000)
    depart, seconds, length_m = (_number(fields, key) for key in ("depart", "seconds", "length_m"))
    if not (abs(depart) <= MAX_SECONDS and 0.0 < seconds < math.inf):
        raise ValueError("its times are not possible")
    return _Entry((canonical(str(fields["from"])), canonical(str(fields["to"]))), people, depart, seconds, length_m)


def _number(fields: Any, key: str) -> float:
    if (number := parse_number(str(fields[key]))) is None:
        raise ValueError(f"{key} must be a number, not {json.dumps(fields[key])[:40]}")
    return number
