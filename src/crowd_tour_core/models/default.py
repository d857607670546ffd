"""The model of a venue of which nothing has been recorded yet."""

from dataclasses import replace
from datetime import timezone

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import FIRST_FEATURE, FROM_COUNT, IN_VIEW, Calibration
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.features import BACKGROUND_TERMS, DELAY_TERMS, LONG_MEMORY
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.flow.cliff import NO_FLOW, CliffMap
from crowd_tour_core.groups.habits import NO_GROUPS
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.venue import VenueModel
from crowd_tour_core.prediction.habits import SECTORS, SPEED_BINS, STILL_BINS, PedestrianHabits
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.prediction.walls import NO_WALLS, walls_of
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.geometry import NO_POSITIONS
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.dates import SLOTS

_SET_OFF = 0.03  # the chance per second that a stander sets off, so people stand for about half a minute
_HANDOVER_S = 20.0  # the time constant with which the recent past takes over from the people in view
_STEERING_SHARE = 0.1  # of the delay for a person on its edge, that is left to a robot which steers round them


def blank_model(graph: Graph, floor: Floor | None = None, robot: Robot | None = None) -> Model:
    """Return the model for the first day of a robot that steers round people. It learns more as it runs."""
    model = default_model(graph).for_robot(robot or Robot())
    walls = NO_WALLS if floor is None else walls_of(floor, graph.xy)
    durations = model.durations.with_delays_scaled(_STEERING_SHARE)
    return replace(model, world="steering", durations=durations).with_venue(floor=floor, walls=walls)


def default_model(graph: Graph, bands: Bands | None = None, cliff: CliffMap | None = None) -> Model:
    """Return a model that needs no recording.

    Edges take their length at the default robot's top speed, plus a fixed delay a person. The future is like the recent
    past. Walkers follow the CLiFF map if there is one, or else keep their velocity, and never stop or leave.
    """
    corridors, horizons = len(graph.corridor_edges), HORIZON_S + 1
    in_view = np.exp(-np.arange(horizons) / _HANDOVER_S)
    count = np.zeros((horizons, 1 + len(BACKGROUND_TERMS)))
    count[:, IN_VIEW], count[:, FIRST_FEATURE + LONG_MEMORY] = in_view, 1.0 - in_view
    delay = np.zeros((horizons, 1 + len(DELAY_TERMS)))
    delay[:, FROM_COUNT] = 1.0
    return Model(
        default_venue(cliff or NO_FLOW),
        graph,
        world="none",
        bands=bands or Bands(),
        durations=Durations.unobserved(graph.length_m / Robot.top_speed),
        usual=UsualCongestion(
            count=np.zeros(corridors),
            groups=np.zeros(corridors),
            by_time_of_day=np.zeros((2, SLOTS, corridors)),
            daily=DailyCounts.of([], np.empty((0, corridors)), timezone.utc),
            newcomers=np.zeros((corridors, horizons)),
            clearing=np.full(corridors, 0.25),
            drag_s=np.zeros(corridors),
        ),
        calibration=Calibration(count, np.column_stack([in_view, np.ones(horizons), np.zeros(horizons)]), delay),
        traversals=Traversals.of([]),
        robot=Robot(),
        watched_s=np.zeros(corridors),
    )


def default_venue(cliff: CliffMap) -> VenueModel:
    """Return a venue of which nothing is known but the CLiFF map."""
    locations = len(cliff.xy)
    return VenueModel(
        time_zone="UTC",
        observed_s=0,
        weight_s=0.0,
        spans=np.empty((0, 2), np.int64),
        cliff=cliff,
        people=np.zeros(locations),
        habits=PedestrianHabits(
            set_off=np.full((STILL_BINS, SPEED_BINS + 1), _SET_OFF),
            vanish=np.zeros(STILL_BINS),
            stop=np.zeros(locations),
            stop_by_speed=np.zeros(SPEED_BINS),
            leave=np.zeros((locations, SECTORS)),
        ),
        groups=NO_GROUPS,
        fixtures=NO_POSITIONS,
        walls=NO_WALLS,
        floor=None,
    )
