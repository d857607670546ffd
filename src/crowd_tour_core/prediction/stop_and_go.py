"""CLiFF-LHMP for people who also stand, set off, leave the venue and keep out of walls.

The chances are learned: of stopping and leaving by place, and of setting off by how long a person has stood.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.flow.field import FlowField, draw_heading, draw_velocity, location_at
from crowd_tour_core.prediction.habits import (
    ANY_SPEED,
    HEADING_ERROR,
    HEADING_GAIN,
    SPEED_ERROR,
    SPEED_GAIN,
    is_standing,
    sector,
    speed_bin,
    still_bin,
)
from crowd_tour_core.prediction.lhmp import HEADING, SPEED, STILL_S, X, Y, turn_toward
from crowd_tour_core.prediction.walls import Walls, hits_wall
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.compiled import lean_kernel

SWAY_M = 0.12  # how far a stander shifts in a second, at most, along each axis
SPEED_MEMORY_S = 2  # for this long, a stander's present speed tells whether they are setting off


class Chances(NamedTuple):
    """The fields of PedestrianHabits, in a form that kernels take."""

    set_off: Floats
    vanish: Floats
    stop: Floats
    stop_by_speed: Floats
    leave: Floats
    gait: Floats


@lean_kernel
def roll_out(field: FlowField, chances: Chances, walls: Walls, state: Floats, seed: int, out: Floats32) -> None:
    """Write rollouts into `out`, which is (people, rollouts, steps, 2) and full of NaN. `state` is (people, 5)."""
    np.random.seed(seed)
    for person in range(out.shape[0]):
        for rollout in range(out.shape[1]):
            _roll_out_one(field, chances, walls, state[person], out[person, rollout])


@lean_kernel
def _roll_out_one(field: FlowField, chances: Chances, walls: Walls, state: Floats, path: Floats32) -> None:
    """Write one future of one person into the (steps, 2) path. The steps after they leave are not written."""
    x, y, heading, speed, still_s = state[X], state[Y], state[HEADING], state[SPEED], state[STILL_S]
    location = location_at(field, x, y)
    standing = is_standing(speed, still_s)
    if math.isnan(speed):
        heading, speed = draw_velocity(field, location) if location >= 0 else (0.0, 0.0)
    heading += chances.gait[HEADING_ERROR] * np.random.standard_normal()
    speed *= 1.0 + chances.gait[SPEED_ERROR] * np.random.standard_normal()
    path[0, 0], path[0, 1] = x, y
    for step in range(1, len(path)):
        # One random number decides whether the person leaves, sets off or stops.
        draw = np.random.random()
        if standing:
            stood = still_bin(still_s)
            draw -= chances.vanish[stood]
            if draw < 0.0:
                return
            is_speed_fresh = step <= SPEED_MEMORY_S
            standing = draw >= chances.set_off[stood, speed_bin(speed) if is_speed_fresh else ANY_SPEED]
            if not standing and location >= 0:
                map_heading, map_speed = draw_velocity(field, location)
                is_already_moving = is_speed_fresh and speed > 0.3
                if not is_already_moving:
                    heading = map_heading
                speed = map_speed
        elif location >= 0:
            draw -= chances.leave[location, sector(heading)]
            if draw < 0.0:
                return
            standing = draw < chances.stop[location] * chances.stop_by_speed[speed_bin(speed)]
            still_s = 0.0

        if standing:
            dx, dy = SWAY_M * (2.0 * np.random.random() - 1.0), SWAY_M * (2.0 * np.random.random() - 1.0)
            still_s += 1.0
        else:
            dx, dy = speed * math.cos(heading), speed * math.sin(heading)
        # Take the step unless it enters a wall. Then steer toward the map's flow at the new place.
        if not hits_wall(walls, x, y, dx, dy):
            x, y = x + dx, y + dy
        elif location >= 0:
            heading = draw_heading(field, location)
        location = location_at(field, x, y)
        if not standing:
            if location >= 0:
                map_heading, map_speed = draw_velocity(field, location)
                heading += chances.gait[HEADING_GAIN] * turn_toward(heading, map_heading)
                speed += chances.gait[SPEED_GAIN] * (map_speed - speed)
            elif step > SPEED_MEMORY_S and len(field.components) > 0:  # with no map at all, people walk straight on
                return
        path[step, 0], path[step, 1] = x, y
