"""What people cost a robot that steers round them: waits, detours and closeness, for ten minutes ahead."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.corridors import HALF_WIDTH_M
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.travel import RARE, TravelTable, travel
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_core.support.arrays import Floats

REPLANNING_S = 15.0  # the cost of finding an edge shut that was likely to be open
GIVING_WAY_S = 60.0  # the time lost when a group comes to the stop that is being served
GIVING_WAY_CLOSENESS = 15.0  # and the person-seconds of closeness that this causes
COMING = 0.4  # from this chance on, a group counts as on its way, and the stop is priced at the group's whole stay
LEAVING_S = 8.0  # a group that arrives within this time after a dwell still meets the robot
UNAVOIDED_SHARE = 0.4  # the share of a straight drive's closeness that remains when the robot steers
FADING_S = 60.0  # the time constant with which an edge's delay tends to the usual, beyond the congestion forecast


class CrowdCosts(NamedTuple):
    """A travel table that includes blockage and closeness, and how much of its costs is the price of closeness."""

    travel: TravelTable
    surcharge_s: Floats  # (rows, edges) the part of the cost that is not time
    serve_surcharge_s: Floats  # (rows, nodes)


def crowd_costs(
    problem: Problem,
    chance: Floats,
    seconds: Floats,
    durations: Durations,
    bands: Bands,
    blockage: BlockageForecast,
    now: float,
) -> CrowdCosts:
    """Extend (rows, edges, bands) outcomes by rows for later times, and by an outcome in which the edge is shut."""
    forecast_rows, weight = len(chance), problem.closeness_weight

    # Past the congestion forecast, its last row fades to the usual delay and the usual number of people.
    start_s: Floats = np.append(np.arange(forecast_rows, dtype=np.float64), HORIZONS_S[forecast_rows + 2 <= HORIZONS_S])
    rows = np.minimum(np.arange(len(start_s)), forecast_rows - 1)
    forecast_weight = np.exp(-np.maximum(start_s - forecast_rows, 0.0) / FADING_S)[:, None]
    forecast_s = np.einsum("reb,reb->re", chance, seconds)[rows]
    fading_s = (1.0 - forecast_weight) * (durations.free_s + durations.usual_delay_s - forecast_s)
    people = (
        forecast_weight * np.einsum("reb,b->re", chance, np.array(bands.floors, float))[rows]
        + (1.0 - forecast_weight) * durations.mean_count
    )
    people_per_m2 = people / (2 * HALF_WIDTH_M * problem.graph.length_m)
    passing_closeness = UNAVOIDED_SHARE * people_per_m2 * math.pi * CLOSE_M**2 * durations.free_s

    # An edge is either open, with an outcome per band, or shut.
    edges, nodes = (_interpolated(each, start_s + now - blockage.time) for each in (blockage.edges, blockage.nodes))
    surcharge_s = weight * (passing_closeness + edges.closeness)
    open_s = np.maximum(seconds[rows] + fading_s[..., None], durations.free_s[:, None])
    open_s += (edges.detour_s + surcharge_s)[..., None]
    shut_s = np.einsum("reb,reb->re", chance[rows], open_s) + wait_if_shut(edges)
    table = travel(
        np.dstack([chance[rows] * (1.0 - edges.chance[..., None]), edges.chance]), np.dstack([open_s, shut_s]), 1, RARE
    )

    # Serving a stop costs the wait for room, and the risk that a group arrives during the dwell.
    coming = np.zeros_like(nodes.chance)
    for stop in problem.stops:
        coming[:, stop] = groups_coming(blockage, stop, now + start_s, problem.dwell_s[stop])
    serve_surcharge_s = weight * (nodes.closeness + GIVING_WAY_CLOSENESS * coming)
    serve_s = nodes.chance * wait_if_shut(nodes) + coming * np.where(coming >= COMING, blockage.stay_s, GIVING_WAY_S)
    row_of_second = np.rint(np.interp(np.arange(start_s[-1] + 1), start_s, np.arange(len(start_s)))).astype(np.int64)
    table = table._replace(start_s=start_s, row_of_second=row_of_second, serve_s=serve_s + serve_surcharge_s)
    return CrowdCosts(table, surcharge_s, serve_surcharge_s)


def wait_if_shut(costs: BlockageCosts) -> Floats:
    """Return the expected wait at an edge or stop, given that it is shut.

    The wait is capped for an unlikely blockage, because the robot will then see it and plan another way.
    """
    wait_s = costs.wait_s / np.maximum(costs.chance, 1e-6)
    return np.asarray(np.minimum(wait_s, REPLANNING_S / (1.05 - costs.chance)))


def groups_coming(blockage: BlockageForecast, stop: int, begin: Floats, dwell_s: float) -> Floats:
    """Return the chance that a group takes the stop during a dwell that begins at each time."""
    arrivals, ahead_s = blockage.arrivals[:, stop], np.minimum(begin - blockage.time, HORIZONS_S[-1] - 2 * GIVING_WAY_S)
    during = np.interp(ahead_s + dwell_s + LEAVING_S, HORIZONS_S, arrivals) - np.interp(ahead_s, HORIZONS_S, arrivals)
    return np.asarray(np.minimum(during, 1.0))


def _interpolated(costs: BlockageCosts, ahead_s: Floats) -> BlockageCosts:
    """Interpolate the costs to one row for each time.

    A matrix product would wake BLAS's threads, which is slow on a busy computer.
    """
    place = np.interp(ahead_s, HORIZONS_S, np.arange(len(HORIZONS_S)))
    before, after, share = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64), place[:, None] % 1.0
    return BlockageCosts(*(table[before] + share * (table[after] - table[before]) for table in costs))
