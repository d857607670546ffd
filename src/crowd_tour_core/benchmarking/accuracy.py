"""How well people are predicted, and congestion is forecast."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from crowd_tour_core.benchmarking.sampling import excerpt, scoring_times
from crowd_tour_core.congestion.corridors import edge_axes
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_predictor
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.simulation.simulator import make_player
from crowd_tour_core.simulation.worlds import World
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.progress import Progress
from crowd_tour_core.tracking.recording import Recording

PREDICTION_HORIZONS = (10, 30, 50)
FORECAST_HORIZONS = (5, 20, 45)
METHODS = ("default", "paper")
SCORED_TIMES = 500
_BINS = 10  # of forecast probability; the tables call a bin a "tenth"


def score(
    executor: Executor, recording: Recording, models: Mapping[str, Model], seed: int, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Return the errors of prediction and each graph's tally of forecasts, or None if no stretch is long enough."""
    stretches = [
        (excerpt(recording, times[:1], times[-1] - times[0] + HORIZON_S), times)
        for times in scoring_times(recording, SCORED_TIMES)
    ]
    if not stretches:
        return None
    first = next(iter(models.values()))  # prediction does not depend on the graph
    errors = [executor.submit(prediction_errors, part, first, times, seed) for part, times in stretches]
    tallies = [
        (name, executor.submit(forecast_tally, part, model, times, seed))
        for name, model in models.items()
        for part, times in stretches
    ]
    tally = pd.concat(future.result().assign(graph=name) for name, future in progress(tallies, "Scoring"))
    tally = tally.groupby(["graph", "method", "horizon_s", "tenth"], as_index=False).sum()
    return pooled([future.result() for future in errors]), tally


def prediction_errors(recording: Recording, model: Model, times: Sequence[float], seed: int) -> pd.DataFrame:
    """Return ADE and FDE in metres, of everyone with a velocity who is still tracked at the horizon.

    A method's error is the mean over its rollouts, and a rollout that has ended stays where it was.
    """
    frames, player = recording.seen, make_player(recording, model, "static", seed)
    predictors = {method: make_predictor(model, method, seed) for method in METHODS}
    errors: dict[str, list[Floats]] = {}
    for time in times:
        people = player.crowd_at(time).people
        truth = frames.futures(np.arange(len(frames.ids))[frames.rows(int(people.time))], HORIZON_S)
        truth[np.isnan(people.speed)] = np.nan
        velocity = people.speed[:, None] * np.column_stack([np.cos(people.heading), np.sin(people.heading)])
        straight = people.xy[:, None] + np.arange(HORIZON_S + 1)[:, None] * velocity[:, None]
        paths = {
            method: _with_last_position_held(predictor.predict(people).xy) for method, predictor in predictors.items()
        }
        for method, xy in (*paths.items(), ("constant velocity", straight[:, None])):
            errors.setdefault(method, []).append(np.linalg.norm(xy - truth[:, None], axis=-1).mean(axis=1))
    rows = []
    for horizon in PREDICTION_HORIZONS:
        for method, parts in errors.items():
            error = np.concatenate(parts)[:, 1 : horizon + 1]
            error = error[np.isfinite(error[:, -1])]
            if len(error):
                rows.append((horizon, method, len(error), error.mean(), error[:, -1].mean()))
    return pd.DataFrame(rows, columns=["horizon_s", "method", "people", "ade_m", "fde_m"])


def pooled(errors: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Merge tables of `prediction_errors`."""
    table, means = pd.concat(errors), ["ade_m", "fde_m"]
    table[means] = table[means].mul(table["people"], axis=0)
    table = table.groupby(["horizon_s", "method"], as_index=False).sum()
    table[means] = table[means].div(table["people"], axis=0)
    return table


def forecast_tally(recording: Recording, model: Model, times: Sequence[float], seed: int) -> pd.DataFrame:
    """Return sums over the forecasts that an edge is empty, by method, horizon and tenth of the chance."""
    world, legs, horizons = World("paper", recording.seen), edge_axes(model.graph), np.array(FORECAST_HORIZONS)
    empty = np.array([world.counts(legs, int(time) + horizons).T == 0 for time in times])
    seen = model.durations.moments[..., 0]  # (edges, head counts): the number of traversals
    chances = {"historical rate": np.broadcast_to((seen[:, 0] / seen.sum(axis=1))[:, None], empty.shape)}
    for method in METHODS:
        player = make_player(recording, model, method, seed)
        chances[method] = np.array([player.forecast_at(time).probabilities[:, horizons, 0] for time in times])
    every = pd.concat(
        pd.DataFrame(
            {"method": method, "horizon_s": horizon, "chance": chance[..., k].ravel(), "empty": empty[..., k].ravel()}
        )
        for method, chance in chances.items()
        for k, horizon in enumerate(horizons)
    )
    every = every.assign(
        tenth=np.minimum(every["chance"] * _BINS, _BINS - 1).astype(int),
        forecasts=1,
        squared_error=(every["chance"] - every["empty"]) ** 2,
    )
    return every.groupby(["method", "horizon_s", "tenth"], as_index=False).sum()


def brier_scores(tally: pd.DataFrame) -> pd.DataFrame:
    """Return the Brier score and the calibration error for each graph, horizon and method.

    The calibration error is the mean gap between a bin's forecast probability and how often it came true.
    """
    keys = ["graph", "horizon_s", "method"]
    sums = tally.assign(off=(tally["chance"] - tally["empty"]).abs()).groupby(keys, as_index=False).sum()
    return sums[[*keys, "forecasts"]].assign(
        brier=sums["squared_error"] / sums["forecasts"], calibration_error=sums["off"] / sums["forecasts"]
    )


def _with_last_position_held(xy: Floats32) -> Floats32:
    """Fill the NaN at the end of (people, rollouts, steps, 2) with the last position."""
    last = np.maximum.accumulate(np.isfinite(xy[..., 0]) * np.arange(xy.shape[2]), axis=2)
    return np.take_along_axis(xy, last[..., None], axis=2)
