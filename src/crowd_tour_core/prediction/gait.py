"""Learns how closely a venue's walkers keep to their own velocity, and how closely to the CLiFF map."""

from dataclasses import replace

import numpy as np

from crowd_tour_core.prediction.habits import PedestrianHabits
from crowd_tour_core.prediction.predictor import Predictor
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.recording import Frames
from crowd_tour_core.tracking.velocity import People

_CANDIDATES = (  # for each entry of PedestrianHabits.gait, in order
    (0.05, 0.1, 0.17, 0.25, 0.35),
    (0.02, 0.05, 0.08, 0.12, 0.18),
    (0.1, 0.2, 0.35, 0.5, 0.75, 1.0),
    (0.0, 0.03, 0.06, 0.12, 0.25),
)
_HORIZONS = (2, 5, 10)
_WALKERS, _ROLLOUTS = 2400, 8  # the size of the sample that candidates are scored on
_LEAST_WALKING_SPEED = 0.4  # m/s


def learn_gait(frames: Frames, motion: Floats, predictor: Predictor, habits: PedestrianHabits) -> PedestrianHabits:
    """Return the habits with a fitted gait, by two rounds of coordinate descent on the energy score.

    That score rewards rollouts that are near to the true path, and spread as widely as their errors.
    """
    _, speed, _ = motion.T
    rows = np.flatnonzero((speed > _LEAST_WALKING_SPEED) & (frames.successor >= 0))
    rows = rows[:: 1 + len(rows) // _WALKERS]
    walkers = People(0.0, rows, frames.xy[rows], *motion[rows].T)
    truth = frames.futures(rows, max(_HORIZONS))[:, _HORIZONS]
    predictor = replace(predictor, rollouts=_ROLLOUTS, horizon_s=max(_HORIZONS))

    def score(candidate: PedestrianHabits) -> float:
        xy = replace(predictor, habits=candidate).predict(walkers).xy[:, :, _HORIZONS]
        miss = np.linalg.norm(xy - truth[:, None], axis=-1)
        spread = np.linalg.norm(xy - np.roll(xy, 1, axis=1), axis=-1)
        energy = (miss + np.roll(miss, 1, axis=1) - spread) / _HORIZONS
        return float(np.nansum(energy) / max(np.isfinite(energy).sum(), 1))

    for entry, values in 2 * list(enumerate(_CANDIDATES)):
        is_entry = np.arange(len(_CANDIDATES)) == entry
        candidates = [replace(habits, gait=np.where(is_entry, value, habits.gait)) for value in values]
        habits = min([habits, *candidates], key=score)
    return habits
