"""Simulated visitors who follow a guide robot. Their rules are ours, and are not fitted to data."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.wake import SPACING_M, Wake

FIRST_ID = 2**40  # far from any recording's
MOST_VISITORS = 30
FIRST_M, PAIR_M, ABREAST_M = 1.5, 0.7, 0.3  # they walk in pairs along the robot's wake
ROWS_M, SHOULDER_M = (1.4, 2.0, 2.6), 0.65  # and gather in rows on the side from which they came
GATHER_AFTER_S, TALK_S = 2.0, 8.0  # after a stay as long as the second, they linger
ROOM_M, MAKING_WAY_M, WALL_M = 1.0, 1.5, 0.2  # from the robot, from one that wants to get by, and from walls
TICK_S = 0.5


class Temper(NamedTuple):
    speeds: tuple[float, float]  # in m/s
    most_lingering_s: float


BRISK, SLOW = Temper((0.85, 1.2), 2.0), Temper((0.3, 0.6), 12.0)


class Visitors:
    """Each has a speed of their own, and stays behind for a while after each talk. They always make way."""

    def __init__(self, count: int, temper: Temper, space: FreeSpace, seed: int = 0) -> None:
        self._random, self._temper, self._space = np.random.default_rng(seed), temper, space
        self._ids, self._speeds = FIRST_ID + np.arange(count), -np.sort(-self._random.uniform(*temper.speeds, count))
        self._wake, self._time, self._stood_s = Wake(), math.nan, math.inf
        self._xy, self._places, self._lingering_s = np.empty((0, 2)), np.empty((0, 2)), np.zeros(count)

    def at(self, time: float, robot: Position, is_driving: bool) -> tuple[Ints, Floats]:
        """Let time pass, and return the ids and positions. The first call finds them gathered round the robot."""
        driven_m, here = self._wake.driven_m, np.array(robot, np.float64)
        self._wake.extend(robot)
        if math.isnan(self._time):
            self._xy = self._places = self._gathered(here)
        seconds, self._time = min(max(time - self._time, 0.0), 60.0) if math.isfinite(self._time) else 0.0, time
        if self._wake.driven_m > driven_m:
            if self._stood_s >= TALK_S:
                self._lingering_s = self._random.uniform(0.0, self._temper.most_lingering_s, len(self._ids))
            self._stood_s, self._places = 0.0, self._places[:0]
        else:
            self._stood_s += seconds
        if self._stood_s >= GATHER_AFTER_S and not len(self._places):
            self._places = self._gathered(here)
        for _ in range(ticks := math.ceil(seconds / TICK_S)):
            self._walk(here, seconds / ticks, MAKING_WAY_M if is_driving and self._stood_s > 1.0 else ROOM_M)
        return self._ids, self._xy

    def among(self, ids: Ints, xy: Floats, time: float, robot: Position, is_driving: bool) -> tuple[Ints, Floats]:
        """Return a frame of other people with the visitors added."""
        own_ids, own_xy = self.at(time, robot, is_driving)
        return np.append(ids, own_ids), np.vstack([xy, own_xy])

    def _walk(self, robot: Floats, seconds: float, room_m: float) -> None:
        way = self._aims() - self._xy
        self._lingering_s -= seconds
        reach_m = np.where(self._lingering_s > 0.0, 0.0, seconds * self._speeds)[:, None]
        xy = self._xy + way * np.minimum(1.0, reach_m / _lengths(way))
        aside = robot + (xy - robot) * np.maximum(1.0, room_m / _lengths(xy - robot))
        self._xy = np.where((self._space.room_at(aside) >= WALL_M)[:, None], aside, xy)

    def _aims(self) -> Floats:
        """Return where each is going: to their place if they see it, and else along the wake."""
        rank = np.arange(len(self._ids))
        back_m = FIRST_M + PAIR_M * (rank // 2)
        on, older = self._wake.behind(back_m), self._wake.behind(back_m + SPACING_M)
        beside = on + (on - older)[:, ::-1] * (1, -1) * np.where(rank % 2, 1, -1)[:, None] * ABREAST_M / SPACING_M
        in_file = np.where((self._space.room_at(beside) >= WALL_M)[:, None], beside, on)
        aims = (self._places if len(self._places) else in_file).copy()
        for row, xy in enumerate(self._xy):
            if not self._space.in_sight(xy, aims[row : row + 1])[0]:
                aims[row] = self._wake.xy[self._space.in_sight(xy, self._wake.xy).argmax()]
        return aims

    def _gathered(self, robot: Floats) -> Floats:
        """Return a place for each in sight of the robot, the nearest first."""
        angles = [np.arange(0.0, math.tau - 0.2, SHOULDER_M / metres) for metres in ROWS_M]
        rows = [metres * np.column_stack([np.cos(a), np.sin(a)]) for metres, a in zip(ROWS_M, angles, strict=True)]
        places = robot + np.vstack(rows)
        came_from = self._wake.behind(2.0) if len(self._wake.xy) > 1 else robot - (2.0, 0.0)
        is_hidden = ~self._space.in_sight(robot, places) | (self._space.room_at(places) < WALL_M)
        price = (_lengths(places - robot) + _lengths(places - came_from))[:, 0] + 100.0 * is_hidden
        return np.asarray(places[np.argsort(price, kind="stable")[: len(self._ids)]])


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.maximum(np.hypot(*vectors.T), 1e-9)[:, None])
