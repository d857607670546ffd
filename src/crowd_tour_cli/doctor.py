"""`crowd-tour doctor`: looks at a running system, and says what will hurt and what to change."""

import argparse
from dataclasses import asdict

from crowd_tour_cli import options
from crowd_tour_cli.console import noise_to_stderr, print_result, say
from crowd_tour_ros.doctor.examination import examine
from crowd_tour_ros.doctor.finding import Finding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the ROS namespace of the suite and of Nav2 (default: none)")
    parser.add_argument(
        "--timeout",
        type=options.positive,
        default=10.0,
        metavar="SECONDS",
        help="how long to wait for the nodes to appear, and then for their answers, in seconds (default: %(default)g)",
    )
    options.add_json(parser)


def run(given: argparse.Namespace) -> int:
    options.require_ros()
    from crowd_tour_ros.client import connect
    from crowd_tour_ros.doctor.gathering import take_snapshot

    with noise_to_stderr(), connect(given.namespace) as client:
        say(f"Looking at the namespace {client.node.get_namespace()} ...")
        findings, unchecked = examine(take_snapshot(client, given.timeout))
    document = {"version": 1, "findings": [asdict(finding) for finding in findings], "unchecked": unchecked}
    print_result(given.json, document, _describe(findings, unchecked))
    return 1 if findings else 0


def _describe(findings: list[Finding], unchecked: list[str]) -> str:
    lines = [f"{number}. {each.problem}\n   Change: {each.change}" for number, each in enumerate(findings, 1)]
    lines += [f"Not checked: {text}." for text in unchecked]
    count = {0: "nothing", 1: "1 thing"}.get(len(findings), f"{len(findings)} things")
    return "\n".join([*lines, f"Found {count} that will hurt."])
