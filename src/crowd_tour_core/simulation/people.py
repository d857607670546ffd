"""How recorded people behave toward a simulated robot. The rules by which they react are ours, not fitted to data."""

import math

import numpy as np

from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import Position
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.recording import Frames
from crowd_tour_core.tracking.standing import STANDING_SPEED

REPLAYED, REACTING = PEOPLE = "replayed", "reacting"
ROOM_M = 0.8  # that people leave between their centre and the robot's
NOTICE_M, BESIDE_M = 6.0, 2.0  # people heed a robot within the first distance, and do not drift back within the second
LOOK_AHEAD_S, SIDESTEP_M, DRIFT_BACK = 3.0, 0.5, 0.7  # the last two are for each second
HELD_SPEED, ASKING_S, ASKED_WITHIN_M, POLITE_SHARE = 0.15, 3, 1.5, 0.7
WALL_M = 0.2
KEPT_S = 4 * 3600  # of the past, for scoring a step once it has ended
_GOLDEN = 0.6180339887  # spreads ids evenly over 0 to 1
_Offsets = dict[int, Floats]  # by id: how far each person is off their recorded path


class ReplayedPeople:
    """People do as they were recorded, and walk through the robot."""

    def __init__(self, frames: Frames) -> None:
        self._frames = frames

    def at(self, time: float) -> tuple[Ints, Floats]:
        """Return the ids and the positions."""
        return self._frames.at(time)

    def notice(self, now: float, robot: Position, is_driving: bool) -> None:
        """Show people where the robot is. It has stood there since the last call, unless that was within a second."""


class ReactingPeople(ReplayedPeople):
    """People keep to their recorded paths, but bend them round the robot and then drift back.

    Walkers sidestep a robot that they would pass too closely. Of those who stand, most make way once the robot has
    been held up beside them for a few seconds.
    """

    def __init__(self, frames: Frames, space: FreeSpace) -> None:
        super().__init__(frames)
        self._space, self._offsets = space, dict[int, _Offsets]()  # by second
        self._second: int | None = None  # the last in which people chose their next step
        self._robot, self._held_s = np.zeros(2), 0

    def at(self, time: float) -> tuple[Ints, Floats]:
        (ids, xy), second = self._frames.at(time), math.floor(time)
        if self._second is not None and second > self._second:  # until people have chosen, they keep their offsets
            before = after = self._offsets[self._second + 1]
        else:
            before, after = self._offsets.get(second, {}), self._offsets.get(second + 1, {})
        xy = xy.copy()
        for offsets, share in ((before, 1.0 - (time - second)), (after, time - second)):
            for row in np.flatnonzero(np.isin(ids, list(offsets))):
                xy[row] += share * offsets[int(ids[row])]
        return ids, xy

    def notice(self, now: float, robot: Position, is_driving: bool) -> None:
        last, here = math.floor(now), np.array(robot, np.float64)
        if self._second is None or not -1 <= last - self._second <= KEPT_S:
            self._second, self._robot, self._offsets = last - 1, here, {last: {}}
        for second in range(self._second + 1, last + 1):
            step = here - self._robot
            is_held = is_driving and second == last and math.hypot(*step) < HELD_SPEED
            self._second, self._robot, self._held_s = second, here, self._held_s + 1 if is_held else 0
            self._offsets[second + 1] = self._next_offsets(second, step)
            self._offsets.pop(second - KEPT_S, None)

    def _next_offsets(self, second: int, robot_step: Floats) -> _Offsets:
        rows, offsets, onward = self._frames.rows(second), self._offsets[second], _Offsets()
        ids, xy, steps = self._frames.ids[rows], self._frames.xy[rows], self._frames.step[rows]
        for row in np.flatnonzero(np.isin(ids, list(offsets)) | (np.hypot(*(xy - self._robot).T) < NOTICE_M)):
            person = int(ids[row])
            offset = offsets.get(person, np.zeros(2))
            apart = xy[row] + offset - self._robot
            if math.hypot(*steps[row]) >= STANDING_SPEED:
                change = _sidestep(apart, steps[row] - robot_step)
            else:
                change = self._step_back(person, apart)
            wanted = offset + change if change.any() or math.hypot(*apart) < BESIDE_M else DRIFT_BACK * offset
            wanted = self._possible(xy[row] + steps[row], wanted)
            if math.hypot(*wanted) > 0.02:
                onward[person] = wanted
        return onward

    def _step_back(self, person: int, apart: Floats) -> Floats:
        metres = max(math.hypot(*apart), 1e-6)
        is_asked = self._held_s >= ASKING_S and metres < ASKED_WITHIN_M
        return SIDESTEP_M * apart / metres if is_asked and person * _GOLDEN % 1.0 < POLITE_SHARE else np.zeros(2)

    def _possible(self, recorded: Floats, wanted: Floats) -> Floats:
        """Return the wanted offset, or one like it, that steps neither onto the robot nor into a wall."""
        x, y = recorded + wanted - self._robot
        choices = [wanted]
        if math.hypot(x, y) < ROOM_M:
            angles = math.atan2(y, x) + np.array([0.0, 0.7, -0.7, 1.4, -1.4])
            choices = list(self._robot + ROOM_M * np.column_stack([np.cos(angles), np.sin(angles)]) - recorded)
        return next((each for each in choices if self._space.room_at(recorded + each) >= WALL_M), np.zeros(2))


def _sidestep(apart: Floats, closing: Floats) -> Floats:
    """Return a walker's step away from where they would pass the robot too closely."""
    when_s = -float(apart @ closing) / max(float(closing @ closing), 1e-6)
    miss = apart + closing * when_s
    miss_m = math.hypot(*miss)
    if not (0.0 < when_s < LOOK_AHEAD_S and miss_m < ROOM_M):
        return np.zeros(2)
    side = miss if miss_m > 1e-3 else np.array([closing[1], -closing[0]])
    return np.asarray(side / math.hypot(*side) * min(ROOM_M - miss_m, SIDESTEP_M))


def simulated_people(name: str, frames: Frames, space: FreeSpace) -> ReplayedPeople:
    return ReactingPeople(frames, space) if name == REACTING else ReplayedPeople(frames)
