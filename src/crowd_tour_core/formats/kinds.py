"""Tells what a file is from what it holds, whatever it is called."""

import re
import zipfile
from pathlib import Path

from crowd_tour_core.formats.bags.bag import is_bag
from crowd_tour_core.formats.cliff.columns import is_cliff_table
from crowd_tour_core.formats.table import column_name, sniff_table
from crowd_tour_core.formats.text import read_start
from crowd_tour_core.formats.times import is_list_of_times, parse_time
from crowd_tour_core.formats.tracks.options import OWN_HEADING


def kind_of(path: Path, encoding: str = "") -> str:
    """Return "tracks", "graph", "floor", "cliff", "model", "tour", "record", "stops", "traversals" or "times"."""
    if is_bag(path):
        return "tracks"
    if is_model(path) or path.suffix in (".model", ".npz"):
        return "model"
    if is_xml(path, encoding):
        return "cliff"
    start = read_start(path, encoding)
    if start.startswith(OWN_HEADING):
        return "tracks"
    if _has_key(start, "depart") and _has_key(start, "length_m"):
        return "traversals"
    if is_document(path, encoding):
        return _kind_of_document(start)
    if is_list_of_times(start):
        return "times"
    table = sniff_table(path, encoding)
    if is_cliff_table(table):
        return "cliff"
    names = {column_name(title)[0] for title in table.header}
    if any(re.search("^t$|time|stamp|date|sec", name) for name in names):
        return "tracks"
    is_named = table.width == 3 and any(parse_time(row[0]) is None for row in table.sample)
    return "stops" if is_named or names & {"name", "stop", "node"} else "tracks"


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
    keys = ("nodes", "vertices", "edges", "features", "levels", "free_thresh", "occupied_thresh", "stops", "tours")
    return not suffixes & {".csv", ".tsv"} and _has_key(read_start(path, encoding), *keys)


def _kind_of_document(start: str) -> str:
    if re.search(r'"tours":\s*\[\s*\{', start):
        return "record"
    if _has_key(start, "features", "levels", "vertices", "edges", "one_way"):
        return "graph"
    if _has_key(start, "occupied_thresh", "free_thresh", "image", "resolution"):
        return "floor"
    if _has_key(start, "nodes"):
        return "stops" if len(start) < 50_000 else "graph"  # a longer file may have its edges farther on
    of_tours = "stops", "start", "end", "return_to_start", "precedences", "closed", "laps", "time_budget_s"
    return "tour" if _has_key(start, *of_tours) else "graph"


def _has_key(text: str, *keys: str) -> bool:
    return bool(re.search(rf"""(?im)(?:^|[{{,])[ \t]*["']?(?:{"|".join(keys)})["']?[ \t]*:(?!\d)""", text))
