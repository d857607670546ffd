"""`crowd-tour forecast`: prints the forecasts of congestion and blockage made at given times in a recording."""

import argparse

import numpy as np

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_json, progress
from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageForecast
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.simulator import forecast
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats

HORIZONS = list(range(0, HORIZON_S + 1, 5))
BLOCKAGE_HORIZONS = [0, 15, 30, 60, 90, 120, 180, 240, 360, 480, 600]
WORTH_SHOWING = 0.25  # a stop or an edge is listed if its chance of blockage reaches this
EMPTY_BAND = 0  # the band of an edge with nobody on it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_venue(parser)
    parser.add_argument(
        "--at",
        nargs="+",
        required=True,
        metavar="T",
        help="the times at which to make a forecast, in the recording's seconds or in ISO 8601",
    )
    options.add_planner(parser)
    options.add_json(parser)
    inputs.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    model = inputs.model_from(given, given.model, given.graph)
    times = [inputs.time_from(text, given) for text in given.at]
    recording, tables, blockages = inputs.recording_from(given, model.graph), [], []
    for at in progress(times, "Forecasting"):
        result = forecast(recording, model, at, planner=given.planner, seed=given.seed)
        blockages.append(result.blockage)
        last_horizon = result.probabilities.shape[1] - 1  # the baselines forecast only the present
        tables.append(result.probabilities[:, np.minimum(HORIZONS, last_horizon)])
    if given.json:
        forecasts = [
            {"at": at, "probabilities": table.tolist()} | (_blockage_facts(blockage) if blockage else {})
            for at, table, blockage in zip(times, tables, blockages, strict=True)
        ]
        print_json(
            {
                "edges": model.graph.edge_names,
                "bands": model.bands.ranges(),
                "horizons": HORIZONS,
                "nodes": model.graph.names,
                "blockage_horizons": HORIZONS_S.tolist(),
                "forecasts": forecasts,
            }
        )
        return 0
    for at, table, blockage in zip(times, tables, blockages, strict=True):
        _print_forecast(at, table, blockage, model.graph)
    return 0


def _print_forecast(at: float, table: Floats, blockage: BlockageForecast | None, graph: Graph) -> None:
    names = [f"{a} -> {b}" for a, b in graph.edge_names]
    width = max(map(len, names))
    print(f"At {at:.15g}, the chance that an edge has somebody on it after")
    print(" " * width + "".join(f"{horizon:4d} s" for horizon in HORIZONS))
    for name, chances in zip(names, 1.0 - table[..., EMPTY_BAND], strict=True):
        print(name.ljust(width) + "".join(f"{abs(chance):6.0%}" for chance in chances))
    if blockage:
        _print_blockage(blockage, graph, width)


def _blockage_facts(blockage: BlockageForecast) -> dict[str, object]:
    return {
        "edge_shut": blockage.edges.chance.T.round(4).tolist(),
        "node_taken": blockage.nodes.chance.T.round(4).tolist(),
    }


def _print_blockage(blockage: BlockageForecast, graph: Graph, width: int) -> None:
    rows = {name: blockage.nodes.chance[:, graph.node(name)] for name in graph.stops}
    rows |= {"{} - {}".format(*graph.edge_names[edge]): blockage.edges.chance[:, edge] for edge in graph.corridor_edges}
    rows = {name: chances for name, chances in rows.items() if chances.max() >= WORTH_SHOWING}
    if rows:
        print("The chance that a stop has no room, or that an edge cannot be passed, after")
        print(" " * width + "".join(f"{horizon:4d} s" for horizon in BLOCKAGE_HORIZONS))
    for name, chances in rows.items():
        print(
            name.ljust(width)
            + "".join(f"{chance:6.0%}" for chance in np.interp(BLOCKAGE_HORIZONS, HORIZONS_S, chances))
        )
