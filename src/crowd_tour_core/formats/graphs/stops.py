"""Lists of stops or waypoints, from which a graph is built."""

import math
from pathlib import Path
from typing import NamedTuple

from crowd_tour_core.formats.document import YamlNode, read_yaml
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.own import read_nodes
from crowd_tour_core.formats.graphs.poses import read_pose
from crowd_tour_core.formats.graphs.stop_tables import read_stop_table
from crowd_tour_core.formats.kinds import WAYPOINT_KEYS, is_document, sniff_any_table
from crowd_tour_core.formats.text import encoding_warnings
from crowd_tour_core.space.graph import MAX_FROM_ORIGIN_M, MIN_EDGE_M
from crowd_tour_core.support.errors import InputError


class StopsFile(NamedTuple):
    positions: dict[str, tuple[float, float]]
    facings: dict[str, float]  # radians, of the stops that have one
    warnings: list[str]


def read_stops(path: Path, encoding: str = "") -> dict[str, tuple[float, float]]:
    return open_stops(path, encoding).positions


def open_stops(path: Path, encoding: str = "") -> StopsFile:
    """Read a table, a list of waypoints in YAML, or the `nodes` of a graph file that need not have edges."""
    draft = GraphDraft()
    if is_document(path, encoding):
        _read_document(read_yaml(path, encoding), draft)
    else:
        read_stop_table(sniff_any_table(path, encoding), draft)
    for name, (x, y) in draft.nodes.items():
        if max(abs(x), abs(y)) > MAX_FROM_ORIGIN_M:
            raise InputError(f"{path}: {name!r} is farther out than the limit of {MAX_FROM_ORIGIN_M:,.0f} m")
    stops = {name: xy for name, xy in draft.nodes.items() if name not in draft.transit}
    names = list(stops)
    if len(names) > 2 and math.dist(stops[names[0]], stops[names[-1]]) < MIN_EDGE_M:
        del stops[names[-1]]
        draft.warnings.append(
            f"{names[-1]!r} is where {names[0]!r} is, and was left out; a tour with --return ends there"
        )
    facings = {name: yaw for name, yaw in draft.facings_in_radians().items() if name in stops}
    return StopsFile(stops, facings, encoding_warnings(path, encoding) + draft.warnings)


def _read_document(root: YamlNode, draft: GraphDraft) -> None:
    if isinstance(root.data, dict):
        fields = root.fields("a list of stops", (), None)
        key = next((key for key in WAYPOINT_KEYS if key in fields), None)
        if key is None or "nodes" in fields:
            read_nodes(root, draft, "a list of stops")
            return
        _refuse_other_frame(fields)
        root = fields[key]
    if isinstance(root.data, dict):
        waypoints = list(root.data.items())
    else:
        waypoints = [(_name(item, number), item) for number, item in enumerate(root.items("the waypoints"), 1)]
    for name, waypoint in waypoints:
        if isinstance(waypoint.data, dict):
            _refuse_other_frame(waypoint.data)
        draft.add_node(name, *read_pose(waypoint, f"the waypoint {name!r}"))


def _name(waypoint: YamlNode, number: int) -> str:
    fields = waypoint.fields("a waypoint", (), None) if isinstance(waypoint.data, dict) else {}
    given = fields.get("name") or fields.get("id")
    return given.text("a waypoint's name") if given else f"stop_{number}"


def _refuse_other_frame(fields: dict[str, YamlNode]) -> None:
    frame = (fields["header"].fields("a header", (), None) if "header" in fields else fields).get("frame_id")
    if not (frame and frame.data):
        return
    name = frame.text("a frame").lstrip("/")
    if name.rpartition("/")[2] in ("odom", "base_link"):
        raise frame.error(f"these poses are in the frame {name!r}, and stops must be in the map's")
