"""CLiFF-LHMP for people who also stand, set off, leave the venue and keep out of walls."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.flow.field import FlowField, draw_heading, draw_velocity, location_at
from crowd_tour_core.prediction.habits import SPEED_BINS, is_standing, sector, speed_bin, still_bin
from crowd_tour_core.prediction.lhmp import turn_toward
from crowd_tour_core.prediction.walls import Walls, hits_wall
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.compiled import lean_kernel

SWAY_M = 0.12  # how far a stander shifts in a second, at most, along each axis
SPEED_MEMORY_S = 2  # for so long, a stander's present speed tells whether they are setting off


class Chances(NamedTuple):
    """The fields of Habits, in a form that kernels take."""

    set_off: Floats
    vanish: Floats
    stop: Floats
    stop_by_speed: Floats
    leave: Floats
    gait: Floats


@lean_kernel
def roll_out(field: FlowField, chances: Chances, walls: Walls, state: Floats, seed: int, out: Floats32) -> None:
    """Fill (people, rollouts, steps, 2), which holds NaN, from (people, 5): x, y, heading, speed, still_s."""
    np.random.seed(seed)
    for person in range(out.shape[0]):
        for rollout in range(out.shape[1]):
            _follow(field, chances, walls, state[person], out[person, rollout])


@lean_kernel
def _follow(field: FlowField, chances: Chances, walls: Walls, state: Floats, path: Floats32) -> None:
    x, y, heading, speed, still_s = state[0], state[1], state[2], state[3], state[4]
    location = location_at(field, x, y)
    standing = is_standing(speed, still_s)
    if math.isnan(speed):
        heading, speed = draw_velocity(field, location) if location >= 0 else (0.0, 0.0)
    heading += chances.gait[0] * np.random.standard_normal()
    speed *= 1.0 + chances.gait[1] * np.random.standard_normal()
    path[0, 0], path[0, 1] = x, y
    for step in range(1, len(path)):
        luck = np.random.random()
        if standing:
            stood = still_bin(still_s)
            luck -= chances.vanish[stood]
            if luck < 0.0:
                return
            speed_tells = step <= SPEED_MEMORY_S
            standing = luck >= chances.set_off[stood, speed_bin(speed) if speed_tells else SPEED_BINS]
            if not standing and location >= 0:
                drawn, pace = draw_velocity(field, location)
                heading, speed = heading if speed_tells and speed > 0.3 else drawn, pace
        elif location >= 0:
            luck -= chances.leave[location, sector(heading)]
            if luck < 0.0:
                return
            standing = luck < chances.stop[location] * chances.stop_by_speed[speed_bin(speed)]
            still_s = 0.0

        if standing:
            dx, dy = SWAY_M * (2.0 * np.random.random() - 1.0), SWAY_M * (2.0 * np.random.random() - 1.0)
            still_s += 1.0
        else:
            dx, dy = speed * math.cos(heading), speed * math.sin(heading)
        if not hits_wall(walls, x, y, dx, dy):
            x, y = x + dx, y + dy
        elif location >= 0:
            heading = draw_heading(field, location)
        location = location_at(field, x, y)
        if not standing:
            if location >= 0:
                drawn, pace = draw_velocity(field, location)
                heading += chances.gait[2] * turn_toward(heading, drawn)
                speed += chances.gait[3] * (pace - speed)
            elif step > SPEED_MEMORY_S and len(field.components) > 0:  # with no map at all, people walk straight on
                return
        path[step, 0], path[step, 1] = x, y
