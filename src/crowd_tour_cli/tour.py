"""`crowd-tour tour`: sends a tour to a running planner, or steers the tour under way."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from crowd_tour_cli import options
from crowd_tour_cli.console import noise_to_stderr, print_result, say
from crowd_tour_cli.summaries import describe_tour
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.runs import record_of
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.planning.request import Stop, TourRequest, check_request
from crowd_tour_core.support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stops", nargs="*", metavar="STOP", help="the nodes to visit (default: all but transit nodes)")
    goal = parser.add_argument_group("a new tour")
    goal.add_argument("--file", type=Path, help="a tour file; the flags below add to it")
    goal.add_argument("--start", metavar="NODE", help="go to this node first (default: the node nearest to the robot)")
    goal.add_argument("--end", metavar="NODE", help="finish at this node (default: at the last stop)")
    goal.add_argument(
        "--return", dest="return_to_start", action="store_true", help="finish at the node where the tour started"
    )
    goal.add_argument(
        "--dwell",
        type=options.finite,
        default=0.0,
        metavar="SECONDS",
        help="stay this many seconds at each STOP (default: 0)",
    )
    goal.add_argument("--hold", action="store_true", help="stay at each STOP until --release")
    goal.add_argument(
        "--stop-radius",
        type=options.finite,
        metavar="M",
        help="if people occupy a STOP, serve it from up to this many metres away (default: the planner's "
        "stop_radius_m)",
    )
    pair: dict[str, Any] = {"nargs": 2, "action": "append", "default": []}
    goal.add_argument(
        "--face",
        metavar=("STOP", "DEGREES"),
        help="face this way at the stop, in degrees counter-clockwise from the map's x axis; may be repeated",
        **pair,
    )
    goal.add_argument(
        "--alternative",
        metavar=("STOP", "NODE"),
        help="the stop may be served from that node instead, if the crowd makes that better; may be repeated",
        **pair,
    )
    goal.add_argument(
        "--task",
        nargs=3,
        action="append",
        default=[],
        metavar=("STOP", "TASK", "INPUT"),
        help="at the stop, call the action tasks/TASK with that text, and stay until it ends; may be repeated",
    )
    goal.add_argument(
        "--optional",
        nargs="+",
        default=[],
        metavar="STOP[=VALUE]",
        help="stops that may be dropped to keep the time budget; the tour serves as much VALUE as fits (default "
        "VALUE: 1)",
    )
    options.add_tour_rules(parser)
    goal.add_argument("--before", metavar=("A", "B"), help="visit A at some time before B; may be repeated", **pair)
    goal.add_argument(
        "--avoid", metavar=("A", "B"), help="do not drive the edge from A to B on this tour; may be repeated", **pair
    )
    goal.add_argument(
        "--at",
        type=options.finite,
        metavar="T",
        help="begin when /clock has reached this time, in seconds, within --timeout (default: at once)",
    )
    goal.add_argument("--wait-for-nav2", action="store_true", help="begin when Nav2 is active, within --timeout")
    control = parser.add_argument_group("the tour under way").add_mutually_exclusive_group()
    control.add_argument(
        "--pause", action="store_true", help="stop the robot until --resume; a dwell or a hold goes on"
    )
    control.add_argument(
        "--resume", action="store_true", help="go on after a pause, or finish a tour that was cut short or missed stops"
    )
    control.add_argument(
        "--release",
        nargs="?",
        const="",
        metavar="STOP",
        help="let the robot leave the stop where it is held; if STOP is given, only that one",
    )
    control.add_argument(
        "--skip",
        nargs="?",
        const="",
        metavar="STOP",
        help="drop a pending stop, or cut the present stay short (default: the present stop, or else the next)",
    )
    control.add_argument(
        "--add", action="store_true", help="add each STOP to the tour, with its --dwell, --before and similar flags"
    )
    control.add_argument(
        "--close",
        nargs=2,
        metavar=("A", "B"),
        help="close the edge between A and B both ways, also for later tours and across restarts",
    )
    control.add_argument("--open", nargs=2, metavar=("A", "B"), help="open the closed edge between A and B again")
    control.add_argument("--cancel", action="store_true", help="end the tour and stop the robot")
    control.add_argument(
        "--load-model",
        nargs="?",
        const="",
        metavar="MODEL",
        help="make the nodes load this model file, between tours (default: their present file again)",
    )
    parser.add_argument("--namespace", default="", help="the planner's ROS namespace (default: none)")
    parser.add_argument(
        "--timeout",
        type=options.positive,
        default=10.0,
        metavar="SECONDS",
        help="how long to wait for the planner, for --at and for --wait-for-nav2, in seconds "
        "(default: %(default)g; --load-model waits at least 60)",
    )
    options.add_json(parser)


def run(given: argparse.Namespace) -> int:
    request = options.with_tour_rules(_request(given), given)
    check_request(request)
    steers = _is_steering(given, request)
    options.require_ros()
    from crowd_tour_cli.following import await_clock, await_nav2, follow_tour
    from crowd_tour_cli.steering import steer
    from crowd_tour_ros.client import NoPlannerError, connect
    from crowd_tour_ros.messages.tour import goal_message

    goal = goal_message(request)
    try:
        with noise_to_stderr(), connect(given.namespace) as client:
            success, message = steer(client, given, request) if steers else (False, "")
            goal.resume = given.resume
            if not success:  # send a goal: a new tour, or with --resume the unfinished one
                if steers and not given.resume:
                    raise InputError(message)
                if given.at is not None and not await_clock(client, given.at, given.timeout):
                    raise NoPlannerError(f"/clock did not reach {given.at:.15g} within {given.timeout:g} s")
                if given.wait_for_nav2 and not await_nav2(client, given.timeout):
                    raise NoPlannerError(f"Nav2 did not become active within {given.timeout:g} s")
                tour = follow_tour(client, goal, given.timeout, show_plan=True)
    except NoPlannerError as error:
        say(f"crowd-tour: {error}")
        return 1
    if success:
        print_result(given.json, {"message": message}, message)
        return 0
    print_result(given.json, record_of([tour]), f"Tour: {describe_tour(tour)}")
    return 0 if tour.completed else 1


def _is_steering(given: argparse.Namespace, request: TourRequest) -> bool:
    """Return whether the flags steer the tour under way. Raise InputError if they also describe a new tour."""
    switches = given.pause, given.resume, given.cancel, given.close, given.open, given.add
    steers = any(switches) or any(name is not None for name in (given.release, given.skip, given.load_model))
    allowed = TourRequest(stops=request.stops, precedences=request.precedences) if given.add else TourRequest()
    if steers and request != allowed:
        raise InputError("either describe a new tour or steer the one under way, not both")
    return steers


def _request(given: argparse.Namespace) -> TourRequest:
    """Return the tour in --file, with the stops and rules of the other flags added."""
    request = read_request(given.file) if given.file else TourRequest()
    values = dict(map(_name_and_value, given.optional))
    names = [*given.stops, *(name for name in values if name not in given.stops)]
    for flag, uses in (("--face", given.face), ("--alternative", given.alternative), ("--task", given.task)):
        if strays := [name for name, *_ in uses if name not in names]:
            raise InputError(f"{flag} names {strays[0]!r}, which is not among the stops")
    facings = {}
    for name, degrees in given.face:
        try:
            facings[name] = math.radians(float(degrees))
        except ValueError as error:
            raise InputError(f"--face takes degrees, not {degrees!r}") from error
    if (given.dwell or given.hold or given.stop_radius is not None) and not names:
        raise InputError("--dwell, --hold and --stop-radius apply to the stops that are named, and none is")
    named = [Stop(name, given.dwell, facings.get(name), given.hold, radius_m=given.stop_radius) for name in names]
    named = [replace(stop, optional=True, value=values[stop.node]) if stop.node in values else stop for stop in named]
    named = [_with_story(stop, given) for stop in named]
    return replace(
        request,
        start=given.start or request.start,
        stops=(*request.stops, *named),
        end=given.end or request.end,
        return_to_start=given.return_to_start or request.return_to_start,
        precedences=(*request.precedences, *map(tuple, given.before)),
        closed=(*request.closed, *map(tuple, given.avoid)),
    )


def _with_story(stop: Stop, given: argparse.Namespace) -> Stop:
    """Return the stop with its --alternative and --task."""
    tasks = [task for name, *task in given.task if name == stop.node] or [["", ""]]
    if len(tasks) > 1:
        raise InputError(f"--task names {stop.node!r} {len(tasks)} times, and a stop has one task")
    others = tuple(node for name, node in given.alternative if name == stop.node)
    return replace(stop, alternatives=others, task=tasks[0][0], task_input=tasks[0][1])


def _name_and_value(text: str) -> tuple[str, float]:
    """Split STOP[=VALUE]. An equals sign that no number follows is part of the name."""
    name, _, number = text.rpartition("=")
    value = parse_number(number) if name else None
    return (text, Stop.value) if value is None else (name, value)
