"""The log of edges that a robot has driven: a line of JSON each, on disk before the tour goes on."""

import json
import math
from collections import deque
from pathlib import Path

from crowd_tour_core.congestion.pace import KEPT, UNKNOWN_COUNT, Traversals
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.atomic import append_durably
from crowd_tour_core.formats.text import read_blocks
from crowd_tour_core.graph import Graph

VERSION = 1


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
    """Return the last traversals of edges that the graph still has at the same length, and what was left out.

    A power cut can tear a line, so one that is not JSON is reported and passed over.
    """
    edges = {names: edge for edge, names in enumerate(graph.edge_names)}
    rows: deque[tuple[float, int, int, float]] = deque(maxlen=KEPT)
    torn: list[int] = []
    foreign = 0
    for first, block in read_blocks(path):
        for number, line in enumerate(block.split("\n"), first):
            if not line.strip():
                continue
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                if not '{"version"'.startswith(line.strip("\0 ")[:10]):
                    raise InputError(f"{path}, line {number}: is not from a log of traversals") from None
                torn.append(number)
                continue
            try:
                if entry["version"] != VERSION:
                    raise ValueError(f"its version is {entry['version']!r}, and this Crowd Tour reads {VERSION}")
                edge = edges.get((entry["from"], entry["to"]))
                count = UNKNOWN_COUNT if entry["people"] is None else min(abs(int(entry["people"])), 10_000)
                depart, seconds, length_m = (float(entry[key]) for key in ("depart", "seconds", "length_m"))
                if not (math.isfinite(depart) and 0.0 < seconds < math.inf):
                    raise ValueError("its times are not possible")
            except (ValueError, TypeError, KeyError, OverflowError) as error:
                raise InputError(f"{path}, line {number}: is not a traversal: {error}") from error
            if edge is None or abs(length_m - graph.length_m[edge]) > 0.1:
                foreign += 1
            else:
                rows.append((depart, edge, count, seconds))
    doubts = [f"line {number} is cut short and was left out" for number in torn[:10]]
    doubts += [f"{foreign} traversals are of edges that this graph does not have"] * bool(foreign)
    return Traversals.of(list(rows)), doubts
