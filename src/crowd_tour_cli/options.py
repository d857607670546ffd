"""Arguments that several commands share."""

import argparse
import importlib.util
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crowd_tour_core.formats.requests import UNTIL_CANCELED, parse_laps
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.simulation.conditions import USUAL_AUDIENCE, Conditions, audience_for
from crowd_tour_core.simulation.people import PEOPLE
from crowd_tour_core.simulation.sensors import SENSORS
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.policy import TourPolicy


def add_venue(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--graph", type=Path, required=required, help="the graph file, with the venue's stops and edges"
    )
    parser.add_argument(
        "--model", type=Path, required=required, help="the model file that `crowd-tour learn` wrote for that graph"
    )


def add_world(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--world",
        choices=WORLDS,
        help="the rule by which people slow the robot (default: the world that the model was learned for)",
    )


def add_conditions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--people",
        choices=PEOPLE,
        default=Conditions.people,
        help="whether people walk as recorded or make way for the robot, in the steering world (default: %(default)s)",
    )
    parser.add_argument(
        "--sensor",
        choices=SENSORS,
        default=Conditions.sensor,
        help="the tracker to simulate in the steering world: in the ceiling, or a lidar or a camera on the robot "
        "(default: %(default)s, which sees all that was recorded)",
    )


def add_audience(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--audience",
        type=int,
        metavar="N",
        help="the number of simulated visitors who follow the robot, in the steering world "
        f"(default: {USUAL_AUDIENCE} on a guided tour, and else none)",
    )
    parser.add_argument("--slow-audience", action="store_true", help="they walk slowly, and linger after each talk")


def conditions_from(given: argparse.Namespace) -> Conditions:
    return Conditions(given.people, given.sensor)


def conditions_with_audience(given: argparse.Namespace, request: TourRequest, world: str) -> Conditions:
    return Conditions(
        given.people, given.sensor, audience_for(request.guided, world, given.audience), given.slow_audience
    )


def add_robot(parser: argparse.ArgumentParser, of_model: bool = True) -> None:
    """Add --top-speed and --radius. `of_model` says whether their defaults come from a model."""
    if of_model:
        speed = radius = "as in the model"
    else:
        speed, radius = f"{Robot.top_speed:g}", f"{Robot.radius:g}"
    parser.add_argument(
        "--top-speed", type=positive, metavar="M/S", help=f"the robot's top speed, in m/s (default: {speed})"
    )
    parser.add_argument(
        "--radius", type=positive, metavar="M", help=f"the robot's radius, in metres (default: {radius})"
    )


def robot_from(given: argparse.Namespace, robot: Robot | None = None) -> Robot:
    """Return `robot`, or the default robot, with the top speed and radius that the flags give."""
    return (robot or Robot()).with_overrides(given.top_speed, given.radius)


def add_closeness_weight(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--closeness-weight",
        type=finite,
        default=TourPolicy.closeness_weight,
        metavar="S",
        help="the seconds of travel time that are worth spending to avoid one second within 1 m of a person, in "
        "the steering world (default: %(default)g)",
    )


def add_planner(parser: argparse.ArgumentParser, planners: Sequence[str] = PLANNERS) -> None:
    parser.add_argument(
        "--planner", choices=planners, default="default", help="the planning method (default: %(default)s)"
    )
    add_seed(parser)


def add_tour_rules(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--in-order", action="store_true", help="serve the stops in the order in which they are listed")
    parser.add_argument("--guided", action="store_true", help="people follow the robot, which keeps their pace")
    parser.add_argument("--end-if-alone", action="store_true", help="end a guided tour once they have all left")
    parser.add_argument(
        "--laps",
        metavar="N",
        help=f"the number of laps, or `{UNTIL_CANCELED}` to repeat the tour without end (default: 1)",
    )
    parser.add_argument(
        "--time-budget",
        type=positive,
        metavar="SECONDS",
        help="the time allowed for all laps together, in seconds; optional stops are dropped to finish in time "
        "(default: no limit)",
    )


def with_tour_rules(request: TourRequest, given: argparse.Namespace) -> TourRequest:
    """Return the request with the flags of `add_tour_rules` applied, where they are given."""
    laps = parse_laps(given.laps) if given.laps else request.laps
    return replace(
        request,
        laps=laps,
        time_budget_s=given.time_budget or request.time_budget_s,
        in_order=given.in_order or request.in_order,
        guided=given.guided or request.guided,
        end_if_alone=given.end_if_alone or request.end_if_alone,
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        help="the seed of the random number generator; the same seed gives the same result (default: 0)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON document on standard output")


def finite(text: str) -> float:
    if (number := parse_number(text)) is None or not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"must be a finite number, not {text!r}")
    return number


def positive(text: str) -> float:
    if (number := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return number


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def require_ros() -> None:
    """Raise InputError unless rclpy and the interfaces of crowd_tour and Nav2 can be imported."""
    for module in ("rclpy", "crowd_tour.action", "nav2_msgs.action"):
        if not (importlib.util.find_spec(module.split(".")[0]) and importlib.util.find_spec(module)):
            raise InputError(
                f"this command needs ROS 2, and {module} is missing. Source a workspace in which crowd_tour is "
                "built, or run `make setup` in a checkout; docs/install.md has the other ways."
            )
