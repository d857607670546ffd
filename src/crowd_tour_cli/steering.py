"""Calls the service that steers the tour under way. This imports ROS."""

import argparse

from action_msgs.srv import CancelGoal
from crowd_tour.msg import Closure
from crowd_tour.srv import SetEdge, SkipStop
from std_srvs.srv import Trigger

from crowd_tour_ros.client import Client


def steer(client: Client, given: argparse.Namespace) -> tuple[bool, str]:
    """Return whether the planner did it, and what it said."""
    if given.cancel:
        response = client.call(CancelGoal, "tour/_action/cancel_goal", CancelGoal.Request(), given.timeout)
        return (True, "canceled") if response.goals_canceling else (False, "no tour is under way")
    if ends := given.close or given.open:
        request = SetEdge.Request(edge=Closure(from_node=ends[0], to_node=ends[1]), closed=bool(given.close))
        response = client.call(SetEdge, "tour/set_edge", request, given.timeout)
    elif given.skip is not None:
        response = client.call(SkipStop, "tour/skip", SkipStop.Request(node=given.skip), given.timeout)
    else:
        name = "pause" if given.pause else "resume" if given.resume else "release"
        response = client.call(Trigger, f"tour/{name}", Trigger.Request(), given.timeout)
    return response.success, response.message
