"""What has been learned about a venue. It holds for any graph and any robot."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.flow.field import FlowField, flow_field
from crowd_tour_core.groups.habits import GroupHabits
from crowd_tour_core.prediction.habits import PedestrianHabits
from crowd_tour_core.prediction.walls import Walls
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.dates import SLOT_S, is_date, zone_named

MAX_SPANS = 2000


@dataclass(frozen=True)
class VenueModel:
    """How a venue's people move, stand and gather, with its floor map."""

    time_zone: str
    observed_s: int  # how much recording it was learned from
    weight_s: float  # the same, with older days faded
    spans: Ints  # (n, 2) the latest stretches of that recording: the first second of each, and the one after its last
    cliff: CliffMap
    people: Floats  # (locations,) the mean number of people, walking or not, at each location of the CLiFF map
    habits: PedestrianHabits
    groups: GroupHabits
    fixtures: Floats  # (n, 2) what trackers take for people, though it never moves
    walls: Walls
    floor: Floor | None

    @cached_property
    def field(self) -> FlowField:
        return flow_field(self.cliff)

    @property
    def walking_s(self) -> Floats:
        """(locations,) for how long somebody was seen walking at each, with older days faded."""
        return np.asarray(self.weight_s * self.cliff.observation_ratio * self.cliff.motion_ratio)

    def days(self) -> dict[date, int]:
        """Return the seconds that were observed on each local date. A simulator's times have no dates."""
        zone, seconds = zone_named(self.time_zone), Counter[date]()
        for start, stop in self.spans.tolist():
            if not is_date(start):
                continue
            for slot in range(start - start % SLOT_S, stop, SLOT_S):
                seconds[datetime.fromtimestamp(slot, zone).date()] += min(slot + SLOT_S, stop) - max(slot, start)
        return dict(sorted(seconds.items()))
