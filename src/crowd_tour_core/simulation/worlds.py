"""How long a simulated robot takes through a recorded crowd, which does not react to it.

An edge takes this long in each world:

- paper: its length at top speed, plus PENALTY_S for each person in its corridor at departure. This rewards waiting more
  than a real venue would.
- proximity: the time to drive it at (d - 1) / 1.5 of top speed, kept within 0.1 and 1, where d is the distance in
  metres to the nearest person.
- steering: likewise with a narrow zone (full speed from 1.3 m, down to 0.3 of it), whose delays are scaled by
  `delay_factor`. That factor is fitted to `SteeringRobot`, which drives this world's tours.

The distances are for a robot of radius 0.3 m, and grow with the radius: see `zone_for`.
"""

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
PENALTY_S = 10.0  # for each person, in the paper's world
TICKS_PER_S = 4
_X, _Y, _COS, _SIN, _LENGTH = range(5)  # the columns of a leg: its start, direction and length


class _Crowd(NamedTuple):
    """The recorded frames and the robot's speed law, in a form that kernels accept."""

    seconds: Ints
    offsets: Ints
    xy: Floats
    step: Floats
    zone: SlowdownZone
    top_speed: float


class World:
    """Computes how long the robot takes along straight legs, by the law of one world.

    Legs are (n, 5) as `edge_axes` gives them. Leaving at time t takes as long as leaving at floor(t).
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
        """Return (seconds, legs): the duration of each leg for each second of departure."""
        if self.name == "paper":
            return np.asarray(legs[:, _LENGTH] / self.robot.top_speed + PENALTY_S * self.counts(legs, seconds))
        by_zone_s = _proximity_durations(self._crowd, legs, seconds)
        return np.asarray(by_zone_s + (self.delay_factor - 1.0) * (by_zone_s - legs[:, _LENGTH] / self.robot.top_speed))

    def drive(self, leg: Floats, depart: float) -> tuple[Floats, Floats]:
        """Return seconds since departure and metres driven by then, ending with the arrival."""
        second = math.floor(depart)
        duration = self.durations(leg[None], np.array([second]))[0, 0]
        if self.name == "paper":
            return np.array([0.0, duration]), np.array([0.0, leg[_LENGTH]])
        driven_m = np.zeros(math.ceil(duration * TICKS_PER_S))
        _drive_leg(self._crowd, leg, second, driven_m)
        return np.append(np.arange(len(driven_m)) / TICKS_PER_S, duration), np.append(driven_m, leg[_LENGTH])


@kernel
def _rows(crowd: _Crowd, second: int) -> tuple[int, int]:
    """Return the range of rows of that second's frame, which is empty if there is no such frame."""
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
            durations[when, leg] = _drive_leg(crowd, legs[leg], seconds[when], no_trace)
    return durations


@kernel
def _drive_leg(crowd: _Crowd, leg: Floats, second: int, trace: Floats) -> float:
    """Drive a leg tick by tick and return its duration. Fill `trace` with the metres driven at each tick."""
    driven, tick, first, last = 0.0, 0, 0, 0
    while True:
        if tick < len(trace):
            trace[tick] = driven
        if tick % TICKS_PER_S == 0:
            first, last = _rows(crowd, second + tick // TICKS_PER_S)
        x, y = leg[_X] + leg[_COS] * driven, leg[_Y] + leg[_SIN] * driven
        fraction = tick % TICKS_PER_S / TICKS_PER_S
        nearest = np.inf
        for row in range(first, last):
            dx = crowd.xy[row, 0] + fraction * crowd.step[row, 0] - x
            dy = crowd.xy[row, 1] + fraction * crowd.step[row, 1] - y
            nearest = min(nearest, dx * dx + dy * dy)
        speed = crowd.top_speed * zone_speed(crowd.zone, math.sqrt(nearest))
        if driven + speed / TICKS_PER_S >= leg[_LENGTH]:
            return float(tick / TICKS_PER_S + (leg[_LENGTH] - driven) / speed)
        driven, tick = driven + speed / TICKS_PER_S, tick + 1
