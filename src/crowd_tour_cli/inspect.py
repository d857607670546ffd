"""`crowd-tour inspect`: says how a file is read, and what is doubtful in it."""

import argparse
import json
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_json
from crowd_tour_cli.summaries import describe_tour, model_facts
from crowd_tour_core.formats.cliff.files import read_cliff
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import open_graph
from crowd_tour_core.formats.graphs.stops import open_stops
from crowd_tour_core.formats.kinds import kind_of
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.planner_state import read_closures, read_saved_tour
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.runs import read_runs
from crowd_tour_core.formats.text import encoding_warnings
from crowd_tour_core.formats.times import read_start_times
from crowd_tour_core.formats.tracks.files import TrackFile
from crowd_tour_core.formats.traversals import logged_edges
from crowd_tour_core.mapping.checks import connection_faults
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN
from crowd_tour_core.space.places import ClosedPassage
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.dates import describe_time
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S

Facts = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="any file or bag that another command reads")
    parser.add_argument("--kind", choices=_READERS, help="the kind of file (default: detected from its contents)")
    inputs.add_unknown_is_free(parser)
    inputs.add_cliff_order(parser)
    inputs.add_level(parser)
    options.add_json(parser)
    inputs.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    kind = given.kind or kind_of(given.file, given.encoding)
    facts: Facts = {"kind": kind} | _READERS[kind](given)
    facts.setdefault("doubts", [])
    if given.json:
        print_json(facts)
        return 0
    for key, value in facts.items():
        if key != "doubts":
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            print(f"{key.replace('_', ' '):12} {text}")
    for warning in facts["doubts"]:
        print(f"{'doubtful':12} {warning}")
    return 0


def _tracks(given: argparse.Namespace) -> Facts:
    source = TrackFile(given.file, inputs.track_options(given))
    rows, people, seconds, extremes = 0, set(), set(), []
    for block in source.blocks():
        rows += len(block.time)
        people.update(np.unique(block.ids).tolist())
        seconds.update(np.unique(np.floor(block.time)).tolist())
        table = np.column_stack([block.time, block.xy])
        extremes += [table.min(axis=0), table.max(axis=0)]
    if not rows:
        return {"read_as": source.description(), "rows": 0, "people": 0, "doubts": source.warnings()}
    seconds.update(math.floor(time) for time, watched in source.coverage.entries if not watched.is_nowhere)
    start, *low = np.min(extremes, axis=0).round(6).tolist()
    end, *high = np.max(extremes, axis=0).round(6).tolist()
    gaps = int((np.diff(sorted(seconds)) > LONGEST_SILENCE_S).sum())
    warnings = list(source.warnings())
    if gaps:
        warnings.append(f"{gaps} gaps of over a minute count as unobserved time")
    if len(people) > 0.9 * rows:
        warnings.append("hardly anybody is seen twice; are the columns right?")
    return {
        "read_as": source.description(),
        "rows": rows,
        "people": len(people),
        "start": start,
        "end": end,
        "span": " to ".join(describe_time(time, inputs.zone_from(given)) for time in (start, end)),
        "bounds": [*low, *high],
        "doubts": warnings,
    }


def _graph(given: argparse.Namespace) -> Facts:
    graph, layout, warnings = open_graph(given.file, given.level, given.encoding)
    return {
        "read_as": layout,
        "nodes": len(graph.names),
        "edges": len(graph.tail),
        "stops": len(graph.stops),
        "first_node": graph.names[0],
        "bounds": _bounds(graph.xy),
        "doubts": warnings + [fault.text for fault in connection_faults(graph)],
    }


def _floor(given: argparse.Namespace) -> Facts:
    floor = read_floor(given.file, given.unknown_is_free)
    counts = {"free": floor.count(FREE), "occupied": floor.count(OCCUPIED), "unknown": floor.count(UNKNOWN)}
    partly_occupied = floor.cells.size - sum(counts.values())
    warnings = list(floor.warnings())
    if partly_occupied:
        warnings.append(f"{partly_occupied:,} cells are partly occupied, and graphs keep off them")
    return {"resolution": floor.resolution_m, "bounds": floor.bounds(), **counts, "doubts": warnings}


def _cliff(given: argparse.Namespace) -> Facts:
    cliff, layout, warnings = read_cliff(given.file, given.cliff_order, given.encoding)
    return {
        "read_as": layout,
        "locations": len(cliff.xy),
        "components": len(cliff.weight),
        "mean_speed": cliff.mean_speed(),
        "bounds": _bounds(cliff.xy),
        "doubts": warnings,
    }


def _stops(given: argparse.Namespace) -> Facts:
    stops = open_stops(given.file, given.encoding)
    return {"stops": stops.positions, "facings": stops.facings, "doubts": stops.warnings}


def _times(given: argparse.Namespace) -> Facts:
    times = read_start_times(given.file, inputs.zone_from(given))
    return {"times": len(times), "start": min(times), "end": max(times)}


def _record(given: argparse.Namespace) -> Facts:
    first = read_runs(given.file, None)[0]
    return {"planner": first.planner, "world": first.world, "first_tour": describe_tour(first.tour)}


def _traversals(given: argparse.Namespace) -> Facts:
    counts, warnings = logged_edges(given.file)
    return {"traversals": counts.total(), "edges": len(counts), "doubts": warnings}


def _closures(given: argparse.Namespace) -> Facts:
    content = read_closures(given.file)
    passages = map(ClosedPassage, content.closed) if isinstance(content, TourRequest) else content
    return {"closures": list(map(asdict, passages))}


def _bounds(xy: Floats) -> list[float]:
    return [*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()]


_READERS: dict[str, Callable[[argparse.Namespace], Facts]] = {
    "tracks": _tracks,
    "graph": _graph,
    "floor": _floor,
    "cliff": _cliff,
    "stops": _stops,
    "tour": lambda given: asdict(read_request(given.file)) | {"doubts": encoding_warnings(given.file)},
    "closures": _closures,
    "unfinished": lambda given: asdict(read_saved_tour(given.file)),
    "record": _record,
    "times": _times,
    "traversals": _traversals,
    "model": lambda given: model_facts(read_model(given.file)),
}
