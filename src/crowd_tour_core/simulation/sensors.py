"""Simulated people trackers, with noise, misses, changing ids, shadows and furniture."""

import math
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.models.model import Model
from crowd_tour_core.space.geometry import NO_POSITIONS, Pose
from crowd_tour_core.space.raster import centres
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import seed_for
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.views import sector

HIDING_M = 0.15  # the radius behind which a person hides the centre of another
FORGET_S = 2.0  # somebody who is unseen for longer comes back with a new id
FURNITURE_EVERY_M2, FURNITURE_SEEN, FROM_WALL_M = 60.0, 0.7, (0.2, 0.45)


@dataclass(frozen=True)
class Flaws:
    noise_m: float
    missed: float  # the share of people in view
    range_m: float = math.inf  # if finite, the sensor is on the robot, and walls and people hide others
    field_of_view: float = math.tau
    sees_furniture: bool = False


FLAWS = {
    "ceiling": Flaws(noise_m=0.1, missed=0.1),
    "lidar": Flaws(noise_m=0.07, missed=0.15, range_m=8.0, sees_furniture=True),
    "camera": Flaws(noise_m=0.15, missed=0.1, range_m=6.0, field_of_view=math.radians(90)),
}
PERFECT = "perfect"
SENSORS = (PERFECT, *FLAWS)


class PerfectSensor:
    """Reports the recording as it is."""

    def report(
        self, time: float, ids: Ints, xy: Floats, recorded: SensorCoverage, robot: Pose
    ) -> tuple[Ints, Floats, SensorCoverage]:
        """Return the ids and positions that the tracker gives, and what it says that it watches."""
        return ids, xy, recorded


class FlawedSensor(PerfectSensor):
    """Its outline allows for walls, but not for the shadows of people."""

    def __init__(self, flaws: Flaws, model: Model, seed: int) -> None:
        self._flaws, self._floor, self._seed = flaws, model.floor, seed
        self._furniture = _furniture(model, seed) if flaws.sees_furniture else NO_POSITIONS
        self._tracks: dict[tuple[bool, int], tuple[int, float]] = {}  # each one's track, and when it was last seen
        self._issued = 0

    def report(
        self, time: float, ids: Ints, xy: Floats, recorded: SensorCoverage, robot: Pose
    ) -> tuple[Ints, Floats, SensorCoverage]:
        flaws, random = self._flaws, np.random.default_rng(seed_for(self._seed, time))
        is_person = np.arange(len(ids) + len(self._furniture)) < len(ids)
        ids, xy = np.append(ids, np.arange(len(self._furniture))), np.vstack([xy, self._furniture])
        is_seen, coverage = random.random(len(ids)) < np.where(is_person, 1.0 - flaws.missed, FURNITURE_SEEN), recorded
        if math.isfinite(flaws.range_m) and not recorded.is_nowhere:
            coverage = SensorCoverage.of([sector(robot, flaws.range_m, flaws.field_of_view, self._floor)])
            is_seen &= coverage.covers(xy) & ~_are_hidden(xy - robot[:2], is_person)
        self._tracks = {key: track for key, track in self._tracks.items() if abs(time - track[1]) <= FORGET_S}
        tracks = [
            self._track(key, time) for key in zip(is_person[is_seen].tolist(), ids[is_seen].tolist(), strict=True)
        ]
        return np.array(tracks, np.int64), (xy + random.normal(0.0, flaws.noise_m, xy.shape))[is_seen], coverage

    def _track(self, key: tuple[bool, int], time: float) -> int:
        self._issued += key not in self._tracks
        self._tracks[key] = self._tracks.get(key, (self._issued,))[0], time
        return self._tracks[key][0]


def simulated_sensor(name: str, model: Model, seed: int = 0) -> PerfectSensor:
    return FlawedSensor(FLAWS[name], model, seed) if name in FLAWS else PerfectSensor()


def _are_hidden(xy: Floats, is_person: Bools) -> Bools:
    """Say of each of (n, 2) positions, given from the sensor, whether a person stands before it."""
    metres, bearing = np.hypot(*xy.T), np.arctan2(xy[:, 1], xy[:, 0])
    between = np.abs((bearing[:, None] - bearing[is_person] + math.pi) % math.tau - math.pi)
    is_behind = (between < np.arctan2(HIDING_M, metres[is_person])) & (metres[is_person] < metres[:, None])
    return np.asarray(is_behind.any(axis=1))


def _furniture(model: Model, seed: int) -> Floats:
    """Return (n, 2): random places by the floor map's walls."""
    raster, room_m, _ = model.free_space
    by_wall = centres(raster)[((room_m >= FROM_WALL_M[0]) & (room_m <= FROM_WALL_M[1])).ravel()]
    count = round(np.count_nonzero(room_m) * raster.cell_m**2 / FURNITURE_EVERY_M2)
    return np.asarray(np.random.default_rng(seed_for(seed, 0.0)).permutation(by_wall)[:count])
