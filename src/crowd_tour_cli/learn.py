"""crowd-tour learn"""

import argparse
from dataclasses import replace
from pathlib import Path

from crowd_tour_cli import options
from crowd_tour_cli.console import print_result, progress, warn
from crowd_tour_cli.summaries import describe_model, model_facts
from crowd_tour_core.bare_model import bare_model
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs import read_graph
from crowd_tour_core.formats.models import is_model, write_model
from crowd_tour_core.formats.traversals import read_traversals
from crowd_tour_core.learning import learn
from crowd_tour_core.simulation.worlds import WORLDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tracks", type=Path, nargs="*", metavar="TRACKS", help="files that make up one recording")
    parser.add_argument("--graph", type=Path, required=True, help="the topological map")
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL", help="the file to write")
    parser.add_argument(
        "--world",
        choices=WORLDS,
        default="proximity",
        help="where edge durations come from until the robot has logged its own (default: %(default)s)",
    )
    parser.add_argument("--bands", default="5", help="2, 5, 8, or lowest counts such as 0,1,4,10 (default: 5)")
    parser.add_argument("--floor", type=Path, help="a Nav2 floor map, which keeps predictions out of walls")
    parser.add_argument("--log", type=Path, nargs="+", default=[], help="the robot's logs of traversals")
    options.add_json(parser)
    options.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    if not given.tracks and not given.log:
        raise InputError("give tracks to learn from, or a --log, or both")
    if given.out.exists() and not is_model(given.out) and (given.out.is_dir() or given.out.stat().st_size):
        raise InputError(f"{given.out}: exists and is not a model, so it is not overwritten")
    graph, bands = read_graph(given.graph), Bands.parse(given.bands)
    floor = read_floor(given.floor) if given.floor else None
    traversals = Traversals.of([])
    for path in given.log:
        logged, doubts = read_traversals(path, graph)
        traversals = traversals.plus(logged)
        for doubt in doubts:
            warn(f"{path}: {doubt}")

    model = bare_model(graph, bands)
    if given.tracks:
        recording = options.recording_from(given)
        model = learn(
            recording,
            graph,
            world=given.world,
            bands=bands,
            floor=floor,
            time_zone=given.time_zone,
            progress=progress,
        )
    model = replace(model, traversals=traversals)
    write_model(model, given.out)
    print_result(given.json, model_facts(model), f"Wrote {given.out}: {describe_model(model)}")
    return 0
