"""Flags that say how tracks, floor maps, CLiFF maps and graphs are read, and functions that read them so."""

import argparse
from collections.abc import Iterable
from datetime import tzinfo
from pathlib import Path

from crowd_tour_cli import options
from crowd_tour_cli.console import warn
from crowd_tour_core.formats.cliff.columns import ORDERS
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import open_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.times import parse_time
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.units import METRES, PER_SECOND
from crowd_tour_core.mapping.overlap import overlap_warnings
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.dates import zone_named
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import Recording


def add_tracks(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tracks",
        type=Path,
        nargs="+",
        metavar="TRACKS",
        help="files or bags of tracks that together make up one recording",
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how tracks are read (only needed where a guess is wrong)")
    group.add_argument(
        "--columns",
        nargs=4,
        default=(),
        metavar=("TIME", "ID", "X", "Y"),
        help="the columns of time, person id, x and y, as names or as numbers from 1 (default: guessed)",
    )
    group.add_argument("--units", choices=METRES, default="", help="the unit of x and y (default: guessed)")
    clock = group.add_mutually_exclusive_group()
    clock.add_argument(
        "--time-unit", choices=PER_SECOND, default="", help="the unit of numeric times (default: guessed)"
    )
    clock.add_argument(
        "--fps",
        type=options.positive,
        default=0.0,
        metavar="N",
        help="frames per second, if the times are frame numbers",
    )
    group.add_argument(
        "--time-zone",
        metavar="ZONE",
        help="the venue's time zone, such as Asia/Tokyo (default: the model's zone, or UTC)",
    )
    group.add_argument(
        "--encoding",
        type=_encoding,
        default="",
        help="the encoding of text files, such as shift_jis (default: guessed)",
    )
    group.add_argument(
        "--offset",
        type=options.finite,
        nargs=2,
        default=(0.0, 0.0),
        metavar=("X", "Y"),
        help="shift the tracks by this much, in metres (default: 0 0)",
    )
    group.add_argument(
        "--rotation",
        type=options.finite,
        default=0.0,
        metavar="DEG",
        help="rotate the tracks counter-clockwise by this many degrees, before the offset (default: 0)",
    )
    group.add_argument(
        "--topic",
        default="",
        help="the topic of people in a bag, needed if it has several; topics separated by commas are fused",
    )
    group.add_argument(
        "--person-classes",
        default="",
        metavar="A,B",
        help="the classes of a bag's detections that count as people, separated by commas (default: the usual "
        "names for a person)",
    )
    group.add_argument(
        "--frame",
        default="map",
        help="the graph's frame, into which a bag's people are transformed through its TF (default: %(default)s)",
    )


def track_options(given: argparse.Namespace) -> TrackOptions:
    return TrackOptions(
        tuple(given.columns),
        given.units,
        given.time_unit,
        zone_from(given),
        topic=given.topic,
        frame=given.frame,
        encoding=given.encoding,
        alignment=Alignment(tuple(given.offset), given.rotation),
        person_classes=tuple(name.strip() for name in given.person_classes.split(",") if name.strip()),
        fps=given.fps,
    )


def zone_from(given: argparse.Namespace) -> tzinfo:
    return zone_named(given.time_zone or "UTC")


def model_from(given: argparse.Namespace, path: Path, graph: Path | None) -> Model:
    """Read a model, and make its time zone the default of --time-zone in `given`."""
    model = read_model(path, graph)
    given.time_zone = given.time_zone or model.venue.time_zone
    return model


def recording_from(given: argparse.Namespace, graph: Graph) -> Recording:
    """Read the tracks, and warn if they do not overlap the graph."""
    recording = read_tracks(given.tracks, track_options(given), warn)
    warn_of(given.tracks[0], overlap_warnings(recording.xy, graph))
    return recording


def time_from(text: str, given: argparse.Namespace) -> float:
    time = parse_time(text, zone_from(given))
    if time is None:
        raise InputError(f"{text!r} is not a time in seconds or in ISO 8601")
    return time


def add_floor(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--floor", type=Path, metavar="MAP", help=purpose)
    add_unknown_is_free(parser)


def add_unknown_is_free(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--unknown-is-free",
        action="store_true",
        help="treat the floor map's unknown cells as free, for a map whose floor is drawn in grey",
    )


def add_cliff_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cliff-order",
        choices=ORDERS,
        default="",
        help="whether heading or speed comes first in a CLiFF map's columns (default: guessed)",
    )


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", default="", help="the level to read from an Open-RMF graph that has several")


def graph_from(path: Path, level: str = "", encoding: str = "") -> Graph:
    graph, _, warnings = open_graph(path, level, encoding)
    warn_of(path, warnings)
    return graph


def floor_from(given: argparse.Namespace) -> Floor | None:
    if not given.floor:
        return None
    floor = read_floor(given.floor, given.unknown_is_free)
    warn_of(given.floor, floor.warnings())
    return floor


def warn_of(path: Path, warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(f"{path}: {warning}")


def _encoding(name: str) -> str:
    try:
        "x".encode(name or "utf-8")
    except (LookupError, UnicodeError) as error:
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from error
    return name
