"""CLiFF-LHMP as published: people keep their speed, and turn toward headings drawn from the map.

Each second, a person moves on, and then turns toward the drawn heading by the share exp(-BETA * d^2) of the difference
d. A rollout ends where the map does.
"""

import math

import numpy as np

from crowd_tour_core.flow.field import FlowField, draw_heading, draw_velocity, location_at
from crowd_tour_core.flow.mixture import wrap
from crowd_tour_core.support.arrays import Floats, Floats32
from crowd_tour_core.support.compiled import kernel, lean_kernel

BETA = 1.0
X, Y, HEADING, SPEED, STILL_S = range(5)  # the columns of a person's state


@kernel
def turn_toward(heading: float, drawn: float) -> float:
    """Return the turn that CLiFF-LHMP makes: a flow that crosses or opposes the person hardly counts."""
    difference = wrap(drawn - heading)
    return difference * math.exp(-BETA * difference * difference)


@lean_kernel
def roll_out(field: FlowField, state: Floats, seed: int, out: Floats32) -> None:
    """Write rollouts into `out`, which is (people, rollouts, steps, 2) and full of NaN. `state` is (people, 5)."""
    np.random.seed(seed)
    for person in range(out.shape[0]):
        for rollout in range(out.shape[1]):
            x, y, heading, speed = state[person, X], state[person, Y], state[person, HEADING], state[person, SPEED]
            if math.isnan(speed):
                location = location_at(field, x, y)
                heading, speed = draw_velocity(field, location) if location >= 0 else (0.0, 0.0)
            out[person, rollout, 0, 0], out[person, rollout, 0, 1] = x, y
            for step in range(1, out.shape[2]):
                x, y = x + speed * math.cos(heading), y + speed * math.sin(heading)
                location = location_at(field, x, y)
                if location < 0:
                    break
                out[person, rollout, step, 0], out[person, rollout, step, 1] = x, y
                heading += turn_toward(heading, draw_heading(field, location))
