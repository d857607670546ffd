"""The model of a venue of which nothing has been recorded yet."""

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.evidence import BACKGROUND_TERMS, DELAY_TERMS
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.congestion.usual import SLOTS, Usual
from crowd_tour_core.flow.cliff import NO_FLOW, CliffMap
from crowd_tour_core.graph import Graph
from crowd_tour_core.model import Model
from crowd_tour_core.prediction.habits import SECTORS, SPEED_BINS, STILL_BINS, Habits
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.prediction.walls import NO_WALLS
from crowd_tour_core.robot import Robot

_SET_OFF = 0.03  # a second: people stand for half a minute
_HANDOVER_S = 20.0  # how soon the recent past takes over from the people in view


def bare_model(graph: Graph, bands: Bands | None = None, cliff: CliffMap | None = None) -> Model:
    """Edges take their length at the default robot's top speed, and the future is like the recent past.

    Walkers follow the CLiFF map, if there is one, and nowhere stop or leave.
    """
    corridors, horizons = len(graph.corridor_edges), HORIZON_S + 1
    in_view = np.exp(-np.arange(horizons) / _HANDOVER_S)
    count = np.zeros((horizons, 1 + len(BACKGROUND_TERMS)))
    count[:, 0], count[:, 1 + BACKGROUND_TERMS.index("long_memory")] = in_view, 1.0 - in_view
    delay = np.zeros((horizons, 1 + len(DELAY_TERMS)))
    delay[:, 0] = 1.0
    cliff = cliff or NO_FLOW
    return Model(
        graph,
        world="none",
        time_zone="UTC",
        observed_s=0,
        bands=bands or Bands(),
        cliff=cliff,
        habits=Habits(
            np.full((STILL_BINS, SPEED_BINS + 1), _SET_OFF),
            np.zeros(STILL_BINS),
            np.zeros(len(cliff.xy)),
            np.zeros(SPEED_BINS),
            np.zeros((len(cliff.xy), SECTORS)),
        ),
        walls=NO_WALLS,
        durations=Durations.unobserved(graph.length_m / Robot.top_speed),
        usual=Usual(
            np.zeros(corridors),
            np.zeros(corridors),
            np.zeros((SLOTS, corridors)),
            np.zeros((corridors, horizons)),
            np.full(corridors, 0.25),
            np.zeros(corridors),
        ),
        calibration=Calibration(count, np.column_stack([in_view, np.ones(horizons), np.zeros(horizons)]), delay),
        traversals=Traversals.of([]),
        robot=Robot(),
        floor=None,
    )
