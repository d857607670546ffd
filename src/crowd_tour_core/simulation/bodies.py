"""Assigns a physics simulator's few bodies to the people nearest to the robot, and says which to move next."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.support.arrays import Floats

FAR_SHARE = 0.03  # a body may be off by this share of its distance from the robot, which is two lidar beams
Place = tuple[float, float] | None  # None is parked, out of sight


@dataclass
class _Body:
    wanted: Place = None
    shown: Place = None
    is_known: bool = False  # whether the simulator has it at `shown`
    is_moving: bool = False
    frames_waited: int = 0


class BodyPool:
    """Keeps track of which person each body shows, and of where the simulator has it."""

    def __init__(self, count: int, least_move_m: float) -> None:
        self._bodies = [_Body() for _ in range(count)]
        self._least_move_m = least_move_m
        self._lent: dict[Hashable, int] = {}
        self._robot = (0.0, 0.0)
        self.missing: set[int] = set()  # bodies that the simulator turns out not to have

    def follow(self, people: Sequence[Hashable], xy: Floats, robot: tuple[float, float] | None) -> None:
        """Assign the bodies for a new frame. A person keeps their body while they are among the nearest."""
        self._robot = robot or self._robot
        usable = set(range(len(self._bodies))) - self.missing
        nearest = np.argsort(np.hypot(*(xy - self._robot).T), kind="stable")[: len(usable)]
        places = {people[row]: (float(xy[row, 0]), float(xy[row, 1])) for row in nearest}
        kept = {person: body for person, body in self._lent.items() if person in places and body in usable}
        free = sorted(usable - set(kept.values()))
        self._lent = kept | dict(zip((person for person in places if person not in kept), free, strict=False))
        wanted = {number: places[person] for person, number in self._lent.items()}
        for number, body in enumerate(self._bodies):
            body.frames_waited = body.frames_waited + 1 if self._needs_move(body) else 0
            body.wanted = wanted.get(number)

    def begin_moves(self, most: int) -> list[tuple[int, Place]]:
        """Return up to `most` bodies to move, with their places, and mark them as moving.

        Near bodies come first. Priority also grows with waiting, so that far bodies move too.
        """
        misplaced = [
            number for number, body in enumerate(self._bodies) if self._needs_move(body) and not body.is_moving
        ]
        misplaced = [number for number in misplaced if number not in self.missing]
        chosen = sorted(misplaced, key=lambda number: self._remoteness(self._bodies[number]))[: max(most, 0)]
        for body in (self._bodies[number] for number in chosen):
            body.shown, body.is_known, body.is_moving, body.frames_waited = body.wanted, True, True, 0
        return [(number, self._bodies[number].shown) for number in chosen]

    def place_of(self, number: int) -> Place:
        return self._bodies[number].wanted

    def end_move(self, number: int, success: bool) -> None:
        self._bodies[number].is_moving = False
        self._bodies[number].is_known &= success

    def forget(self) -> None:
        """Place every body anew, as after a restart of the simulator."""
        for body in self._bodies:
            body.is_known = False

    def _needs_move(self, body: _Body) -> bool:
        if body.wanted and body.shown and body.is_known:
            least_m = max(self._least_move_m, FAR_SHARE * math.dist(body.wanted, self._robot))
            return math.dist(body.wanted, body.shown) > least_m
        return not body.is_known or body.wanted != body.shown

    def _remoteness(self, body: _Body) -> float:
        """Return the sort key for moves: the distance from the robot, divided by the frames waited.

        The nearer of the wanted and the shown place counts, since a stale body beside the robot is as wrong as a
        missing one.
        """
        distances = [math.dist(place, self._robot) for place in (body.wanted, body.shown) if place]
        return (1.0 + min(distances, default=1000.0)) / (1 + body.frames_waited)
