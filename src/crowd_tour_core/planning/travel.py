"""The tour MDP's costs and transitions in time."""

from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel

RARE = 0.1  # outcomes with a lower chance add to the expected cost, but the search does not expand them
_TAIL_HORIZONS = 10  # the stationary row is the mean of this many last horizons, which evens out sampling noise


class TravelTable(NamedTuple):
    """The cost and the outcomes of each edge, by the time of departure.

    A row for each second of departure. The last row holds for ever.
    """

    cost: Floats  # (rows, edges) expected seconds
    chance: Floats  # (rows, edges, outcomes)
    ticks: Ints  # (rows, edges, outcomes) how far each outcome moves the clock; at least 1
    ticks_per_s: int


def travel(chance: Floats, seconds: Floats, ticks_per_s: int, rare: float = 0.0) -> TravelTable:
    """Make the table from (rows, edges, outcomes) chances and durations."""
    cost = np.einsum("reo,reo->re", chance, seconds)
    followed = np.where(chance >= np.minimum(rare, chance.max(axis=2, keepdims=True)), chance, 0.0)
    followed /= followed.sum(axis=2, keepdims=True)
    ticks = np.maximum(1, np.rint(seconds * ticks_per_s)).astype(np.int64)
    return TravelTable(
        np.ascontiguousarray(cost), np.ascontiguousarray(followed), np.ascontiguousarray(ticks), ticks_per_s
    )


def published_travel(forecast: CongestionForecast, mean_s: Floats, ticks_per_s: int) -> TravelTable:
    """Make the published method's table: one outcome per band, at its (edges, bands) mean duration.

    Past the forecast, the venue is taken to be empty.
    """
    chance = forecast.probabilities.transpose(1, 0, 2)
    empty = np.zeros_like(chance[:1])
    empty[..., 0] = 1.0
    chance = np.concatenate([chance, empty])
    return travel(chance, np.broadcast_to(mean_s, chance.shape), ticks_per_s)


def informed_outcomes(
    forecast: CongestionForecast, free_s: Floats, mean_s: Floats, spread_s: Floats, patience: float
) -> tuple[Floats, Floats]:
    """Return (rows, edges, bands) chances and durations that agree with the forecast's, and a stationary row.

    What the forecast knows beyond the bands goes to the bands whose durations vary most. The robot will see an
    edge before it leaves, so a later crowd costs no more than waiting for it to pass. `patience` is the share of
    a crowd's delay that such waiting can save.
    """
    chance, duration_s, clearing = (
        _with_stationary_row(np.swapaxes(values, 0, 1))
        for values in (forecast.probabilities, forecast.duration_s, forecast.clearing)
    )
    flexibility = spread_s + 0.01
    unexplained = duration_s - np.einsum("reb,eb->re", chance, mean_s)
    seconds = mean_s + flexibility * (unexplained / np.einsum("reb,eb->re", chance, flexibility))[..., None]
    seconds = np.ascontiguousarray(np.maximum(seconds, free_s[:, None]))
    _wait_out_crowds(seconds, np.ascontiguousarray(clearing), patience)
    return chance, seconds


def _with_stationary_row(rows: Floats) -> Floats:
    return np.concatenate([rows, rows[-_TAIL_HORIZONS:].mean(axis=0, keepdims=True)])


@kernel
def _wait_out_crowds(seconds: Floats, clearing: Floats, patience: float) -> None:
    """Lower the (rows, edges, bands) durations where waiting for a crowd to clear is quicker than driving.

    This solves "leave now, or look again in a second" backward in time. Row 0 is the present, and is left as it is.
    """
    last = len(seconds) - 1
    for edge in range(seconds.shape[1]):
        for band in range(1, seconds.shape[2]):
            delay = 1.0 / max(clearing[last, edge], 1e-6)
            for row in range(last, 0, -1):
                excess = patience * (seconds[row, edge, band] - seconds[row, edge, 0])
                delay = min(excess, 1.0 + (1.0 - clearing[row, edge]) * max(delay, 0.0))
                seconds[row, edge, band] -= excess - delay
