"""What has been learned: about a venue, and about one graph in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from crowd_tour_core.blockage.group_effects import GroupEffects
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.corridors import corridors_of
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.encounters import sample_points_of, scenarios_for
from crowd_tour_core.congestion.features import FeatureExtractor
from crowd_tour_core.congestion.pace import Pace, Traversals, fit_pace
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.congestion.zones import zone_for
from crowd_tour_core.models.venue import VenueModel
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.free_space import FreeSpace, free_space
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.dates import zone_named


@dataclass(frozen=True)
class Model:
    """All that is learned for one venue, one graph and one robot. Only `venue` holds for other graphs and robots."""

    venue: VenueModel
    graph: Graph
    world: str  # where the durations come from
    bands: Bands
    durations: Durations
    usual: UsualCongestion
    calibration: Calibration
    traversals: Traversals  # what the robot has driven
    robot: Robot
    watched_s: Floats  # (corridors,) how much recording each was learned from, with older days faded
    clock_offset_s: float = 0.0  # from a simulator's clock to the time of its recording; it is not stored
    source_id: str = ""  # the digest of what a node loaded, before its parameters changed anything; it is not stored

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
        """Return the model with another floor map to drive on. Given None, it keeps its own."""
        return self if floor is None or floor is self.floor else self.with_venue(floor=floor)

    def with_venue(self, **changes: Any) -> "Model":
        return replace(self, venue=replace(self.venue, **changes))

    @cached_property
    def free_space(self) -> FreeSpace:
        return free_space(self.graph, self.floor)

    @cached_property
    def group_effects(self) -> GroupEffects:
        return GroupEffects(self.graph, self.free_space, self.robot, self.venue.groups)

    @cached_property
    def pace(self) -> Pace:
        return fit_pace(self.durations, self.traversals, self.robot.turn_s_per_rad)

    @cached_property
    def feature_extractor(self) -> FeatureExtractor:
        corridors = corridors_of(self.graph)
        sample_points = sample_points_of(self.graph, corridors, zone_for(self.world, self.robot))
        return FeatureExtractor(
            corridors,
            sample_points,
            self.usual,
            self.durations,
            zone_named(self.venue.time_zone),
            scenarios_for(self.world),
            self.clock_offset_s,
        )


def wrong_world_warning(world: str) -> str | None:
    """Return what is wrong with a model of that world for a robot that steers round people, as Nav2's does."""
    if world in ("steering", "none"):
        return None
    return f"model was learned for the {world} world, in which people delay a robot far more than they delay Nav2"
