"""`crowd-tour convert`: writes tracks as a ROS 2 bag, or a graph in another format."""

import argparse
import math
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, progress, warn
from crowd_tour_core.formats.bags.writing import STORAGES, TOPIC, new_bag, playable_storage, write_bag
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.kinds import kind_of
from crowd_tour_core.formats.tracks.files import TrackFile, without_coverage_files
from crowd_tour_core.formats.tracks.frames import RowSorter, at_rate, with_empty_frames
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import CoverageLog, CoverageSource
from crowd_tour_core.tracking.recording import Rows

STAMPS_END = 2**31  # a stamp's seconds are an int32
MAX_RATE_HZ = 1e9  # a stamp counts nanoseconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tracks", type=Path, nargs="+", metavar="TRACKS", help="files or bags of tracks, or one graph file"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        help="a new or empty folder for the bag, or a new graph file (.geojson or .json for Nav2's Route Server, "
        "otherwise YAML); nothing is overwritten",
    )
    parser.add_argument(
        "--storage",
        choices=STORAGES,
        default=playable_storage(),
        help="the bag's storage format; the path of a sqlite3 bag must not contain ?, # or %% (default: mcap, or "
        "sqlite3 if the sourced ROS cannot play MCAP, as on a stock Humble)",
    )
    parser.add_argument(
        "--start",
        metavar="T",
        help="leave out rows before this time, in seconds or in ISO 8601 with --time-zone (default: keep all)",
    )
    parser.add_argument(
        "--end", metavar="T", help="leave out rows after this time, given like --start (default: keep all)"
    )
    parser.add_argument(
        "--rate",
        type=options.positive,
        metavar="HZ",
        help="write at most this many messages per second, with each person's last row in the period; use it when "
        "every row has its own time (default: one message for each stamp)",
    )
    options.add_json(parser)
    inputs.add_reading(parser)


def run(given: argparse.Namespace) -> int:
    given.tracks = without_coverage_files(given.tracks) or given.tracks
    for path in given.tracks:
        kind = kind_of(path, given.encoding) if path.is_file() else "tracks"  # a pipe cannot be read twice
        if kind == "graph" and len(given.tracks) == 1:
            return _convert_graph(given)
        if kind in ("graph", "floor", "model"):  # what only resembles another table is left to the reader of tracks
            raise InputError(f"{path}: is a {kind} file; give tracks, or one graph alone")
    return _convert_tracks(given)


def _convert_tracks(given: argparse.Namespace) -> int:
    with new_bag(given.out) as draft, tempfile.TemporaryFile(dir=draft.parent) as scratch:
        sorter, coverage = RowSorter(scratch), list[CoverageSource]()
        for block in _in_window(given, _blocks(given, coverage)):
            sorter.add(block)
        frames = sorter.frames(progress)
        if given.rate:
            frames = at_rate(frames, min(given.rate, MAX_RATE_HZ))
        log = CoverageLog.of_sources(coverage)
        watched = [time for time, covered in log.entries if not covered.is_nowhere]
        written = write_bag(with_empty_frames(frames, watched), draft, given.storage, coverage=log)
    print_result(
        given.json,
        {"out": str(given.out), "storage": given.storage, "topic": TOPIC} | asdict(written),
        f"Wrote {given.out}: {written.rows:,} rows in {written.messages:,} messages on {TOPIC}, "
        f"from {written.start:.15g} to {written.end:.15g}",
    )
    return 0


def _convert_graph(given: argparse.Namespace) -> int:
    if given.start or given.end or given.rate:
        raise InputError(f"{given.tracks[0]}: is a graph, and --start, --end and --rate are for tracks")
    if given.out.exists():
        raise InputError(f"{given.out}: exists, and is not overwritten")
    graph = inputs.graph_from(given.tracks[0], encoding=given.encoding)
    write_graph(graph, given.out)
    nodes, edges = len(graph.names), len(graph.tail)
    facts = {"out": str(given.out), "nodes": nodes, "edges": edges}
    print_result(given.json, facts, f"Wrote {given.out}: {nodes} nodes and {edges} edges")
    return 0


def _in_window(given: argparse.Namespace, blocks: Iterable[tuple[Path, Rows]]) -> Iterator[Rows]:
    """Yield the rows from --start to --end. Raise InputError if there are none, or a time does not fit a stamp."""
    start = inputs.time_from(given.start, given) if given.start else -math.inf
    end = inputs.time_from(given.end, given) if given.end else math.inf
    if start > end:
        raise InputError(f"--start {given.start} is after --end {given.end}")
    first, last, kept = math.inf, -math.inf, 0
    for path, block in blocks:
        first, last = min(first, block.time.min()), max(last, block.time.max())
        inside = (start <= block.time) & (block.time <= end)
        time = block.time[inside]
        beyond = time[(time < 0) | (time >= STAMPS_END)]
        if len(beyond):
            raise InputError(f"{path}: time {beyond[0]:.15g} does not fit a ROS stamp, which runs from 0 to 2^31 s")
        kept += len(time)
        yield block.only(inside)
    if not kept:
        raise InputError(f"no rows are between --start and --end: the tracks run from {first:.15g} to {last:.15g}")


def _blocks(given: argparse.Namespace, coverage: list[CoverageSource]) -> Iterator[tuple[Path, Rows]]:
    """Yield each file's rows in blocks. Append the file's coverage to `coverage` once it has been read."""
    for path in given.tracks:
        file = TrackFile(path, inputs.track_options(given))
        with tqdm(desc=f"Reading {path.name}", unit=" rows", unit_scale=True, leave=False, disable=None) as bar:
            for block in file.blocks(warn):
                yield path, block
                bar.update(len(block.time))
        coverage.append(file.coverage)
