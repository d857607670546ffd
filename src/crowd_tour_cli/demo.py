"""`crowd-tour demo`: runs the real nodes on a replayed crowd for one tour, and compares it with simpler methods."""

import argparse
import os
import tempfile
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import noise_to_stderr, print_json, progress, say, warn
from crowd_tour_cli.report import DEFAULT_PAGE, require_page_name
from crowd_tour_cli.summaries import describe_tour
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.runs import TourRun, record_of
from crowd_tour_core.mapping.overlap import overlap_warnings
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.report.page import write_report
from crowd_tour_core.samples.venues import SAMPLES, Sample
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.follower import FOLLOWER
from crowd_tour_core.simulation.simulator import scored, simulate
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.warm_up import warm_up, warm_world
from crowd_tour_ros.bringup.demo_setup import DemoSetup, prepare_demo
from crowd_tour_ros.bringup.processes import NodeDiedError, Processes, enter_private_network

START_UP_S = 180.0
WAIT_FOR_NODES_S = 15.0  # so that a busy machine makes the demo slower, and does not change its tour


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tracks",
        type=Path,
        nargs="+",
        default=[],
        metavar="F",
        help="files or bags of tracks to replay; give --graph and --model with them (default: a sample venue)",
    )
    parser.add_argument(
        "--sample",
        choices=SAMPLES,
        help="the sample venue to use instead of --tracks (default: gallery, or museum if --world, --start-time or"
        " --floor is given)",
    )
    parser.add_argument(
        "--tour",
        type=Path,
        metavar="FILE",
        help="a tour file (default: the sample's own tour if it has one, or else every stop)",
    )
    options.add_tour_rules(parser)
    options.add_venue(parser, required=False)
    options.add_world(parser)
    options.add_conditions(parser)
    options.add_audience(parser)
    options.add_robot(parser)
    parser.add_argument(
        "--start-time",
        metavar="T",
        help="when the tour starts, in the recording's seconds or in ISO 8601 (default: two minutes into the "
        "recording)",
    )
    parser.add_argument(
        "--speed",
        type=options.positive,
        default=10.0,
        metavar="X",
        help="the speed of the replay, as a multiple of real time (default: 10)",
    )
    options.add_planner(parser)
    options.add_closeness_weight(parser)
    inputs.add_floor(parser, "a Nav2 floor map to draw in the report")
    parser.add_argument(
        "--report",
        type=Path,
        default=DEFAULT_PAGE,
        metavar="FILE",
        help="the web page of the tour to write (default: %(default)s)",
    )
    options.add_json(parser)
    inputs.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    options.require_ros()
    require_page_name(given.report)
    sample = _sample(given)
    if not given.tracks:
        say(f"The sample {sample.name}: its visitors are synthetic.")
    request = _request(given, sample)
    # The model is read first for its time zone, too.
    learned_for = inputs.model_from(given, given.model, given.graph).world if given.model else sample.world
    conditions = options.conditions_with_audience(given, request, given.world or learned_for)
    with tempfile.TemporaryDirectory(prefix="crowd-tour-") as scratch:
        demo = prepare_demo(
            Path(scratch),
            given.tracks,
            given.graph,
            given.model,
            sample=sample,
            reading=inputs.track_options(given),
            warn=warn,
            floor=given.floor,
            world=given.world,
            top_speed=given.top_speed,
            radius=given.radius,
            start_time=inputs.time_from(given.start_time, given) if given.start_time else None,
            progress=progress,
            speed=given.speed,
            wait_for_nodes_s=WAIT_FOR_NODES_S,
            wait_for_forecast_s=WAIT_FOR_NODES_S,
            planner=given.planner,
            seed=given.seed,
            closeness_weight=given.closeness_weight,
            **asdict(conditions),
        )
        conditions.require_world(demo.world)
        for warning in overlap_warnings(demo.recording.xy, demo.model.graph):
            warn(warning)
        request = _from_first_node(request, demo)
        warm_up(demo.model, given.planner)  # so that kernels are compiled once, not by every node
        warm_world(demo.world)
        baselines = _simulate_baselines(demo, request, given)
        tour = _run_nodes(demo, request, Path(scratch))
    if tour is None:
        return 1
    tour = scored(tour, demo.recording, demo.model, demo.world, given.people)
    _show_result(given, demo, conditions, tour, baselines)
    return 0 if tour.completed else 1


def _request(given: argparse.Namespace, sample: Sample) -> TourRequest:
    tour_file = given.tour
    if not tour_file and not given.tracks:
        tour_file = sample.tour
    request = options.with_tour_rules(read_request(tour_file) if tour_file else TourRequest(), given)
    if any(stop.hold for stop in request.stops):
        raise InputError(f"{tour_file}: has a stop with a hold, which nobody would release in a demo")
    if any(stop.task for stop in request.stops):
        warn("no node carries out tasks in a demo, so the robot stays for each stop's dwell_s instead")
    plain = (replace(stop, task="", task_input="", task_timeout_s=None) for stop in request.stops)
    return replace(request, stops=tuple(plain))


def _simulate_baselines(demo: DemoSetup, request: TourRequest, given: argparse.Namespace) -> dict[str, TourResult]:
    """Simulate the same tour with the methods that it is compared to, the main one first. They lead nobody."""
    request = replace(request, guided=False, end_if_alone=False)
    names = [FOLLOWER, "blind"] if demo.world == "steering" else ["blind"]
    tour = partial(simulate, demo.recording, demo.model, demo.start_time, request=request, world=demo.world)
    return {name: tour(planner=name, people=given.people, sensor=given.sensor) for name in names}


def _show_result(
    given: argparse.Namespace,
    demo: DemoSetup,
    conditions: Conditions,
    tour: TourResult,
    baselines: dict[str, TourResult],
) -> None:
    """Print the tour beside the main baseline, and write the report."""
    name, baseline = next(iter(baselines.items()))
    title = "Waypoint follower" if name == FOLLOWER else "Blind tour"
    lines = f"Crowd Tour: {describe_tour(tour)}\n{title}: {describe_tour(baseline)}, in the same {demo.world} world"
    lines += str(conditions)
    if conditions.audience:
        lines += f"\nCrowd Tour led {conditions.audience} visitors at their pace, and the other robot led nobody."
    if given.json:
        say(lines)
        others = {planner: result.to_json() for planner, result in baselines.items()} | conditions.facts()
        print_json(record_of([tour], planner=given.planner, world=demo.world, seed=given.seed, **others))
    else:
        print(lines, flush=True)
    if tour.steps:
        runs = [TourRun(tour, given.planner, demo.world, given.seed, conditions), TourRun(baseline, name, demo.world)]
        _report(given, runs, demo)


def _sample(given: argparse.Namespace) -> Sample:
    if given.sample and (given.tracks or given.graph or given.model):
        raise InputError("give --sample, or tracks with a graph and a model, but not both")
    is_for_museum = given.world or given.start_time or given.floor
    return SAMPLES[given.sample or ("museum" if is_for_museum else "gallery")]


def _from_first_node(request: TourRequest, demo: DemoSetup) -> TourRequest:
    """Check the request, and return it with the graph's first node as its start."""
    first = demo.model.graph.names[0]
    if request.start not in (None, first):
        raise InputError(f"the demo's robot starts at the graph's first node, {first!r}, and not at {request.start!r}")
    build_problem(demo.model.graph, request)
    return replace(request, start=first)


def _report(given: argparse.Namespace, runs: list[TourRun], demo: DemoSetup) -> None:
    """Write the report. A failure is only a warning, since the tour's result has already been printed."""
    floor = demo.floor.with_unknown_free() if demo.floor and given.unknown_is_free else demo.floor
    try:
        write_report(given.report, runs, demo.model, demo.recording, floor)
    except InputError as error:
        warn(f"no report was written: {error}")
    else:
        show = say if given.json else print
        show(f"Report: {given.report.resolve()}")


def _run_nodes(demo: DemoSetup, request: TourRequest, scratch: Path) -> TourResult | None:
    """Start the nodes in a private DDS domain, and follow the tour. Return None if the nodes fail."""
    enter_private_network()
    os.environ["ROS_LOG_DIR"] = str(scratch)
    from crowd_tour_cli.following import await_clock, follow_tour
    from crowd_tour_ros.client import NoPlannerError, connect
    from crowd_tour_ros.messages.tour import goal_message

    say(f"Starting {', '.join(node.name for node in demo.nodes)} on loopback, domain {os.environ['ROS_DOMAIN_ID']} ...")
    try:
        with (
            noise_to_stderr(),
            Processes(demo.nodes, scratch) as processes,
            connect(watch=lambda: processes.restart_dead(warn)) as client,
        ):
            is_up = client.until(lambda: client.node.count_publishers("pose"), START_UP_S)
            if not (is_up and await_clock(client, demo.start_time, START_UP_S)):
                raise NoPlannerError(f"the nodes did not come up within {START_UP_S:g} s")
            return follow_tour(client, goal_message(request), START_UP_S)
    except (NodeDiedError, NoPlannerError) as error:
        say(f"crowd-tour: {error}")
        return None
