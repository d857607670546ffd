"""The planner's files of closures and of the unfinished tour, which say where their nodes and edges are.

Up to version 2, both were plain tour files, which have only names.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.formats.requests import request_document, request_of
from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.space.geometry import Position
from crowd_tour_core.space.graph import MAX_EDGES, MAX_FROM_ORIGIN_M
from crowd_tour_core.space.places import ClosedPassage

VERSION = 3
CLOSURES_FORMAT, TOUR_FORMAT = "crowd-tour closures", "crowd-tour unfinished tour"
MAX_CLOSURES, MAX_REACH_M = MAX_EDGES, 10.0


@dataclass(frozen=True)
class SavedTour:
    """What is left of a tour, with the places that its names stood for."""

    request: TourRequest
    places: dict[str, Position]  # of its start, and of the transit nodes that it visits
    passages: tuple[ClosedPassage, ...]  # its closed edges


def write_closures(passages: Iterable[ClosedPassage], path: Path) -> None:
    _write(path, CLOSURES_FORMAT, closures=list(map(_passage_document, passages)))


def read_closures(path: Path) -> tuple[ClosedPassage, ...] | TourRequest:
    """Return the closures, or the request whose `closed` names them if the file is an older one."""
    root = read_yaml(path)
    fields = _own_fields(root, CLOSURES_FORMAT, "closures")
    return _passages(fields["closures"]) if fields else request_of(root)


def write_saved_tour(saved: SavedTour, path: Path) -> None:
    closures = list(map(_passage_document, saved.passages))
    _write(path, TOUR_FORMAT, tour=request_document(saved.request), places=saved.places, closures=closures)


def read_saved_tour(path: Path) -> SavedTour | TourRequest:
    """Return the tour with its places, or only its request if the file is an older one."""
    root = read_yaml(path)
    fields = _own_fields(root, TOUR_FORMAT, "tour", "places", "closures")
    if not fields:
        return request_of(root)
    places = {name: _position(place) for name, place in fields["places"].entries("`places`").items()}
    return SavedTour(request_of(fields["tour"]), places, _passages(fields["closures"]))


def _write(path: Path, kind: str, **fields: object) -> None:
    document, dumper = {"format": kind, "version": VERSION} | fields, getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    write_text(path, yaml.dump(document, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None))


def _own_fields(root: YamlNode, kind: str, *keys: str) -> dict[str, YamlNode] | None:
    """Return the fields of a file of this kind, or None if it is a plain tour file."""
    root.require_own_version(VERSION)
    given = root.fields("the file", (), None)
    if not {"format", *keys} & set(given):
        return None
    if "format" in given and given["format"].text("the format").lower() != kind:
        raise given["format"].error(f"the format must be `{kind}`")
    return root.fields("the file", ["format", "version", *keys])


def _passage_document(passage: ClosedPassage) -> dict[str, Any]:
    document: dict[str, Any] = {"from": passage.names[0], "to": passage.names[1]}
    if passage.ends:
        document |= {"ends": list(map(list, passage.ends)), "reach_m": passage.reach_m}
    if passage.gates:
        document["gates"] = [list(map(list, gate)) for gate in passage.gates]
    return document


def _passages(value: YamlNode) -> tuple[ClosedPassage, ...]:
    items = value.items("`closures`")
    if len(items) > MAX_CLOSURES:
        raise value.error(f"there are more closures than the limit of {MAX_CLOSURES:,}")
    return tuple(map(_passage, items))


def _passage(value: YamlNode) -> ClosedPassage:
    fields = value.fields("a closure", ["from", "to"], ["ends", "reach_m", "gates"])
    names = fields["from"].text("a node's name"), fields["to"].text("a node's name")
    if "ends" not in fields:
        if len(fields) > len(names):
            raise value.error("a closure with `reach_m` or `gates` needs `ends`")
        return ClosedPassage(names)
    tail, head = map(_position, fields["ends"].items("`ends`", [2]))
    if math.dist(tail, head) < 0.001:
        raise fields["ends"].error("both ends of the closure are at one place")
    reach_m = fields["reach_m"].number("reach_m") if "reach_m" in fields else 0.0
    if not 0.0 <= reach_m <= MAX_REACH_M:
        raise fields["reach_m"].error(f"reach_m must be 0 to {MAX_REACH_M:g}")
    listed = fields["gates"].items("`gates`", [0, 1, 2]) if "gates" in fields else []
    gates = tuple(tuple(map(_position, gate.items("a gate", [3]))) for gate in listed)
    return ClosedPassage(names, (tail, head), reach_m, gates)


def _position(value: YamlNode) -> Position:
    x, y = (item.number("a coordinate") for item in value.items("a position", [2]))
    if max(abs(x), abs(y)) > MAX_FROM_ORIGIN_M:
        raise value.error(f"a position must be within {MAX_FROM_ORIGIN_M:,.0f} m of 0")
    return x, y
