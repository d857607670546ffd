"""crowd-tour forecast"""

import argparse

import numpy as np

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_json, progress
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.simulator import forecast

HORIZONS = list(range(0, HORIZON_S + 1, 5))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_venue(parser)
    parser.add_argument("--at", nargs="+", required=True, metavar="T", help="times in the recording")
    options.add_planner(parser)
    options.add_json(parser)
    inputs.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    model = inputs.model_from(given, given.model, given.graph)
    times = [inputs.time_from(text, given) for text in given.at]
    recording, tables = inputs.recording_from(given, model.graph), []
    for at in progress(times, "Forecasting"):
        made = forecast(recording, model, at, planner=given.planner, seed=given.seed).probabilities
        tables.append(made[:, np.minimum(HORIZONS, made.shape[1] - 1)])  # the baselines freeze the present
    if given.json:
        forecasts = [{"at": at, "probabilities": table.tolist()} for at, table in zip(times, tables, strict=True)]
        print_json(
            {
                "edges": model.graph.edge_names,
                "bands": model.bands.ranges(),
                "horizons": HORIZONS,
                "forecasts": forecasts,
            }
        )
        return 0
    names = [f"{a} -> {b}" for a, b in model.graph.edge_names]
    width = max(map(len, names))
    for at, table in zip(times, tables, strict=True):
        print(f"At {at:.15g}, the chance that an edge has somebody on it after")
        print(" " * width + "".join(f"{horizon:4d} s" for horizon in HORIZONS))
        for name, chances in zip(names, 1.0 - table[..., 0], strict=True):
            print(name.ljust(width) + "".join(f"{abs(chance):6.0%}" for chance in chances))
    return 0
