"""crowd-tour demo"""

import argparse
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import noise_to_stderr, print_json, progress, say, warn
from crowd_tour_cli.report import DEFAULT_PAGE, require_page_name
from crowd_tour_cli.summaries import describe_tour
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.runs import Run, record_of
from crowd_tour_core.mapping.overlap import overlap_doubts
from crowd_tour_core.planning.request import TourRequest, pose_problem
from crowd_tour_core.report.page import write_report
from crowd_tour_core.simulation.simulator import outlasts, simulate
from crowd_tour_core.touring.steps import TourResult
from crowd_tour_core.warm_up import warm_up, warm_world
from crowd_tour_ros.bringup.processes import NodeDiedError, Processes, enter_private_network
from crowd_tour_ros.bringup.staging import Demo, stage_demo

START_UP_S = 180.0
WAIT_FOR_NODES_S = 15.0  # so that a busy machine makes the demo slower, and does not change its tour


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tracks", type=Path, nargs="+", default=[], metavar="F", help="default: the sample museum")
    options.add_venue(parser, required=False)
    options.add_world(parser)
    options.add_robot(parser)
    parser.add_argument("--start-time", metavar="T", help="default: two minutes into the recording")
    parser.add_argument(
        "--speed", type=options.positive, default=10.0, metavar="X", help="times real time (default: 10)"
    )
    options.add_planner(parser)
    inputs.add_floor(parser, "a Nav2 floor map to draw in the report")
    parser.add_argument(
        "--report",
        type=Path,
        default=DEFAULT_PAGE,
        metavar="FILE",
        help="the tour as a web page (default: %(default)s)",
    )
    options.add_json(parser)
    inputs.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    options.require_ros()
    require_page_name(given.report)
    if not given.tracks:
        say("The sample museum: its visitors are synthetic.")
    if given.model:
        inputs.model_from(given, given.model, given.graph)  # for its time zone
    with tempfile.TemporaryDirectory(prefix="crowd-tour-") as scratch:
        demo = stage_demo(
            Path(scratch),
            given.tracks,
            given.graph,
            given.model,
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
        )
        for doubt in overlap_doubts(demo.recording.xy, demo.model.graph):
            warn(doubt)
        pose_problem(demo.model.graph, TourRequest())
        warm_up(demo.model, given.planner)  # so that kernels are compiled once, not by every node
        warm_world(demo.world)
        blind = simulate(demo.recording, demo.model, demo.start_time, world=demo.world, planner="blind")
        tour = _run_nodes(demo, Path(scratch))
    if tour is None:
        return 1
    tour = replace(tour, outlasted_recording=outlasts(demo.recording, tour.start_time + tour.duration))
    lines = f"Crowd Tour: {describe_tour(tour)}\nBlind tour: {describe_tour(blind)}, in the same {demo.world} world"
    if given.json:
        say(lines)
        print_json(record_of([tour], planner=given.planner, world=demo.world, seed=given.seed, blind=blind.to_json()))
    else:
        print(lines, flush=True)
    if tour.steps:
        runs = [Run(tour, given.planner, demo.world, given.seed), Run(blind, "blind", demo.world)]
        _report(given, runs, demo)
    return 0 if tour.completed else 1


def _report(given: argparse.Namespace, runs: list[Run], demo: Demo) -> None:
    """The tour's result is out by now, and stands whether or not the page can be written."""
    floor = demo.floor.with_unknown_free() if demo.floor and given.unknown_is_free else demo.floor
    try:
        write_report(given.report, runs, demo.model, demo.recording, floor)
    except InputError as error:
        warn(f"no report was written: {error}")
    else:
        (say if given.json else print)(f"Report: {given.report.resolve()}")


def _run_nodes(demo: Demo, scratch: Path) -> TourResult | None:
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
            connect(watch=lambda: processes.tend(warn)) as client,
        ):
            is_up = client.until(lambda: client.node.count_publishers("pose"), START_UP_S)
            if not (is_up and await_clock(client, demo.start_time, START_UP_S)):
                raise NoPlannerError(f"the nodes did not come up within {START_UP_S:g} s")
            return follow_tour(client, goal_message(TourRequest(demo.model.graph.names[0])), START_UP_S)
    except (NodeDiedError, NoPlannerError) as error:
        say(f"crowd-tour: {error}")
        return None
