"""`crowd-tour simulate`: runs tours through a recording, without ROS."""

import argparse
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_json, progress, warn
from crowd_tour_cli.summaries import describe_tour
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.runs import record_of
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.formats.times import read_start_times
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.baselines import has_lkh
from crowd_tour_core.planning.request import Stop, TourRequest, build_problem
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.follower import FOLLOWER
from crowd_tour_core.simulation.simulator import simulate, world_for
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.support.errors import InputError, error_context
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.warm_up import warm_up, warm_world


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_venue(parser)
    options.add_world(parser)
    options.add_conditions(parser)
    options.add_audience(parser)
    options.add_robot(parser)
    inputs.add_floor(parser, "a Nav2 floor map for the steering world (default: the model's)")
    options.add_planner(parser, (*PLANNERS, FOLLOWER))
    options.add_closeness_weight(parser)
    parser.add_argument(
        "--start-times",
        type=Path,
        required=True,
        metavar="FILE",
        help="a file with the start time of each tour, one per line, in seconds or in ISO 8601",
    )
    parser.add_argument(
        "--tour", type=Path, metavar="FILE", help="a tour file (default: every stop, from the first node)"
    )
    options.add_tour_rules(parser)
    parser.add_argument(
        "--add",
        nargs=2,
        action="append",
        default=[],
        metavar=("STOP", "SECONDS"),
        help="add a stop to each tour this many seconds after its start; may be repeated",
    )
    options.add_json(parser)
    inputs.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    model = inputs.model_from(given, given.model, given.graph)
    model = model.for_robot(options.robot_from(given, model.robot)).on_floor(inputs.floor_from(given))
    world = world_for(model, given.world)
    request = options.with_tour_rules(read_request(given.tour) if given.tour else TourRequest(), given)
    conditions = options.conditions_with_audience(given, request, world)
    conditions.require_world(world)
    starts = read_start_times(given.start_times, inputs.zone_from(given))
    added_stops = [(_seconds(seconds), Stop(name)) for name, seconds in given.add]
    recording = inputs.recording_from(given, model.graph)
    with error_context(given.start_times):
        for start in starts:
            recording.require_time(start)
    with error_context(given.tour or given.graph):
        build_problem(model.graph, request)
    if model.world in WORLDS and world != model.world:
        warn(f"{given.model} was not learned for the {world} world")
    warm_up(model, "blind" if given.planner == FOLLOWER else given.planner)
    warm_world(world)
    tours = [
        simulate(
            recording,
            model,
            start,
            request=request,
            world=world,
            planner=given.planner,
            seed=given.seed,
            closeness_weight=given.closeness_weight,
            added_stops=added_stops,
            **asdict(conditions),
        )
        for start in progress(starts, "Touring")
    ]
    if outlasted := sum(tour.outlasted_recording for tour in tours):
        warn(f"{outlasted} of {len(tours)} tours outlasted the recording, and went on through an empty venue")
    if given.json:
        solver = {"lkh": has_lkh()} if given.planner == "static" else {}
        print_json(
            record_of(tours, planner=given.planner, world=world, seed=given.seed, **solver, **conditions.facts())
        )
    else:
        _print_tours(tours, given.planner, world, conditions)
    return 0


def _print_tours(tours: list[TourResult], planner: str, world: str, conditions: Conditions) -> None:
    for tour in tours:
        print(f"{tour.start_time:.15g}  {describe_tour(tour)}")
    means = f"mean {fmean(tour.duration for tour in tours):.1f} s"
    if world == "steering":
        means += f" and {fmean(tour.closeness or 0.0 for tour in tours):.1f} person-s close"
    print(f"{means}: {planner} in the {world} world{conditions}")


def _seconds(text: str) -> float:
    if (seconds := parse_number(text)) is None:
        raise InputError(f"--add takes a stop and a number of seconds, not {text!r}")
    return seconds
