"""The people whom the robot would meet along an edge, and the time that slowing down for them would take.

A robot that slows down near people is delayed by those it meets, and the count at departure says little about that. So
a nominal robot is driven through joint rollouts, at the real one's top speed and with the slowdown zone of the model's
world. The calibration learns how much the result matters for the real robot.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from crowd_tour_core.congestion.corridors import LENGTH, TAIL, UNIT, Corridors, edge_axes
from crowd_tour_core.congestion.zones import SlowdownZone, zone_speed
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.raster import Raster, cell_at, centres, group_by_cell, raster_around
from crowd_tour_core.support.arrays import Bools, Floats, Floats32, Ints
from crowd_tour_core.support.compiled import kernel, lean_kernel

SPACING_M = 0.5
SCENARIOS, STEERING_SCENARIOS = 24, 6  # a robot that steers avoids most encounters, so a rough guess will do
_EVERY_STEP_UNTIL, _LATER_STRIDE = 10, 5  # departures are driven at every step up to this one, and then at this stride
_FIRST_STATION, _DIRECTION, _STATIONS = range(3)  # the columns of `SamplePoints.route`


class SamplePoints(NamedTuple):
    """Evenly spaced points along each corridor's axis."""

    xy: Floats  # (points, 2)
    first: Ints  # (corridors + 1,) where each corridor's points begin
    route: Ints  # (edges, 3) an edge's first point, its direction through them (1 or -1), and their number
    raster: Raster
    offsets: Ints  # (cells + 1,) into `candidates`
    candidates: Ints  # the points that somebody in each cell may slow
    zone: SlowdownZone


def sample_points_of(graph: Graph, corridors: Corridors, zone: SlowdownZone) -> SamplePoints:
    sizes = np.ceil(corridors.axes[:, LENGTH] / SPACING_M).astype(np.int64)
    first = np.append(0, np.cumsum(sizes))
    xy = np.concatenate(
        [
            axis[TAIL] + np.outer((np.arange(size) + 0.5) / size * axis[LENGTH], axis[UNIT])
            for axis, size in zip(corridors.axes, sizes, strict=True)
        ]
    )
    corridor = corridors.of_edge
    forward = (edge_axes(graph)[:, UNIT] * corridors.axes[corridor, UNIT]).sum(axis=1) > 0
    route = np.column_stack(
        [np.where(forward, first[corridor], first[corridor + 1] - 1), np.where(forward, 1, -1), sizes[corridor]]
    )
    raster = raster_around(xy, margin_m=zone.full_speed_from_m, cell_m=0.5)
    near = scipy.spatial.KDTree(centres(raster)).query_ball_point(xy, zone.full_speed_from_m + 0.71 * raster.cell_m)
    return SamplePoints(xy, first, route, raster, *group_by_cell(raster, list(near)), zone)


def scenarios_for(world: str) -> int:
    """Return how many joint rollouts the robot is driven through in that world."""
    return STEERING_SCENARIOS if world == "steering" else SCENARIOS


def watched_shares(sample_points: SamplePoints, is_watched: Bools) -> Floats:
    """Return (..., corridors): the watched share of each, given whether each of (..., points) is watched."""
    return np.asarray(
        np.add.reduceat(is_watched, sample_points.first[:-1], axis=-1, dtype=np.float64) / np.diff(sample_points.first)
    )


@kernel
def sample_point_speeds(sample_points: SamplePoints, xy: Floats) -> Floats:
    """Return (points,): the zone's speed among (n, 2) people."""
    speeds = np.full(len(sample_points.xy), sample_points.zone.full_speed_from_m**2)
    for person in range(len(xy)):
        _update_nearest(sample_points, xy[person, 0], xy[person, 1], speeds)
    _to_speeds(sample_points.zone, speeds)
    return speeds


def encounter_delays(
    sample_points: SamplePoints, rollouts: Floats32, free_s: Floats, scenarios: int = SCENARIOS
) -> Floats:
    """Return (edges, steps): the mean delay of a robot that leaves at each step.

    Scenario k is everyone's rollout k. The robot drives through each from point to point. Far ahead, where
    the rollouts have spread out, only some departures are driven and the rest are interpolated.
    """
    steps = np.arange(rollouts.shape[2])
    departures = steps[(steps < _EVERY_STEP_UNTIL) | ((steps[-1] - steps) % _LATER_STRIDE == 0)]
    weights = np.array([np.interp(steps, departures, row) for row in np.eye(len(departures))])
    return np.asarray(_drive_scenarios(sample_points, rollouts, free_s, departures, scenarios) @ weights)


@kernel
def _drive_scenarios(
    sample_points: SamplePoints, rollouts: Floats32, free_s: Floats, departures: Ints, most: int
) -> Floats:
    """Return (edges, departures): the mean delay over the scenarios, of which at most `most` are driven."""
    scenarios, steps = min(rollouts.shape[1], most), rollouts.shape[2]
    delays = np.zeros((len(sample_points.route), len(departures)))
    speeds, clocks = np.empty((steps, len(sample_points.xy))), np.empty(len(departures))
    for scenario in range(scenarios):
        speeds.fill(sample_points.zone.full_speed_from_m**2)
        for step in range(steps):
            now = speeds[step]
            for person in range(len(rollouts)):
                x, y = rollouts[person, scenario, step, 0], rollouts[person, scenario, step, 1]
                _update_nearest(sample_points, float(x), float(y), now)
            _to_speeds(sample_points.zone, now)
        for edge in range(len(sample_points.route)):
            first, direction = sample_points.route[edge, _FIRST_STATION], sample_points.route[edge, _DIRECTION]
            size = sample_points.route[edge, _STATIONS]
            for robot in range(len(departures)):
                clocks[robot] = departures[robot] + 0.5
            for passed in range(size):
                _pass_point(speeds, first + direction * passed, free_s[edge] / size, clocks)
            for robot in range(len(departures)):
                delays[edge, robot] += max(0.0, clocks[robot] - departures[robot] - 0.5 - free_s[edge]) / scenarios
    return delays


@lean_kernel
def _update_nearest(sample_points: SamplePoints, x: float, y: float, nearest: Floats) -> None:
    """Update the (points,) squared distances to the nearest person with one more person."""
    cell = cell_at(sample_points.raster, x, y)
    if cell >= 0:
        for slot in range(sample_points.offsets[cell], sample_points.offsets[cell + 1]):
            point = sample_points.candidates[slot]
            squared = (sample_points.xy[point, 0] - x) ** 2 + (sample_points.xy[point, 1] - y) ** 2
            nearest[point] = min(nearest[point], squared)


@kernel
def _to_speeds(zone: SlowdownZone, nearest: Floats) -> None:
    """Turn squared distances to the nearest person into shares of the top speed, in place."""
    for point in range(len(nearest)):
        nearest[point] = zone_speed(zone, math.sqrt(nearest[point]))


@lean_kernel
def _pass_point(speeds: Floats, point: int, free_s: float, clocks: Floats) -> None:
    """Advance each robot's clock by the time it needs to pass a point, which is `free_s` at the top speed.

    Each row of the (steps, points) speeds holds for the second around its step.
    """
    last = len(speeds) - 1
    for robot in range(len(clocks)):
        clock, left = clocks[robot], free_s
        second = min(int(clock), last)
        while second < last and speeds[second, point] * (second + 1 - clock) < left:
            left -= speeds[second, point] * (second + 1 - clock)
            second += 1
            clock = float(second)
        clocks[robot] = clock + left / speeds[second, point]
