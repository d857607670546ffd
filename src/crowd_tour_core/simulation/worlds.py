"""How long a simulated robot takes through a recorded crowd, which does not react to it."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.congestion.corridors import is_inside
from crowd_tour_core.congestion.zones import SlowdownZone, zone_for, zone_speed
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import Frames

WORLDS = ("paper", "proximity", "steering")
PENALTY_S = 10.0
TICKS_PER_S = 4


class _Crowd(NamedTuple):
    seconds: Ints
    offsets: Ints
    xy: Floats
    step: Floats
    zone: SlowdownZone
    top_speed: float


class World:
    """Legs are (n, 5) straight lines as `edge_axes` gives them. Leaving at t takes as long as at floor(t).

    paper: the length at top speed, plus PENALTY_S for each person in the leg's rectangle at departure.
    proximity: the robot slows down with the distance to the nearest person, tick by tick.
    steering: likewise, with a narrow zone whose `delay_factor` is fitted to `SteeringRobot`, which drives the tours.
    """

    def __init__(self, name: str, frames: Frames, robot: Robot | None = None) -> None:
        if name not in WORLDS:
            raise InputError(f"the world must be one of {', '.join(WORLDS)}, not {name!r}")
        self.name, self.robot = name, robot or Robot()
        self.delay_factor = 1.0
        self.zone = zone_for(name, self.robot)
        self._crowd = _Crowd(frames.seconds, frames.offsets, frames.xy, frames.step, self.zone, self.robot.top_speed)

    def counts(self, legs: Floats, seconds: Ints) -> Ints:
        """Return (seconds, legs): the people in each leg's rectangle."""
        return _counts(self._crowd, legs, seconds)

    def durations(self, legs: Floats, seconds: Ints) -> Floats:
        """Return (seconds, legs)."""
        if self.name == "paper":
            return np.asarray(legs[:, 4] / self.robot.top_speed + PENALTY_S * self.counts(legs, seconds))
        by_zone_s = _proximity_durations(self._crowd, legs, seconds)
        return np.asarray(by_zone_s + (self.delay_factor - 1.0) * (by_zone_s - legs[:, 4] / self.robot.top_speed))

    def drive(self, leg: Floats, depart: float) -> tuple[Floats, Floats]:
        """Return seconds since departure and metres driven by then, ending with the arrival."""
        second = math.floor(depart)
        duration = self.durations(leg[None], np.array([second]))[0, 0]
        if self.name == "paper":
            return np.array([0.0, duration]), np.array([0.0, leg[4]])
        driven_m = np.zeros(math.ceil(duration * TICKS_PER_S))
        _creep(self._crowd, leg, second, driven_m)
        return np.append(np.arange(len(driven_m)) / TICKS_PER_S, duration), np.append(driven_m, leg[4])


@kernel
def _rows(crowd: _Crowd, second: int) -> tuple[int, int]:
    frame = np.searchsorted(crowd.seconds, second)
    if frame < len(crowd.seconds) and crowd.seconds[frame] == second:
        return crowd.offsets[frame], crowd.offsets[frame + 1]
    return 0, 0


@kernel
def _counts(crowd: _Crowd, legs: Floats, seconds: Ints) -> Ints:
    counts = np.zeros((len(seconds), len(legs)), np.int64)
    for when in range(len(seconds)):
        first, last = _rows(crowd, seconds[when])
        for row in range(first, last):
            for leg in range(len(legs)):
                counts[when, leg] += is_inside(legs, leg, crowd.xy[row, 0], crowd.xy[row, 1])
    return counts


@kernel
def _proximity_durations(crowd: _Crowd, legs: Floats, seconds: Ints) -> Floats:
    durations, no_trace = np.empty((len(seconds), len(legs))), np.empty(0)
    for when in range(len(seconds)):
        for leg in range(len(legs)):
            durations[when, leg] = _creep(crowd, legs[leg], seconds[when], no_trace)
    return durations


@kernel
def _creep(crowd: _Crowd, leg: Floats, second: int, trace: Floats) -> float:
    """Return the leg's duration, and note the metres driven at each tick for which `trace` has room."""
    driven, tick, first, last = 0.0, 0, 0, 0
    while True:
        if tick < len(trace):
            trace[tick] = driven
        if tick % TICKS_PER_S == 0:
            first, last = _rows(crowd, second + tick // TICKS_PER_S)
        x, y, fraction = leg[0] + leg[2] * driven, leg[1] + leg[3] * driven, tick % TICKS_PER_S / TICKS_PER_S
        nearest = np.inf
        for row in range(first, last):
            dx = crowd.xy[row, 0] + fraction * crowd.step[row, 0] - x
            dy = crowd.xy[row, 1] + fraction * crowd.step[row, 1] - y
            nearest = min(nearest, dx * dx + dy * dy)
        speed = crowd.top_speed * zone_speed(crowd.zone, math.sqrt(nearest))
        if driven + speed / TICKS_PER_S >= leg[4]:
            return float(tick / TICKS_PER_S + (leg[4] - driven) / speed)
        driven, tick = driven + speed / TICKS_PER_S, tick + 1
