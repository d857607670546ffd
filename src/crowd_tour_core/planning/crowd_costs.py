"""What people cost a robot that steers round them: waits, detours and closeness, for ten minutes ahead."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.corridors import HALF_WIDTH_M
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.planning.giving_way import SURROUNDED_CLOSENESS, SURROUNDED_S
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_core.support.arrays import Floats

REPLANNING_S = 15.0  # the cost of finding an edge shut that was likely to be open
COMING = 0.4  # from this chance on, a group counts as on its way
LEAVING_S = 8.0  # a group that arrives within this time after a dwell still meets the robot
UNAVOIDED_SHARE = 0.4  # the share of a straight drive's closeness that remains when the robot steers
_EVERY_SECOND = 10  # rows are a second apart at first, and then as far apart as the forecast of blockage
_LATER_S = HORIZONS_S[HORIZONS_S >= _EVERY_SECOND]
_LAST_DWELL_S = 120.0  # later dwells are priced as one that begins this long before the forecast ends
FADING_S = 60.0  # the time constant with which an edge's delay tends to the usual, beyond the congestion forecast


class CrowdCosts(NamedTuple):
    """Expected costs in seconds, with a row for each time of departure. The last row holds for ever."""

    start_s: Floats  # (rows,) the time of each row
    edge_s: Floats  # (rows, edges) with blockage and the price of closeness
    surcharge_s: Floats  # (rows, edges) the part of that which is not time
    shut: Floats  # (rows, edges) the chance
    shut_delay_s: Floats  # (rows, edges) what that chance adds to `edge_s`
    serve_s: Floats  # (rows, nodes) what people add to a stop's dwell, with the chance that it is taken
    serving_s: Floats  # (rows, nodes) the same, given that it has room
    serve_surcharge_s: Floats  # (rows, nodes) the part of that which is not time
    taken: Floats  # (rows, nodes) the chance
    taken_for_s: Floats  # (rows, nodes) the wait for room, given that there is none


def crowd_costs(
    problem: Problem,
    chance: Floats,
    seconds: Floats,
    durations: Durations,
    bands: Bands,
    blockage: BlockageForecast,
    now: float,
) -> CrowdCosts:
    """Add blockage and closeness to the mean of (rows, edges, bands) outcomes, and add rows for later times."""
    forecast_rows, weight = len(chance), problem.closeness_weight

    # Past the congestion forecast, its last row fades to the usual delay and the usual number of people.
    start_s: Floats = np.append(np.arange(min(forecast_rows, _EVERY_SECOND), dtype=np.float64), _LATER_S)
    rows = np.minimum(start_s.astype(np.int64), forecast_rows - 1)
    forecast_weight = np.exp(-np.maximum(start_s - forecast_rows, 0.0) / FADING_S)[:, None]
    forecast_s = np.einsum("reb,reb->re", chance[rows], seconds[rows])
    usual_s = durations.free_s + durations.usual_delay_s
    driving_s = np.maximum(forecast_weight * forecast_s + (1.0 - forecast_weight) * usual_s, durations.free_s)
    people = (
        forecast_weight * np.einsum("reb,b->re", chance[rows], np.array(bands.floors, float))
        + (1.0 - forecast_weight) * durations.mean_count
    )
    people_per_m2 = people / (2 * HALF_WIDTH_M * problem.graph.length_m)
    passing_closeness = UNAVOIDED_SHARE * people_per_m2 * math.pi * CLOSE_M**2 * durations.free_s

    edges, nodes = (_interpolated(each, start_s + now - blockage.time) for each in (blockage.edges, blockage.nodes))
    surcharge_s, shut_delay_s = weight * (passing_closeness + edges.closeness), edges.chance * wait_if_shut(edges)

    # Serving a stop costs the wait for room, and the risk that a group arrives during the dwell.
    coming = np.zeros_like(nodes.chance)
    for stop in problem.stops:
        coming[:, stop] = groups_coming(blockage, stop, now + start_s, problem.dwell_s[stop])
    serve_surcharge_s = weight * (nodes.closeness + SURROUNDED_CLOSENESS * coming)
    serving_s = serve_surcharge_s + SURROUNDED_S * coming
    return CrowdCosts(
        start_s,
        driving_s + edges.detour_s + surcharge_s + shut_delay_s,
        surcharge_s,
        edges.chance,
        shut_delay_s,
        serving_s + nodes.chance * wait_if_shut(nodes),
        serving_s,
        serve_surcharge_s,
        nodes.chance,
        np.where(nodes.chance > 1e-3, nodes.wait_s / np.maximum(nodes.chance, 1e-3), blockage.stay_s / 2),
    )


def wait_if_shut(costs: BlockageCosts) -> Floats:
    """Return the expected wait at an edge or stop, given that it is shut.

    The wait is capped for an unlikely blockage, because the robot will then see it and plan another way.
    """
    wait_s = costs.wait_s / np.maximum(costs.chance, 1e-6)
    return np.asarray(np.minimum(wait_s, REPLANNING_S / (1.05 - costs.chance)))


def groups_coming(blockage: BlockageForecast, stop: int, begin: Floats, dwell_s: float) -> Floats:
    """Return the chance that a group takes the stop during a dwell that begins at each time."""
    arrivals, ahead_s = blockage.arrivals[:, stop], np.minimum(begin - blockage.time, HORIZONS_S[-1] - _LAST_DWELL_S)
    during = np.interp(ahead_s + dwell_s + LEAVING_S, HORIZONS_S, arrivals) - np.interp(ahead_s, HORIZONS_S, arrivals)
    return np.asarray(np.minimum(during, 1.0))


def _interpolated(costs: BlockageCosts, ahead_s: Floats) -> BlockageCosts:
    """Interpolate the costs to one row for each time.

    A matrix product would wake BLAS's threads, which is slow on a busy computer.
    """
    place = np.interp(ahead_s, HORIZONS_S, np.arange(len(HORIZONS_S)))
    before, after, share = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64), place[:, None] % 1.0
    return BlockageCosts(*(table[before] + share * (table[after] - table[before]) for table in costs))
