"""Calls the service that steers the tour under way. This imports ROS."""

import argparse
from pathlib import Path

from action_msgs.srv import CancelGoal
from crowd_tour.msg import Closure, Precedence
from crowd_tour.srv import AddStops, LoadModel, SetEdge, SkipStop
from std_srvs.srv import Trigger

from crowd_tour_core.planning.request import TourRequest
from crowd_tour_ros.client import Client
from crowd_tour_ros.messages.tour import stop_message

LOADING_S = 60.0


def steer(client: Client, given: argparse.Namespace, added: TourRequest) -> tuple[bool, str]:
    """Return whether the planner did it, and what it said. `added` has the stops and rules for --add."""
    if given.cancel:
        response = client.call(CancelGoal, "tour/_action/cancel_goal", CancelGoal.Request(), given.timeout)
        return (True, "canceled") if response.goals_canceling else (False, "no tour is under way")
    if ends := given.close or given.open:
        request = SetEdge.Request(edge=Closure(from_node=ends[0], to_node=ends[1]), closed=bool(given.close))
        response = client.call(SetEdge, "tour/set_edge", request, given.timeout)
    elif given.add:
        rules = [Precedence(before=before, after=after) for before, after in added.precedences]
        request = AddStops.Request(stops=list(map(stop_message, added.stops)), precedences=rules)
        response = client.call(AddStops, "tour/add_stops", request, given.timeout)
    elif given.load_model is not None:
        request = LoadModel.Request(path=given.load_model and str(Path(given.load_model).expanduser().absolute()))
        response = client.call(LoadModel, "tour/load_model", request, max(given.timeout, LOADING_S))
    elif given.skip is not None:
        response = client.call(SkipStop, "tour/skip", SkipStop.Request(node=given.skip), given.timeout)
    else:
        name = "pause" if given.pause else "resume" if given.resume else "release"
        response = client.call(Trigger, f"tour/{name}", Trigger.Request(), given.timeout)
    return response.success, response.message
