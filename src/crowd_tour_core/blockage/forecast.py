"""What the planner is told about people who stand."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints

LIKELY_CHANCE = 0.5  # from this chance on, an edge counts as shut and a stop as taken
HORIZONS_S = np.array([*range(0, 60, 5), *range(60, 120, 10), *range(120, 240, 20), *range(240, 601, 40)], np.float64)


class BlockageCosts(NamedTuple):
    """Expected values, each (horizons, edges) or (horizons, nodes), for a robot that gets there at that time."""

    chance: Floats  # that the edge cannot be passed, or that the stop has no room
    wait_s: Floats  # until it is clear; the mean includes the cases with no wait
    detour_s: Floats  # the extra time for going round people
    closeness: Floats  # person-seconds near to people, while going round them


@dataclass(frozen=True)
class BlockageForecast:
    """The costs that standing people cause on each edge and node, at each of HORIZONS_S."""

    time: float
    edges: BlockageCosts
    nodes: BlockageCosts
    arrivals: Floats  # (horizons, nodes) groups that will have come to stand round the node by then
    stay_s: float  # the mean stay of such a group

    def at(self, table: Floats, column: int, time: float) -> float:
        """Return one edge's or node's value in one of the tables, interpolated at `time`."""
        return float(np.interp(time - self.time, HORIZONS_S, table[:, column]))

    def open_at(self, nodes: list[int], edges: Ints) -> "BlockageForecast":
        """Return the forecast with nothing in the way at those nodes and edges."""
        on_edges, at_nodes = (BlockageCosts(*(table.copy() for table in tables)) for tables in (self.edges, self.nodes))
        for table in on_edges:
            table[:, edges] = 0.0
        for table in at_nodes:
            table[:, nodes] = 0.0
        return replace(self, edges=on_edges, nodes=at_nodes)
