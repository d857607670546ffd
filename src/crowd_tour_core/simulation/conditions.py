"""How true to life a simulation's people and trackers are."""

from dataclasses import dataclass

from crowd_tour_core.simulation.people import PEOPLE, REPLAYED
from crowd_tour_core.simulation.sensors import PERFECT, SENSORS
from crowd_tour_core.support.errors import InputError


@dataclass(frozen=True)
class Conditions:
    people: str = REPLAYED
    sensor: str = PERFECT

    def __post_init__(self) -> None:
        for what, name, names in (("people", self.people, PEOPLE), ("sensor", self.sensor, SENSORS)):
            if name not in names:
                raise InputError(f"the {what} must be one of {', '.join(names)}, not {name!r}")

    def require_world(self, world: str) -> None:
        if world != "steering" and self != Conditions():
            raise InputError(f"people who react and flawed sensors need the steering world, not the {world} world")

    def facts(self) -> dict[str, str]:
        """Return what a record must say of the conditions: nothing, if they are the usual ones."""
        return {} if self == Conditions() else {"people": self.people, "sensor": self.sensor}

    def __str__(self) -> str:
        return f", with {self.people} people and a {self.sensor} tracker" if self.facts() else ""
