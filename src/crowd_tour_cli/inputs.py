"""How the commands that take floor maps, CLiFF maps and foreign graphs are told to read them."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from crowd_tour_cli.console import warn
from crowd_tour_core.floor import Floor
from crowd_tour_core.formats.cliff_columns import ORDERS
from crowd_tour_core.formats.floors import read_floor


def add_floor(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--floor", type=Path, metavar="MAP", help=purpose)
    add_unknown_is_free(parser)


def add_unknown_is_free(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--unknown-is-free", action="store_true", help="for a floor map whose floor is drawn in grey")


def add_cliff_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cliff-order", choices=ORDERS, default="", help="which comes first in a CLiFF map's columns")


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", default="", help="the floor to read, of an Open-RMF graph with several")


def floor_from(given: argparse.Namespace) -> Floor | None:
    if not given.floor:
        return None
    floor = read_floor(given.floor, given.unknown_is_free)
    warn_of(given.floor, floor.doubts())
    return floor


def warn_of(path: Path, doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warn(f"{path}: {doubt}")
