"""Tells what a file is from what it holds, whatever it is called."""

import math
import re
import zipfile
from pathlib import Path

from crowd_tour_core.formats.bags.bag import is_bag
from crowd_tour_core.formats.cliff.columns import is_cliff_table
from crowd_tour_core.formats.table import Table, column_name, sniff_table
from crowd_tour_core.formats.text import parse_number, read_start
from crowd_tour_core.formats.times import is_list_of_times, parse_time
from crowd_tour_core.formats.tracks.options import OWN_HEADING
from crowd_tour_core.formats.tracks.other_layouts import refuse_by_text
from crowd_tour_core.support.errors import InputError

WAYPOINT_KEYS = ("waypoints", "poses", "goals", "points")


def kind_of(path: Path, encoding: str = "") -> str:
    """Return "tracks", "graph", "floor", "cliff", "model", "tour", "record", "stops", "traversals" or "times"."""
    if is_bag(path):
        return "tracks"
    if is_model(path) or path.suffix in (".model", ".npz"):
        return "model"
    start = read_start(path, encoding)
    refuse_by_text(path, start)
    if is_xml(path, encoding):
        return "cliff"
    if start.startswith(OWN_HEADING):
        return "tracks"
    if _has_key(start, "depart") and _has_key(start, "length_m"):
        return "traversals"
    if is_document(path, encoding):
        return _kind_of_document(start)
    if is_list_of_times(start):
        return "times"
    table = sniff_any_table(path, encoding)
    if is_cliff_table(table):
        return "cliff"
    names = {column_name(title)[0] for title in table.header}
    if any(re.search("^t$|time|stamp|date|sec|^frame$", name) for name in names):
        return "tracks"
    is_named = any(parse_time(row[0]) is None for row in table.sample) and len({row[0] for row in table.sample}) == len(
        table.sample
    )
    is_posed = bool(names & {"yaw", "theta", "heading", "w", "qw"}) and not any(name.endswith("id") for name in names)
    is_stops = table.width < 4 or is_named or is_posed or names & {"name", "stop", "node"} or _has_quaternions(table)
    return "stops" if is_stops else "tracks"


def sniff_any_table(path: Path, encoding: str = "") -> Table:
    """A list of stops may have x and y alone."""
    try:
        return sniff_table(path, encoding)
    except InputError:
        return sniff_table(path, encoding, least_columns=2)


def is_waypoint_list(start: str) -> bool:
    """Say whether a document's start is that of waypoints without any edges."""
    is_list = re.match(r"(\s*(#.*|---)\n)*\s*(- |\[)", start) and not _has_key(
        start, "node", "meta", "- node", "- meta"
    )
    return bool(is_list or _has_key(start, *WAYPOINT_KEYS)) and not _has_key(start, "edges", "nodes", "stops")


def _has_quaternions(table: Table) -> bool:
    lengths = (math.hypot(*(parse_number(cell) or 0.0 for cell in row[3:7])) for row in table.sample)
    return table.width == 7 and all(abs(length - 1.0) < 0.02 for length in lengths)


def is_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except (OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
        return False


def is_xml(path: Path, encoding: str = "") -> bool:
    return bool(re.match(r"\s*<([?!]|map\b)", read_start(path, encoding), re.IGNORECASE))


def is_document(path: Path, encoding: str = "") -> bool:
    """Say whether a file is YAML or JSON, and not a table."""
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    if suffixes & {".yaml", ".yml", ".json", ".geojson", ".tmap2"}:
        return True
    keys: tuple[str, ...] = (
        "nodes",
        "vertices",
        "edges",
        "features",
        "levels",
        "free_thresh",
        "occupied_thresh",
        "stops",
        "tours",
    )
    keys += ("waypoints",)
    return not suffixes & {".csv", ".tsv"} and _has_key(read_start(path, encoding), *keys)


def _kind_of_document(start: str) -> str:
    if re.search(r'"tours":\s*\[\s*\{', start):
        return "record"
    if _has_key(start, "features", "levels", "vertices", "edges", "one_way"):
        return "graph"
    if _has_key(start, "occupied_thresh", "free_thresh", "image", "resolution"):
        return "floor"
    if is_waypoint_list(start):
        return "stops"
    if _has_key(start, "nodes"):
        return "stops" if len(start) < 50_000 else "graph"  # a longer file may have its edges farther on
    of_tours = "stops", "start", "end", "return_to_start", "precedences", "closed", "laps", "time_budget_s"
    return "tour" if _has_key(start, *of_tours) else "graph"


def _has_key(text: str, *keys: str) -> bool:
    return bool(re.search(rf"""(?im)(?:^|[{{,])[ \t]*["']?(?:{"|".join(keys)})["']?[ \t]*:(?!\d)""", text))
