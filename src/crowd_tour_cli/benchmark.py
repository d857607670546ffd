"""`crowd-tour benchmark`: compares the planners, and scores the prediction and the forecast, on a recording."""

import argparse
import json
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import pandas as pd

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, progress, say, warn
from crowd_tour_cli.workers import workers
from crowd_tour_core.benchmarking import accuracy, figures
from crowd_tour_core.benchmarking.sampling import halves, spread_starts
from crowd_tour_core.benchmarking.statistics import compare, summarise
from crowd_tour_core.benchmarking.tours import CONTESTANTS, run_tours
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.results import write_table
from crowd_tour_core.formats.times import read_start_times
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.learning.learn import learn
from crowd_tour_core.models.model import Model
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.follower import FOLLOWER
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import Recording

FORMAT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--graph", type=Path, nargs="+", required=True, metavar="G", help="the graph files to tour")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--train",
        type=Path,
        nargs="+",
        metavar="F",
        help="tracks to learn from (default: learn from the first half of TRACKS, and tour the second)",
    )
    source.add_argument(
        "--model", type=Path, nargs="+", metavar="M", help="a model file for each graph, to use instead of learning"
    )
    parser.add_argument(
        "--world",
        choices=WORLDS,
        help="the rule by which people slow the robot (default: each model's world, or paper without --model)",
    )
    options.add_conditions(parser)
    options.add_robot(parser)
    inputs.add_floor(parser, "the Nav2 floor map that the robot drives on in the steering world")
    parser.add_argument(
        "--bands",
        nargs="+",
        default=["2", "5", "8"],
        metavar="B",
        help="the sets of congestion bands to compare, each as for `crowd-tour learn --bands` (default: 2 5 8)",
    )
    parser.add_argument(
        "--planners",
        nargs="+",
        choices=CONTESTANTS,
        help="the planners to compare; paper-converged is paper run until it converges or reaches --time-cap "
        "(default: all, but follower only in the steering world)",
    )
    starts = parser.add_mutually_exclusive_group()
    starts.add_argument(
        "--start-times", type=Path, metavar="FILE", help="a file with the start time of each tour, one per line"
    )
    starts.add_argument(
        "--starts",
        type=options.count,
        default=20,
        metavar="N",
        help="the number of start times, spread evenly over the recording (default: 20)",
    )
    parser.add_argument(
        "--time-cap",
        type=options.positive,
        default=1.0,
        metavar="SECONDS",
        help="the time limit for one decision of paper-converged, in seconds (default: 1)",
    )
    parser.add_argument(
        "--jobs", type=options.count, default=1, metavar="N", help="the number of worker processes (default: 1)"
    )
    parser.add_argument(
        "--dask",
        metavar="ADDRESS",
        help="run the jobs on the Dask cluster with this scheduler; its workers need Crowd Tour installed, but no "
        "shared files",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/benchmark"),
        metavar="DIR",
        help="the folder for the tables and pictures (default: %(default)s)",
    )
    options.add_seed(parser)
    options.add_json(parser)
    inputs.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    bands = list({Bands.parse(text): text for text in given.bands}.values())
    graphs = _read_graphs(given.graph)
    floor = inputs.floor_from(given)
    models = None
    if given.model:
        models = {name: model.on_floor(floor) for name, model in _given_models(given, graphs).items()}
    for world in _worlds(given, models):
        options.conditions_from(given).require_world(world)
    recording = inputs.recording_from(given, next(iter(graphs.values())))
    train = read_tracks(given.train, inputs.track_options(given), warn) if given.train else recording
    if not (given.train or models):
        train, recording = halves(recording)
    starts = _start_times(given, recording)
    given.planners = given.planners or _default_planners(given, models)
    # Written first, so that a folder that cannot be written is known before hours have been spent.
    write_text(
        given.out / "settings.json", json.dumps({"version": FORMAT_VERSION} | _settings(given), default=str, indent=1)
    )

    with workers(given.jobs, given.dask) as executor:
        models = models or _learn_models(given, graphs, train, floor, executor)
        tours = run_tours(
            executor,
            recording,
            models,
            bands,
            list(dict.fromkeys(given.planners)),
            starts,
            world=given.world,
            conditions=options.conditions_from(given),
            seed=given.seed,
            time_cap_s=given.time_cap,
            progress=progress,
        )
        write_table(tours, given.out / "tours.csv")
        scores = accuracy.score(executor, recording, models, given.seed, progress)
    tables = {"summary": summarise(tours), "comparisons": compare(tours)}
    if scores:
        errors, tally = scores
        tables |= {"prediction": errors, "forecasts": accuracy.brier_scores(tally)}
        figures.draw_reliability(tally, given.out / "reliability.png")
    else:
        warn(f"prediction and forecasts are not scored: no stretch of the recording is {HORIZON_S} s long")
    figures.draw_tour_times(tours, given.out / "tour_times.png")
    figures.draw_planning_times(tours, given.out / "planning_times.png")
    for name, table in tables.items():
        write_table(table, given.out / f"{name}.csv")
    if outlasted := int(tours["outlasted_recording"].sum()):
        warn(f"{outlasted} of {len(tours)} tours outlasted the recording")
    _print_tables(tables, given.json)
    say(f"Tables and pictures are in {given.out}")
    return 0


def _start_times(given: argparse.Namespace, recording: Recording) -> list[float]:
    starts = spread_starts(recording, given.starts)
    if given.start_times:
        starts = read_start_times(given.start_times, inputs.zone_from(given))
    for start in starts:
        recording.require_time(start)
    return starts


def _worlds(given: argparse.Namespace, models: dict[str, Model] | None) -> list[str]:
    return [given.world or "paper"] if given.world or not models else [model.world for model in models.values()]


def _default_planners(given: argparse.Namespace, models: dict[str, Model] | None) -> list[str]:
    """Return all planners, with the waypoint follower only if the steering world is used."""
    return [name for name in CONTESTANTS if name != FOLLOWER or "steering" in _worlds(given, models)]


def _print_tables(tables: dict[str, pd.DataFrame], as_json: bool) -> None:
    document = {
        name: json.loads(table.to_json(orient="records", double_precision=15)) for name, table in tables.items()
    }
    texts = [
        f"{name}\n{table.to_string(index=False, float_format='{:.4g}'.format)}"
        for name, table in tables.items()
        if len(table)
    ]
    print_result(as_json, document, "\n\n".join(texts))


def _settings(given: argparse.Namespace) -> dict[str, object]:
    return {key: value for key, value in vars(given).items() if key != "run"}


def _read_graphs(paths: list[Path]) -> dict[str, Graph]:
    """Read the graphs. Each is named by its file's stem, or by its path if two stems are the same."""
    stems = [path.stem for path in paths]
    names = stems if len(set(stems)) == len(stems) else [str(path) for path in paths]
    graphs = dict(zip(names, map(read_graph, paths), strict=True))
    for graph in graphs.values():
        build_problem(graph, TourRequest())  # raises if the graph cannot be toured
    return graphs


def _given_models(given: argparse.Namespace, graphs: dict[str, Graph]) -> dict[str, Model]:
    if len(given.model) != len(graphs):
        raise InputError(f"give a model for each graph: {len(given.model)} are given for {len(graphs)}")
    models = map(partial(inputs.model_from, given), given.model, given.graph)
    return {
        name: model.for_robot(options.robot_from(given, model.robot))
        for name, model in zip(graphs, models, strict=True)
    }


def _learn_models(
    given: argparse.Namespace, graphs: dict[str, Graph], train: Recording, floor: Floor | None, executor: Executor
) -> dict[str, Model]:
    job = partial(
        learn,
        train,
        floor=floor,
        world=given.world or "paper",
        robot=options.robot_from(given),
        time_zone=given.time_zone or "UTC",
    )
    futures = [executor.submit(job, graph) for graph in graphs.values()]
    return dict(zip(graphs, (future.result() for future in progress(futures, "Learning")), strict=True))
