"""The topological maps of LCAS's topological_navigation."""

import math

import numpy as np

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.tracking.transforms import yaw_of


def is_node_list(value: YamlNode) -> bool:
    """Say whether a value is a list of tmap nodes."""
    first = value.data[0].data if isinstance(value.data, list) and value.data else None
    return isinstance(first, dict) and bool({"node", "meta"} & set(map(str.lower, first)))


def read_tmap2(root: YamlNode, draft: GraphDraft) -> None:
    """Read the nodes and their one-way edges. Actions and restrictions are ignored.

    The map's `transformation` moves only those nodes whose `parent_frame` is its child. The older maps of STRANDS are
    the list of nodes alone.
    """
    fields = {"nodes": root} if is_node_list(root) else root.fields("a tmap2", ["nodes"], None)
    parent, child, alignment = _transformation(fields)
    edges: list[tuple[str, YamlNode]] = []
    frames = set()
    for entry in fields["nodes"].items("`nodes`"):
        node = entry.fields("each of a tmap2's `nodes`", ["node"], None)["node"].fields(
            "a node", ["name", "pose"], None
        )
        name = node["name"].text("a node's name")
        position = node["pose"].fields("a pose", ["position"], None)["position"].fields("a position", ["x", "y"], None)
        draft.add_node(name, position["x"], position["y"])
        frame = node["parent_frame"].text("a node's frame").lstrip("/") if "parent_frame" in node else parent
        if frame == child:
            x, y = alignment.moved(np.array(draft.nodes[name])).tolist()
            draft.nodes[name] = x, y
        frames.add(parent if frame == child else frame)
        if len(frames) > 1:
            raise entry.error(f"the nodes are in different frames: {' and '.join(sorted(frames))}")
        if "edges" in node:
            edges += [(name, edge.fields("an edge", ["node"], None)["node"]) for edge in node["edges"].items("`edges`")]
    for tail, head in edges:
        draft.add_edge(tail, head.text("an edge's node"), head)


def _transformation(fields: dict[str, YamlNode]) -> tuple[str, str, Alignment]:
    """Return the map's parent frame, its child frame, and the transform from child to parent."""
    if "transformation" not in fields or fields["transformation"].is_empty():
        return "map", "", Alignment()
    parts = fields["transformation"].fields("`transformation`", ["parent", "child", "translation", "rotation"], None)
    shift = parts["translation"].fields("the translation", ["x", "y"], None)
    turn = parts["rotation"].fields("the rotation", ["x", "y", "z", "w"], None)
    yaw = yaw_of(*(turn[axis].number(f"the rotation's {axis}") for axis in "xyzw"))
    x, y = (shift[axis].number(f"the translation's {axis}") for axis in "xy")
    parent, child = (parts[key].text(f"the {key} frame").lstrip("/") for key in ("parent", "child"))
    return parent, child, Alignment((x, y), math.degrees(yaw))
