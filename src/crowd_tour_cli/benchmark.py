"""crowd-tour benchmark"""

import argparse
import json
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from crowd_tour_cli import options
from crowd_tour_cli.console import print_result, progress, say, warn
from crowd_tour_core.benchmarking import accuracy, figures
from crowd_tour_core.benchmarking.statistics import compare, summarise
from crowd_tour_core.benchmarking.tours import CONTESTANTS, excerpt, run_tours, spread_starts
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.graphs import read_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.times import read_start_times
from crowd_tour_core.formats.tracks import read_tracks
from crowd_tour_core.learning import learn
from crowd_tour_core.model import Model, zone_named
from crowd_tour_core.planning.request import TourRequest, pose_problem
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.tracking.recording import Recording

FORMAT_VERSION = 1
SCORED_TIMES = 500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--graph", type=Path, nargs="+", required=True, metavar="G", help="the graphs to tour")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--train", type=Path, nargs="+", metavar="F", help="tracks to learn from (default: the first half)"
    )
    source.add_argument("--model", type=Path, nargs="+", metavar="M", help="or a model for each graph")
    parser.add_argument("--world", choices=WORLDS, help="default: the models', or else paper")
    parser.add_argument("--bands", nargs="+", default=["2", "5", "8"], metavar="B", help="default: 2 5 8")
    parser.add_argument("--planners", nargs="+", choices=CONTESTANTS, default=CONTESTANTS, help="default: all")
    starts = parser.add_mutually_exclusive_group()
    starts.add_argument("--start-times", type=Path, metavar="FILE", help="one time a line")
    starts.add_argument(
        "--starts", type=options.count, default=20, metavar="N", help="or so many, evenly spread (default: 20)"
    )
    parser.add_argument(
        "--time-cap",
        type=options.positive,
        default=1.0,
        metavar="SECONDS",
        help="for a decision of paper-converged (default: 1)",
    )
    parser.add_argument("--jobs", type=options.count, default=1, metavar="N", help="processes (default: 1)")
    parser.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's cluster instead")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), metavar="DIR", help="default: %(default)s")
    options.add_seed(parser)
    options.add_json(parser)
    options.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    bands = list({Bands.parse(text): text for text in given.bands}.values())
    recording = options.recording_from(given)
    train = read_tracks(given.train, options.track_options(given), warn) if given.train else None
    if not (train or given.model):
        train, recording = _halves(recording)
    starts = spread_starts(recording, given.starts)
    if given.start_times:
        starts = read_start_times(given.start_times, zone_named(given.time_zone))
    for start in starts:
        recording.require_time(start)
    # Written first, so that a folder that cannot be written is known before hours have been spent.
    write_text(
        given.out / "settings.json", json.dumps({"version": FORMAT_VERSION} | _settings(given), default=str, indent=1)
    )

    with _executor(given) as executor:
        models = _models(given, train, executor)
        tours = run_tours(
            executor,
            recording,
            models,
            bands,
            list(dict.fromkeys(given.planners)),
            starts,
            world=given.world,
            seed=given.seed,
            time_cap_s=given.time_cap,
            progress=progress,
        )
        _write_table(tours, given.out / "tours.csv")
        tables = {"summary": summarise(tours), "comparisons": compare(tours)}
        tables |= _score(executor, recording, models, given)
    figures.draw_tour_times(tours, given.out / "tour_times.png")
    figures.draw_planning_times(tours, given.out / "planning_times.png")
    for name, table in tables.items():
        _write_table(table, given.out / f"{name}.csv")
    if outlasted := int(tours["outlasted_recording"].sum()):
        warn(f"{outlasted} of {len(tours)} tours outlasted the recording")
    print_result(
        given.json,
        {name: json.loads(table.to_json(orient="records", double_precision=15)) for name, table in tables.items()},
        "\n\n".join(
            f"{name}\n{table.to_string(index=False, float_format='{:.4g}'.format)}"
            for name, table in tables.items()
            if len(table)
        ),
    )
    say(f"Tables and pictures are in {given.out}")
    return 0


def _settings(given: argparse.Namespace) -> dict[str, object]:
    return {key: value for key, value in vars(given).items() if key != "run"}


def _halves(recording: Recording) -> tuple[Recording, Recording]:
    early = recording.time < np.median(recording.seen.observed_seconds())
    if not early.any() or early.all():
        raise InputError("the recording is too short to be split in two; give --train or --model")
    train, test = (Recording(recording.time[rows], recording.ids[rows], recording.xy[rows]) for rows in (early, ~early))
    return train, test


def _models(given: argparse.Namespace, train: Recording | None, executor: Executor) -> dict[str, Model]:
    stems = [path.stem for path in given.graph]
    names = stems if len(set(stems)) == len(stems) else list(map(str, given.graph))
    graphs = list(map(read_graph, given.graph))
    for graph in graphs:
        pose_problem(graph, TourRequest())
    if train is None:
        if len(given.model) != len(graphs):
            raise InputError(f"give a model for each graph: {len(given.model)} are given for {len(graphs)}")
        return dict(zip(names, map(read_model, given.model, given.graph), strict=True))
    job = partial(learn, train, world=given.world or "paper", time_zone=given.time_zone)
    futures = [executor.submit(job, graph) for graph in graphs]
    return dict(zip(names, (future.result() for future in progress(futures, "Learning")), strict=True))


def _score(
    executor: Executor, recording: Recording, models: dict[str, Model], given: argparse.Namespace
) -> dict[str, pd.DataFrame]:
    stretches = [
        (excerpt(recording, times[:1], times[-1] - times[0] + HORIZON_S), times)
        for times in accuracy.scoring_times(recording, SCORED_TIMES)
    ]
    if not stretches:
        warn(f"prediction and forecasts are not scored: no stretch of the recording is {HORIZON_S} s long")
        return {}
    first = next(iter(models.values()))  # prediction does not depend on the graph
    errors = [executor.submit(accuracy.prediction_errors, part, first, times, given.seed) for part, times in stretches]
    tallies = [
        (name, executor.submit(accuracy.forecast_tally, part, model, times, given.seed))
        for name, model in models.items()
        for part, times in stretches
    ]
    tally = pd.concat(future.result().assign(graph=name) for name, future in progress(tallies, "Scoring"))
    tally = tally.groupby(["graph", "method", "horizon_s", "tenth"], as_index=False).sum()
    figures.draw_reliability(tally, given.out / "reliability.png")
    return {
        "prediction": accuracy.pooled([future.result() for future in errors]),
        "forecasts": accuracy.brier_scores(tally),
    }


@contextmanager
def _executor(given: argparse.Namespace) -> Iterator[Executor]:
    if not given.dask:
        pool = ProcessPoolExecutor(given.jobs, multiprocessing.get_context("spawn"))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client

        client = Client(given.dask, timeout=10)
    except ImportError as error:
        raise InputError("--dask needs Dask: pip install distributed") from error
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {given.dask}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


def _write_table(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run a graph's name that begins like a formula, so such a name gets an apostrophe."""
    if "graph" in table:
        table = table.assign(graph=[f"'{name}" if name[:1] in "=+-@\t\r" else name for name in table["graph"]])
    write_text(path, table.to_csv(index=False))
