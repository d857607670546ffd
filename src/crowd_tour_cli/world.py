"""`crowd-tour world`: makes a Gazebo world from a floor map."""

import argparse
from pathlib import Path

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, warn
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.sdf import BODIES, MAX_BODIES, write_world
from crowd_tour_core.simulation.boxes import BOXES, wall_boxes
from crowd_tour_core.support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "floor", type=Path, metavar="FLOOR", help="the YAML file of a Nav2 floor map, whose occupied cells become walls"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="SDF",
        help="the .sdf or .world file to write; many walls become a mesh file, which must stay beside it",
    )
    parser.add_argument("--graph", type=Path, help="a graph file whose nodes are marked on the ground")
    parser.add_argument(
        "--bodies",
        type=options.count,
        default=BODIES,
        metavar="N",
        help="the number of people that the world can show at once (default: %(default)s)",
    )
    parser.add_argument(
        "--boxes",
        type=options.count,
        default=BOXES,
        metavar="N",
        help="the most boxes to build the walls from; walls are thickened until this many cover them (default: "
        "%(default)s)",
    )
    options.add_json(parser)


def run(given: argparse.Namespace) -> int:
    if given.out.suffix.lower() not in (".sdf", ".world"):
        raise InputError(f"{given.out}: the name of a world must end in .sdf or .world")
    if given.bodies > MAX_BODIES:
        raise InputError(f"--bodies may be {MAX_BODIES} at most, not {given.bodies}")
    floor, graph = read_floor(given.floor), read_graph(given.graph) if given.graph else None
    inputs.warn_of(given.floor, floor.notes)
    walls = wall_boxes(floor, given.boxes)
    if not len(walls.centres):
        warn(f"{given.floor}: has no occupied cells, so the robot's lidar will see no walls to localise by")
    if walls.cell_m > floor.resolution_m:
        warn(f"{given.floor}: walls were thickened to cells of {walls.cell_m:g} m; raise --boxes to keep more detail")
    files = write_world(given.out, floor, walls, graph, given.bodies)
    facts = {"boxes": len(walls.centres), "cell_m": walls.cell_m, "bodies": given.bodies}
    written = " and ".join(map(str, files))
    print_result(given.json, facts, f"Wrote {written}: {facts['boxes']} boxes of wall and {given.bodies} bodies")
    return 0
