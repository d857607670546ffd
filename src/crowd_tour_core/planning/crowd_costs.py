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

REPLANNING_S = 15.0  # what it costs to find a way shut that was thought likely to be open
GIVING_WAY_S, GIVING_WAY_CLOSENESS = 60.0, 15.0  # what it costs when a group comes to the stop that is being served
COMING = 0.4  # the chance from which a group counts as on its way; to be caught in one costs more than to give way
LEAVING_S = 8.0  # a group that comes so soon after a dwell still meets the robot
UNAVOIDED = 0.4  # the share of a straight drive's closeness that is left when the robot steers
FADING_S = 60.0  # beyond the congestion forecast, an edge's delay tends to the usual


class CrowdCosts(NamedTuple):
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
    dense, weight = len(chance), problem.closeness_weight
    start_s: Floats = np.append(np.arange(dense, dtype=np.float64), HORIZONS_S[dense + 2 <= HORIZONS_S])
    rows = np.minimum(np.arange(len(start_s)), dense - 1)
    memory = np.exp(-np.maximum(start_s - dense, 0.0) / FADING_S)[:, None]
    near_s = np.einsum("reb,reb->re", chance, seconds)[rows]
    fading_s = (1.0 - memory) * (durations.free_s + durations.usual_delay_s - near_s)
    people = (
        memory * np.einsum("reb,b->re", chance, np.array(bands.floors, float))[rows]
        + (1.0 - memory) * durations.mean_count
    )
    people_per_m2 = people / (2 * HALF_WIDTH_M * problem.graph.length_m)
    passing = UNAVOIDED * people_per_m2 * math.pi * CLOSE_M**2 * durations.free_s

    edges, nodes = (_interpolated(each, start_s + now - blockage.time) for each in (blockage.edges, blockage.nodes))
    surcharge_s = weight * (passing + edges.closeness)
    open_s = np.maximum(seconds[rows] + fading_s[..., None], durations.free_s[:, None])
    open_s += (edges.detour_s + surcharge_s)[..., None]
    shut_s = np.einsum("reb,reb->re", chance[rows], open_s) + wait_if_shut(edges)
    table = travel(
        np.dstack([chance[rows] * (1.0 - edges.chance[..., None]), edges.chance]), np.dstack([open_s, shut_s]), 1, RARE
    )

    coming = np.zeros_like(nodes.chance)
    for stop in problem.stops:
        coming[:, stop] = groups_coming(blockage, stop, now + start_s, problem.dwell_s[stop])
    serve_surcharge_s = weight * (nodes.closeness + GIVING_WAY_CLOSENESS * coming)
    serve_s = nodes.chance * wait_if_shut(nodes) + coming * np.where(coming >= COMING, blockage.stay_s, GIVING_WAY_S)
    row_of_second = np.rint(np.interp(np.arange(start_s[-1] + 1), start_s, np.arange(len(start_s)))).astype(np.int64)
    table = table._replace(start_s=start_s, row_of_second=row_of_second, serve_s=serve_s + serve_surcharge_s)
    return CrowdCosts(table, surcharge_s, serve_surcharge_s)


def wait_if_shut(costs: BlockageCosts) -> Floats:
    """The less sure a blockage is, the sooner the robot will see it and plan again, and so the less it will wait."""
    wait_s = costs.wait_s / np.maximum(costs.chance, 1e-6)
    return np.asarray(np.minimum(wait_s, REPLANNING_S / (1.05 - costs.chance)))


def groups_coming(blockage: BlockageForecast, stop: int, begin: Floats, dwell_s: float) -> Floats:
    """Return the chance that a group takes the stop during a dwell that begins at each time."""
    arrivals, ahead_s = blockage.arrivals[:, stop], np.minimum(begin - blockage.time, HORIZONS_S[-1] - 2 * GIVING_WAY_S)
    during = np.interp(ahead_s + dwell_s + LEAVING_S, HORIZONS_S, arrivals) - np.interp(ahead_s, HORIZONS_S, arrivals)
    return np.asarray(np.minimum(during, 1.0))


def _interpolated(costs: BlockageCosts, ahead_s: Floats) -> BlockageCosts:
    """Return a row for each time. A matrix product would wake BLAS's threads, which is slow on a busy computer."""
    place = np.interp(ahead_s, HORIZONS_S, np.arange(len(HORIZONS_S)))
    before, after, share = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64), place[:, None] % 1.0
    return BlockageCosts(*(table[before] + share * (table[after] - table[before]) for table in costs))
