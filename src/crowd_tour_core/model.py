"""What has been learned: about a venue, and about one graph in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from crowd_tour_core.arrays import Floats
from crowd_tour_core.blockage.footprints import Footprints
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.corridors import corridors_of
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.encounters import scenarios_for, stations_of
from crowd_tour_core.congestion.evidence import Surveyor
from crowd_tour_core.congestion.pace import Pace, Traversals, fit_pace
from crowd_tour_core.congestion.usual import Usual
from crowd_tour_core.congestion.zones import zone_for
from crowd_tour_core.dates import zone_named
from crowd_tour_core.floor import Floor
from crowd_tour_core.free_space import FreeSpace, free_space
from crowd_tour_core.graph import Graph
from crowd_tour_core.robot import Robot
from crowd_tour_core.venue_model import VenueModel


@dataclass(frozen=True)
class Model:
    """All but `venue` is about one graph, and one robot on it."""

    venue: VenueModel
    graph: Graph
    world: str  # where the durations come from
    bands: Bands
    durations: Durations
    usual: Usual
    calibration: Calibration
    traversals: Traversals  # what the robot has driven
    robot: Robot
    watched_s: Floats  # (corridors,) how much recording each was learned from, with older days faded
    clock_offset_s: float = 0.0  # from a simulator's clock to the time of its recording; it is not stored

    @property
    def floor(self) -> Floor | None:
        return self.venue.floor

    def for_robot(self, robot: Robot) -> "Model":
        """Return the model with its edges timed at that robot's top speed. The delays for people stay."""
        if robot == self.robot:
            return self
        free_s = self.durations.free_s * (self.robot.top_speed / robot.top_speed)
        return replace(self, robot=robot, durations=Durations(free_s, self.durations.moments))

    def on_floor(self, floor: Floor | None) -> "Model":
        """Return the model with another floor map to drive on. None keeps its own."""
        return self if floor is None or floor is self.floor else self.with_venue(floor=floor)

    def with_venue(self, **changes: Any) -> "Model":
        return replace(self, venue=replace(self.venue, **changes))

    @cached_property
    def free_space(self) -> FreeSpace:
        return free_space(self.graph, self.floor)

    @cached_property
    def footprints(self) -> Footprints:
        return Footprints(self.graph, self.free_space, self.robot, self.venue.groups)

    @cached_property
    def pace(self) -> Pace:
        return fit_pace(self.durations, self.traversals, self.robot.turn_s_per_rad)

    @cached_property
    def surveyor(self) -> Surveyor:
        corridors = corridors_of(self.graph)
        stations = stations_of(self.graph, corridors, zone_for(self.world, self.robot))
        return Surveyor(
            corridors,
            stations,
            self.usual,
            self.durations,
            zone_named(self.venue.time_zone),
            scenarios_for(self.world),
            self.clock_offset_s,
        )
