"""`crowd-tour graph`: builds a graph on a floor map, or checks and draws an existing one."""

import argparse
from pathlib import Path

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, warn
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.graphs.stops import open_stops
from crowd_tour_core.mapping.builder import LONGEST_EDGE_M, build_graph
from crowd_tour_core.mapping.checks import connection_faults, floor_faults
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, error_context


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("graph", type=Path, nargs="?", metavar="GRAPH", help="the graph file to check")
    source.add_argument(
        "--stops",
        type=Path,
        metavar="FILE",
        help="build a graph through the stops in this YAML or CSV file; it needs --floor",
    )
    inputs.add_floor(parser, "the Nav2 floor map to build on or check against")
    parser.add_argument(
        "--keepout",
        type=Path,
        metavar="MASK",
        help="the YAML file of Nav2's keep-out mask, whose zones count as walls in building and in checking",
    )
    parser.add_argument(
        "--radius",
        type=options.positive,
        default=0.3,
        metavar="M",
        help="the robot's radius, in metres; its whole disc stays on free cells, and up to 0.2 m farther from "
        "walls where there is room (default: %(default)s)",
    )
    parser.add_argument(
        "--longest-edge",
        type=options.positive,
        default=LONGEST_EDGE_M,
        metavar="M",
        help="the longest edge to build, in metres; a longer one is split by transit nodes, where the planner "
        "decides again (default: %(default)s)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the graph to this file: .geojson or .json for Nav2's Route Server, otherwise YAML",
    )
    parser.add_argument("--force", action="store_true", help="let --out replace an existing file")
    parser.add_argument("--picture", type=Path, metavar="FILE", help="draw the graph in this .png, .svg or .pdf file")
    inputs.add_level(parser)
    parser.add_argument(
        "--encoding", default="", help="the text encoding of the stops or the graph, such as cp1250 (default: guessed)"
    )
    options.add_json(parser)


def run(given: argparse.Namespace) -> int:
    """Build or read the graph, check it, and write what was asked for. Return 1 if it has faults."""
    if given.out and given.out.exists() and not given.force:
        raise InputError(f"{given.out}: exists; give --force to replace it")
    floor = inputs.floor_from(given)
    if given.picture and floor and floor.image and given.picture.resolve() == floor.image.resolve():
        raise InputError(f"{given.picture}: is the floor map's own image, so it is not overwritten")
    if given.keepout:
        floor = _with_keepout(floor, given.keepout)
    clearance = Clearance(floor) if floor else None
    graph = _build(given, clearance) if given.stops else inputs.graph_from(given.graph, given.level, given.encoding)
    faults = (floor_faults(graph, clearance, given.radius) if clearance else []) + connection_faults(graph)
    if given.picture:
        from crowd_tour_core.report.graph_picture import draw_graph  # Matplotlib is slow to load

        draw_graph(graph, floor, faults, given.picture)
    if given.out:
        write_graph(graph, given.out)

    facts = {"kind": "graph", "nodes": len(graph.names), "edges": len(graph.tail), "stops": len(graph.stops)}
    lines = [fault.text for fault in faults]
    lines.append(
        f"{len(graph.stops)} stops, {len(graph.transit)} transit nodes and {len(graph.tail)} one-way edges: "
        + _verdict(len(faults), floor, given.radius)
    )
    lines += [f"Wrote {path}" for path in (given.out, given.picture) if path]
    print_result(given.json, facts | {"faults": [fault._asdict() for fault in faults]}, "\n".join(lines))
    return 1 if faults else 0


def _verdict(faults: int, floor: Floor | None, radius_m: float) -> str:
    if faults:
        return "1 fault" if faults == 1 else f"{faults} faults"
    if floor:
        return f"a robot of radius {radius_m} m can drive it"
    return "all are joined; --floor checks for walls"


def _with_keepout(floor: Floor | None, path: Path) -> Floor:
    if floor is None:
        raise InputError("a --keepout mask needs a --floor map")
    mask = read_floor(path)
    inputs.warn_of(path, mask.notes)
    masked = floor.with_keepout(mask)
    if masked.count(OCCUPIED) == floor.count(OCCUPIED):
        warn(f"{path}: rules out no floor; only cells that Nav2 reads as occupied do")
    return masked


def _build(given: argparse.Namespace, clearance: Clearance | None) -> Graph:
    if clearance is None:
        raise InputError("building a graph needs a --floor map")
    stops = open_stops(given.stops, given.encoding)
    inputs.warn_of(given.stops, stops.warnings)
    if given.unknown_is_free:
        warn("unknown cells count as free, so routes may leave through any gap in a wall; check them with --picture")
    with error_context(f"{given.stops} on {given.floor}"):
        return build_graph(clearance, stops.positions, given.radius, given.longest_edge, stops.facings)
