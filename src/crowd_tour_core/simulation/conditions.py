"""How true to life a simulation's people and trackers are."""

from dataclasses import dataclass
from numbers import Integral

from crowd_tour_core.simulation.people import PEOPLE, REPLAYED
from crowd_tour_core.simulation.sensors import PERFECT, SENSORS
from crowd_tour_core.simulation.visitors import BRISK, MOST_VISITORS, SLOW, Visitors
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.support.errors import InputError

USUAL_AUDIENCE = 8  # of a guided tour


@dataclass(frozen=True)
class Conditions:
    people: str = REPLAYED
    sensor: str = PERFECT
    audience: int = 0  # the number of visitors who follow the robot
    slow_audience: bool = False

    def __post_init__(self) -> None:
        for what, name, names in (("people", self.people, PEOPLE), ("sensor", self.sensor, SENSORS)):
            if name not in names:
                raise InputError(f"the {what} must be one of {', '.join(names)}, not {name!r}")
        if not (isinstance(self.audience, Integral) and 0 <= self.audience <= MOST_VISITORS):
            raise InputError(f"the audience must be 0 to {MOST_VISITORS} visitors, not {self.audience!r}")
        if self.slow_audience and not self.audience:
            raise InputError("there is no audience that could be slow")

    def visitors(self, space: FreeSpace, seed: int) -> Visitors | None:
        return Visitors(self.audience, SLOW if self.slow_audience else BRISK, space, seed) if self.audience else None

    def require_world(self, world: str) -> None:
        if world != "steering" and self != Conditions():
            raise InputError(f"people who react, flawed sensors and an audience need the steering world, not {world}")

    def facts(self) -> dict[str, object]:
        """Return what a record must say of the conditions: nothing, if they are the usual ones."""
        audience = {"audience": self.audience, "slow_audience": self.slow_audience} if self.audience else {}
        return {} if self == Conditions() else {"people": self.people, "sensor": self.sensor, **audience}

    def __str__(self) -> str:
        is_usual = (self.people, self.sensor) == (REPLAYED, PERFECT)
        return "" if is_usual else f", with {self.people} people and a {self.sensor} tracker"


def audience_for(is_guided: bool, world: str, given: int | None) -> int:
    """Return the given number of visitors, or else the usual one for such a tour."""
    return USUAL_AUDIENCE * (is_guided and world == "steering") if given is None else given
