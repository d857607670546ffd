"""Rollouts for everyone in view."""

from dataclasses import dataclass

import numpy as np

from crowd_tour_core.flow.field import FlowField
from crowd_tour_core.prediction import lhmp, stop_and_go
from crowd_tour_core.prediction.habits import PedestrianHabits
from crowd_tour_core.prediction.walls import NO_WALLS, Walls
from crowd_tour_core.support.arrays import Floats32, Ints
from crowd_tour_core.support.compiled import seed_for
from crowd_tour_core.tracking.velocity import People

HORIZON_S = 50
# A large crowd gets fewer rollouts a person, since the sampling noise then averages out over the people.
MAX_PATHS, MIN_ROLLOUTS = 2400, 8


@dataclass(frozen=True)
class Prediction:
    """Equally likely futures, a step a second. Step 0 is the present."""

    time: float
    ids: Ints  # (people,)
    xy: Floats32  # (people, rollouts, steps, 2); NaN once the person has left


@dataclass(frozen=True)
class Predictor:
    """Samples futures with CLiFF-LHMP. Without habits it is the published method; with them people stop and leave."""

    field: FlowField
    rollouts: int
    seed: int = 0
    habits: PedestrianHabits | None = None
    walls: Walls = NO_WALLS
    horizon_s: int = HORIZON_S

    def predict(self, people: People) -> Prediction:
        state = np.column_stack([people.xy, people.heading, people.speed, people.still_s])
        rollouts = self.rollouts
        if self.habits is not None:
            affordable = max(MIN_ROLLOUTS, MAX_PATHS // max(len(state), 1))
            rollouts = min(rollouts, affordable)
        xy = np.full((len(state), rollouts, self.horizon_s + 1, 2), np.nan, dtype=np.float32)
        seed = seed_for(self.seed, people.time)
        if self.habits is None:
            lhmp.roll_out(self.field, state, seed, xy)
        else:
            stop_and_go.roll_out(self.field, stop_and_go.Chances(**vars(self.habits)), self.walls, state, seed, xy)
        return Prediction(people.time, people.ids, xy)
