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
# Any of these keys marks a file as YAML or JSON.
_DOCUMENT_KEYS = (
    "nodes",
    "vertices",
    "edges",
    "features",
    "levels",
    "free_thresh",
    "occupied_thresh",
    "stops",
    "tours",
    "waypoints",
    "closures",
)


def kind_of(path: Path, encoding: str = "") -> str:
    """Return the kind of a file, as `crowd-tour inspect --kind` names it."""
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
    return "stops" if _is_table_of_stops(table) else "tracks"


def sniff_any_table(path: Path, encoding: str = "") -> Table:
    """Find a table's layout, and allow as few as two columns, since a list of stops may have x and y alone."""
    try:
        return sniff_table(path, encoding)
    except InputError:
        return sniff_table(path, encoding, least_columns=2)


def is_waypoint_list(start: str) -> bool:
    """Say whether a document's start is that of waypoints without any edges."""
    has_tmap_nodes = _has_key(start, "node", "meta", "- node", "- meta")
    is_list = re.match(r"(\s*(#.*|---)\n)*\s*(- |\[)", start) and not has_tmap_nodes
    return bool(is_list or _has_key(start, *WAYPOINT_KEYS)) and not _has_key(start, "edges", "nodes", "stops")


def _is_table_of_stops(table: Table) -> bool:
    """Tell stops from tracks: stops have no column of times, and have few columns, names or headings."""
    names = {column_name(title)[0] for title in table.header}
    if any(re.search("^t$|time|stamp|date|sec|^frame$", name) for name in names):
        return False
    first_column = [row[0] for row in table.sample]
    is_named = any(parse_time(cell) is None for cell in first_column) and len(set(first_column)) == len(first_column)
    is_posed = bool(names & {"yaw", "theta", "heading", "w", "qw"}) and not any(name.endswith("id") for name in names)
    has_name_title = bool(names & {"name", "stop", "node"})
    return table.width < 4 or is_named or is_posed or has_name_title or _has_quaternions(table)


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
    return not suffixes & {".csv", ".tsv"} and _has_key(read_start(path, encoding), *_DOCUMENT_KEYS)


def _kind_of_document(start: str) -> str:
    if own := re.search(r"""(?i)format["']?\s*:\s*["']?crowd-tour (closures|unfinished)""", start):
        return own[1].lower()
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
    tour_keys = "stops", "start", "end", "return_to_start", "precedences", "closed", "laps", "time_budget_s"
    return "tour" if _has_key(start, *tour_keys) else "graph"


def _has_key(text: str, *keys: str) -> bool:
    """Say whether the text has any of the keys as a YAML or JSON key, in any letter case."""
    return bool(re.search(rf"""(?im)(?:^|[{{,])[ \t]*["']?(?:{"|".join(keys)})["']?[ \t]*:(?!\d)""", text))
