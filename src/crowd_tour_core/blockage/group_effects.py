"""The effects of a cluster of people on a whole graph, and those that a group at each known place usually has."""

import numpy as np

from crowd_tour_core.blockage.passage import stop_effects, way_effects
from crowd_tour_core.groups.habits import GroupHabits
from crowd_tour_core.groups.walking import WalkingDistances
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.space.geometry import distance_to_points
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.robot import CLOSE_M, Robot
from crowd_tour_core.support.arrays import Floats


class GroupEffects:
    """Works out what a cluster of people does to the robot at each site: the graph's corridors, and then its nodes.

    `usual` is (places, sites, 3): the mean effect of the past groups at each known place.
    """

    def __init__(self, graph: Graph, space: FreeSpace, robot: Robot, groups: GroupHabits) -> None:
        self._graph, self.space, self.robot, self.groups = graph, space, robot, groups
        self._ways, self._nodes = graph.segments[graph.corridor_edges], graph.xy
        self.site_of_edge, self.site_of_node = graph.corridor_of_edge, len(self._ways) + np.arange(len(graph.xy))
        self.distances = WalkingDistances(space, groups.xy)
        self.usual = np.zeros((len(groups.xy), len(self._ways) + len(graph.xy), 3))
        self.surrounds = np.zeros((len(groups.xy), len(graph.xy)))  # the chance that a group there is at each node
        samples = np.bincount(groups.sample_place)
        for sample, place in enumerate(groups.sample_place):
            members = groups.members[groups.member_sample == sample]
            self.usual[place] += self.of(members) / samples[place]
            self.surrounds[place] += (distance_to_points(graph.xy, members) < CLOSE_M) / samples[place]

    def with_habits(self, groups: GroupHabits) -> "GroupEffects":
        return GroupEffects(self._graph, self.space, self.robot, groups)

    def of(self, people: Floats) -> Floats:
        """Return the (sites, 3) effects of people at (n, 2) positions. The columns are named in passage.py."""
        on_ways = way_effects(self.space, self.robot.radius, self._ways, people, False)
        return np.vstack([on_ways, stop_effects(self.space, self.robot.radius, self._nodes, people)])
