"""Arguments that several commands share."""

import argparse
import importlib.util
import math
from pathlib import Path

from crowd_tour_cli.console import warn
from crowd_tour_core.alignment import Alignment
from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.times import parse_time
from crowd_tour_core.formats.track_columns import METRES, SECONDS
from crowd_tour_core.formats.track_tables import TrackOptions
from crowd_tour_core.formats.tracks import read_tracks
from crowd_tour_core.model import zone_named
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.stages import PLANNERS
from crowd_tour_core.tracking.recording import Recording


def add_tracks(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tracks", type=Path, nargs="+", metavar="TRACKS", help="files or bags that make up one recording"
    )
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how tracks are read (only needed where a guess is wrong)")
    group.add_argument(
        "--columns", nargs=4, default=(), metavar=("TIME", "ID", "X", "Y"), help="names, or numbers from 1"
    )
    group.add_argument("--units", choices=METRES, default="", help="of x and y")
    group.add_argument("--time-unit", choices=SECONDS, default="", help="of numeric times")
    group.add_argument(
        "--time-zone", default="UTC", metavar="ZONE", help="the venue's, such as Asia/Tokyo (default: UTC)"
    )
    group.add_argument("--encoding", type=_encoding, default="", help="of a text file, such as shift_jis")
    group.add_argument("--offset", type=finite, nargs=2, default=(0.0, 0.0), metavar=("X", "Y"), help="in metres")
    group.add_argument("--rotation", type=finite, default=0.0, metavar="DEG", help="to the left, before the offset")
    group.add_argument("--topic", default="", help="of the people in a bag; join several with commas to fuse them")
    group.add_argument("--frame", default="map", help="the graph's frame in a bag's TF (default: %(default)s)")


def track_options(given: argparse.Namespace) -> TrackOptions:
    return TrackOptions(
        tuple(given.columns),
        given.units,
        given.time_unit,
        zone_named(given.time_zone),
        topic=given.topic,
        frame=given.frame,
        encoding=given.encoding,
        alignment=Alignment(tuple(given.offset), given.rotation),
    )


def _encoding(name: str) -> str:
    try:
        "x".encode(name or "utf-8")
    except (LookupError, UnicodeError) as error:
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from error
    return name


def recording_from(given: argparse.Namespace) -> Recording:
    return read_tracks(given.tracks, track_options(given), warn)


def add_venue(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--graph", type=Path, required=required, help="the topological map")
    parser.add_argument("--model", type=Path, required=required, help="as `crowd-tour learn` wrote it for that graph")


def add_world(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--world", choices=WORLDS, help="how people slow the robot (default: as the model was learned)")


def add_planner(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--planner", choices=PLANNERS, default="default", help="the method (default: %(default)s)")
    add_seed(parser)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same result (default: 0)")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def time_from(text: str, given: argparse.Namespace) -> float:
    time = parse_time(text, zone_named(given.time_zone))
    if time is None:
        raise InputError(f"{text!r} is not a time in seconds or in ISO 8601")
    return time


def finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError(f"must be finite, not {text}")
    return float(text)


def positive(text: str) -> float:
    if finite(text) <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return float(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def require_ros() -> None:
    for module in ("rclpy", "crowd_tour.action", "nav2_msgs.action"):
        if not (importlib.util.find_spec(module.split(".")[0]) and importlib.util.find_spec(module)):
            raise InputError(
                f"this command needs ROS 2, and {module} is missing. Source a workspace in which crowd_tour is "
                "built, or run `make setup` in a checkout; docs/install.md has the other ways."
            )
