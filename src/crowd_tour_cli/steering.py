"""Calls the service that steers the tour under way. This imports ROS."""

import argparse

from action_msgs.srv import CancelGoal
from crowd_tour.msg import Closure, Precedence
from crowd_tour.srv import AddStops, LoadModel, ReleaseStop, SetEdge, SkipStop
from std_srvs.srv import Trigger

from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.support.paths import user_path
from crowd_tour_ros.client import Client
from crowd_tour_ros.messages.tour import stop_message

LOADING_S = 60.0  # the shortest timeout for loading a model


def steer(client: Client, given: argparse.Namespace, added: TourRequest) -> tuple[bool, str]:
    """Call the service that the flags ask for, and return its success and its message.

    `added` has the stops and precedences for --add.
    """
    if given.cancel:
        response = client.call(CancelGoal, "tour/_action/cancel_goal", CancelGoal.Request(), given.timeout)
        return (True, "canceled") if response.goals_canceling else (False, "no tour is under way")
    if given.close or given.open:
        from_node, to_node = given.close or given.open
        request = SetEdge.Request(edge=Closure(from_node=from_node, to_node=to_node), closed=bool(given.close))
        response = client.call(SetEdge, "tour/set_edge", request, given.timeout)
    elif given.add:
        rules = [Precedence(before=before, after=after) for before, after in added.pairs]
        request = AddStops.Request(stops=list(map(stop_message, added.stops)), precedences=rules)
        response = client.call(AddStops, "tour/add_stops", request, given.timeout)
    elif given.load_model is not None:
        request = LoadModel.Request(path=given.load_model and str(user_path(given.load_model).absolute()))
        response = client.call(LoadModel, "tour/load_model", request, max(given.timeout, LOADING_S))
    elif given.skip is not None:
        response = client.call(SkipStop, "tour/skip", SkipStop.Request(node=given.skip), given.timeout)
    elif given.pause:
        response = client.call(Trigger, "tour/pause", Trigger.Request(), given.timeout)
    elif given.resume:
        response = client.call(Trigger, "tour/resume", Trigger.Request(), given.timeout)
    elif given.release:
        response = client.call(
            ReleaseStop, "tour/release_stop", ReleaseStop.Request(stop_id=given.release), given.timeout
        )
    else:
        response = client.call(Trigger, "tour/release", Trigger.Request(), given.timeout)
    return response.success, response.message
