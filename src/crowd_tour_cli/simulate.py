"""crowd-tour simulate"""

import argparse
from pathlib import Path
from statistics import fmean

from crowd_tour_cli import options
from crowd_tour_cli.console import print_json, progress, warn
from crowd_tour_cli.summaries import describe_tour
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.times import read_start_times
from crowd_tour_core.model import zone_named
from crowd_tour_core.planning.baselines import has_lkh
from crowd_tour_core.simulation.simulator import simulate, world_for
from crowd_tour_core.warm_up import warm_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_venue(parser)
    options.add_world(parser)
    options.add_planner(parser)
    parser.add_argument("--start-times", type=Path, required=True, metavar="FILE", help="one time a line")
    parser.add_argument(
        "--tour", type=Path, metavar="FILE", help="a tour file (default: every stop, from the first node)"
    )
    options.add_json(parser)
    options.add_tracks(parser)


def run(given: argparse.Namespace) -> int:
    model = read_model(given.model, given.graph)
    world = world_for(model, given.world)
    starts = read_start_times(given.start_times, zone_named(given.time_zone))
    request = read_request(given.tour) if given.tour else None
    recording = options.recording_from(given)
    try:
        for start in starts:
            recording.require_time(start)
    except InputError as error:
        raise InputError(f"{given.start_times}: {error}") from error
    if world != model.world:
        warn(f"{given.model} was not learned for the {world} world")
    warm_up(model, given.planner)
    tours = [
        simulate(recording, model, start, request=request, world=world, planner=given.planner, seed=given.seed)
        for start in progress(starts, "Touring")
    ]
    if outlasted := sum(tour.outlasted_recording for tour in tours):
        warn(f"{outlasted} of {len(tours)} tours outlasted the recording, and went on through an empty venue")
    if given.json:
        facts = {"planner": given.planner, "world": world, "seed": given.seed}
        solver = {"lkh": has_lkh()} if given.planner == "static" else {}
        print_json(facts | solver | {"tours": [tour.to_json() for tour in tours]})
    else:
        for tour in tours:
            print(f"{tour.start_time:.15g}  {describe_tour(tour)}")
        print(f"mean {fmean(tour.duration for tour in tours):.1f} s: {given.planner} in the {world} world")
    return 0
