"""A tour's state in a situation that a test sets up, for trying one rule or one activity alone."""

from dataclasses import replace

import numpy as np

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.driving.navigation import NavigatorReport, NavigatorStatus
from crowd_tour_core.driving.nearby_people import NearbyPeople
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_planner
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.touring.outlook import Outlook
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.state import TourState
from step_robot import situation_in
from venues import LINE, ring


def group_at(position):
    return [position, *ring(position, 1.0, 7)]


class Scene:
    """By default, the robot is at a on the line a, b, c, whose nodes are 6 m apart."""

    def __init__(self, stops, graph=LINE, pose=(0.0, 0.0, 0.0), policy=None, floor=None, **request):
        self.graph, self.model = graph, default_model(graph).on_floor(floor)
        self.situation = situation_in(self.model, 0.0, pose)
        request, planner = TourRequest("a", tuple(stops), **request), make_planner(self.model, "default")
        self.state = TourState(self.model, request, planner, policy or TourPolicy(), self.situation)

    def at(self, time=None, status="driving", standing=None, **changes):
        """Change the situation, and return it."""
        if time is not None:
            changes |= {"time": time, "congestion": situation_in(self.model, time).congestion}
        if standing is not None:
            changes["people"] = NearbyPeople(np.array(standing, float).reshape(-1, 2), np.empty((0, 2)))
        self.situation = replace(self.situation, navigator=NavigatorReport(NavigatorStatus(status), "so"), **changes)
        return self.situation

    def forecast(self, taken="", shut=(), coming="", for_s=100):
        """Forecast that nodes are taken and corridors are shut for a while, and that a group comes to nodes."""
        graph, left_s = self.graph, np.maximum(for_s - HORIZONS_S, 0.0)[:, None]
        edges, nodes = (BlockageCosts(*np.zeros((4, len(HORIZONS_S), len(of)))) for of in (graph.tail, graph.names))
        shut_edges = [graph.edge(*ends) for pair in shut for ends in graph.both_ways(*pair)]
        for costs, columns in ((edges, shut_edges), (nodes, list(map(graph.node, taken)))):
            costs.chance[:, columns], costs.wait_s[:, columns] = left_s > 0, left_s
        arrivals = np.zeros_like(nodes.chance)
        arrivals[:, list(map(graph.node, coming))] = HORIZONS_S[:, None] >= 10
        return self.at(blockage=BlockageForecast(self.situation.time, edges, nodes, arrivals, 100.0))

    def ask(self, rule):
        self.state.take_stock(self.situation)
        return rule(self.state, Outlook(self.state, self.situation))

    def carry_on(self, activity, *situation, **changes):
        """Update an activity in a changed situation, and finish it if it ends. Return its ending, if any."""
        ending = activity.update(self.at(*situation, **changes))
        return ending and activity.finish(ending, self.situation)
