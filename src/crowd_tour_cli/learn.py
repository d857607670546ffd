"""`crowd-tour learn`: learns a model of a venue from tracks, a CLiFF map or logs, or updates a model."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, progress, say, warn
from crowd_tour_cli.summaries import describe_model, model_facts
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.formats.cliff.files import read_cliff
from crowd_tour_core.formats.kinds import is_model
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.traversals import read_traversals
from crowd_tour_core.learning.learn import DEFAULT_WORLD, HALF_LIFE_DAYS, known_seconds, learn, update_model
from crowd_tour_core.learning.transfer import same_edges
from crowd_tour_core.mapping.checks import floor_faults
from crowd_tour_core.mapping.overlap import coverage_warnings, floor_warnings, overlap_warnings
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, error_context
from crowd_tour_core.tracking.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tracks",
        type=Path,
        nargs="*",
        metavar="TRACKS",
        help="files or bags of tracks that together make up one recording",
    )
    parser.add_argument("--graph", type=Path, required=True, help="the graph file, with the venue's stops and edges")
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument(
        "--update",
        type=Path,
        metavar="MODEL",
        help="start from this model: add the tracks to it, and carry it over to --graph",
    )
    parser.add_argument(
        "--half-life",
        type=options.positive,
        default=HALF_LIFE_DAYS,
        metavar="DAYS",
        help="with --update, old data counts half after this many days of new data (default: %(default)g)",
    )
    parser.add_argument(
        "--world",
        choices=WORLDS,
        help="the simulated world that gives edge durations until the robot has logged its own (default: "
        f"{DEFAULT_WORLD})",
    )
    options.add_robot(parser, of_model=False)
    parser.add_argument(
        "--bands",
        help="the congestion bands: their number (2, 5 or 8), or the lowest count of people in each, such as "
        "0,1,4,10 (default: 5)",
    )
    inputs.add_floor(parser, "a Nav2 floor map, which keeps predictions and the robot's goals out of walls")
    parser.add_argument(
        "--cliff", type=Path, metavar="FILE", help="a CLiFF map to use instead of fitting one to the tracks"
    )
    inputs.add_cliff_order(parser)
    parser.add_argument(
        "--log",
        type=Path,
        nargs="+",
        default=[],
        help="the planner's logs of driven edges (traversals.jsonl), to learn durations from",
    )
    options.add_json(parser)
    inputs.add_reading(parser)
    parser.epilog = "With --update, the defaults are the model's own settings."


def run(given: argparse.Namespace) -> int:
    if not (given.tracks or given.log or given.cliff or given.update):
        raise InputError("give tracks to learn from, a model to --update, a --cliff map or a --log")
    if given.out.exists() and not is_model(given.out) and (given.out.is_dir() or given.out.stat().st_size):
        raise InputError(f"{given.out}: exists and is not a model, so it is not overwritten")
    graph, bands = inputs.graph_from(given.graph), Bands.parse(given.bands) if given.bands else None
    floor, traversals = _floor(given, graph), _traversals(given.log, graph)
    model = _updated_model(given, graph, bands, floor) if given.update else _new_model(given, graph, bands, floor)
    model = replace(model, traversals=model.traversals.plus(traversals))
    write_model(model, given.out)
    print_result(given.json, model_facts(model), f"Wrote {given.out}: {describe_model(model)}")
    return 0


def _new_model(given: argparse.Namespace, graph: Graph, bands: Bands | None, floor: Floor | None) -> Model:
    robot, time_zone = options.robot_from(given), given.time_zone or "UTC"
    alignment = inputs.track_options(given).alignment
    cliff = _cliff(given, graph, alignment) if given.cliff else None
    if not given.tracks:
        return default_model(graph, bands, cliff).for_robot(robot).with_venue(floor=floor, time_zone=time_zone)
    recording = _recording(given, graph, floor)
    model = learn(
        recording,
        graph,
        world=given.world or DEFAULT_WORLD,
        bands=bands,
        floor=floor,
        robot=robot,
        cliff=cliff,
        time_zone=time_zone,
        progress=progress,
    )
    inputs.warn_of(given.tracks[0], coverage_warnings(model, recording))
    return model


def _updated_model(given: argparse.Namespace, graph: Graph, bands: Bands | None, floor: Floor | None) -> Model:
    if given.cliff:
        raise InputError("a model that is updated keeps its own CLiFF map, so --cliff cannot go with --update")
    model = inputs.model_from(given, given.update, None)
    if model.venue.observed_s:
        fixed = ("--world", given.world, model.world), ("--time-zone", given.time_zone, model.venue.time_zone)
        for flag, wanted, own in fixed:
            if wanted not in (None, own):
                raise InputError(f"{given.update}: was learned with {flag} {own}, which an update cannot change")
    else:
        model = replace(model, world=given.world or model.world).with_venue(time_zone=given.time_zone)
    model = replace(model, bands=bands or model.bands).for_robot(options.robot_from(given, model.robot)).on_floor(floor)
    if new_edges := np.count_nonzero(same_edges(model.graph, graph) < 0):
        say(f"{new_edges} of the graph's {len(graph.tail)} edges are new to the model")
    recording = _recording(given, graph, model.floor) if given.tracks else None
    if recording and (known_s := known_seconds(recording, model.venue)):
        warn(f"{given.update}: knows {known_s / 3600:.2f} h of these tracks already, and does not learn that again")
    with error_context(given.update):
        return update_model(model, recording, graph, half_life_days=given.half_life, progress=progress)


def _recording(given: argparse.Namespace, graph: Graph, floor: Floor | None) -> Recording:
    recording = inputs.recording_from(given, graph)
    if floor:
        inputs.warn_of(given.tracks[0], floor_warnings(recording.xy, floor))
    return recording


def _floor(given: argparse.Namespace, graph: Graph) -> Floor | None:
    """Read the floor map, if one is given, and warn if the graph crosses its walls."""
    floor = inputs.floor_from(given)
    if floor and not floor.reading_warnings() and (faults := floor_faults(graph, Clearance(floor), radius_m=0.0)):
        inputs.warn_of(given.graph, [f"{faults[0].text}; `crowd-tour graph` lists all {len(faults)} such faults"])
    return floor


def _traversals(paths: list[Path], graph: Graph) -> Traversals:
    traversals = Traversals.of([])
    for path in paths:
        logged, warnings = read_traversals(path, graph)
        traversals = traversals.plus(logged)
        inputs.warn_of(path, warnings)
    return traversals


def _cliff(given: argparse.Namespace, graph: Graph, alignment: Alignment) -> CliffMap:
    cliff, _, warnings = read_cliff(given.cliff, given.cliff_order, given.encoding)
    cliff = cliff.moved(alignment)
    inputs.warn_of(given.cliff, warnings + overlap_warnings(cliff.xy, graph, "the CLiFF map's locations"))
    return cliff
