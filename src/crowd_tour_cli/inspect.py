"""crowd-tour inspect"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from crowd_tour_cli import options
from crowd_tour_cli.console import print_json
from crowd_tour_cli.summaries import model_facts
from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import FREE, OCCUPIED, UNKNOWN
from crowd_tour_core.formats.document import read_yaml
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs import layout_name, read_graph
from crowd_tour_core.formats.kinds import kind_of
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks import open_tracks
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S

Facts = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="tracks, a graph, a floor map or a model")
    options.add_json(parser)
    options.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    kind = kind_of(given.file)
    facts: Facts = {"kind": kind} | _READERS[kind](given)
    facts.setdefault("doubts", [])
    if given.json:
        print_json(facts)
        return 0
    for key, value in facts.items():
        if key != "doubts":
            print(f"{key.replace('_', ' '):12} {value}")
    for doubt in facts["doubts"]:
        print(f"{'doubtful':12} {doubt}")
    return 0


def _tracks(given: argparse.Namespace) -> Facts:
    source = open_tracks(given.file, options.track_options(given))
    rows, people, seconds, extremes = 0, set(), set(), []
    for block in source.blocks():
        rows += len(block.time)
        people.update(np.unique(block.ids).tolist())
        seconds.update(np.unique(np.floor(block.time)).tolist())
        table = np.column_stack([block.time, block.xy])
        extremes += [table.min(axis=0), table.max(axis=0)]
    if not rows:
        raise InputError(f"{given.file}: has no rows with a position")
    (start, *low), (end, *high) = (
        np.min(extremes, axis=0).round(6).tolist(),
        np.max(extremes, axis=0).round(6).tolist(),
    )
    gaps = int((np.diff(sorted(seconds)) > LONGEST_SILENCE_S).sum())
    return {
        "read_as": source.description(),
        "rows": rows,
        "people": len(people),
        "start": start,
        "end": end,
        "bounds": [*low, *high],
        "doubts": source.doubts() + [f"{gaps} gaps of over a minute count as unobserved time"] * bool(gaps),
    }


def _graph(given: argparse.Namespace) -> Facts:
    graph = read_graph(given.file)
    reached = nx.descendants(graph.network(), 0) | {0}
    apart = [name for node, name in enumerate(graph.names) if node not in reached]
    return {
        "read_as": layout_name(read_yaml(given.file)),
        "nodes": len(graph.names),
        "edges": len(graph.tail),
        "first_node": graph.names[0],
        "bounds": [*graph.xy.min(axis=0).tolist(), *graph.xy.max(axis=0).tolist()],
        "doubts": [f"no way leads from the first node to {', '.join(apart)}"] * bool(apart),
    }


def _floor(given: argparse.Namespace) -> Facts:
    floor = read_floor(given.file)
    shares = {"free": FREE, "occupied": OCCUPIED, "unknown": UNKNOWN}
    counts = {name: int((floor.cells == value).sum()) for name, value in shares.items()}
    return {"resolution": floor.resolution_m, "bounds": floor.bounds(), **counts}


_READERS: dict[str, Callable[[argparse.Namespace], Facts]] = {
    "tracks": _tracks,
    "graph": _graph,
    "floor": _floor,
    "model": lambda given: model_facts(read_model(given.file)),
}
