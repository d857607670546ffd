"""The graphs of Nav2's Route Server."""

import json

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.space.graph import Graph


def read_geojson(root: YamlNode, draft: GraphDraft) -> None:
    """Read points as nodes, and lines as one-way edges.

    A node is called by the name in its metadata, or else by its id. Costs, operations and an edge's own coordinates are
    ignored.
    """
    names: dict[int, str] = {}
    lines, frames = [], set()
    for feature in root.fields("a GeoJSON graph", ["features"], None)["features"].items("`features`"):
        parts = feature.fields("a feature", ["geometry", "properties"], None)
        shape = parts["geometry"].fields("a geometry", ["type"], None)["type"]
        kind = shape.text("a geometry's type").lower()
        if kind == "point":
            node = parts["properties"].fields("a node", ["id"], None)
            frames.add(node["frame"].text("a node's frame") if "frame" in node else "map")
            if len(frames) > 1:
                raise feature.error(f"the nodes are in different frames: {' and '.join(sorted(frames))}")
            number = node["id"].whole_number("a node's id")
            if number in names:
                raise node["id"].error(f"two nodes have the id {number}")
            names[number] = _add_node(node, number, parts["geometry"], draft)
        elif kind in ("linestring", "multilinestring"):
            lines.append(parts["properties"].fields("an edge", ["startid", "endid"], None))
        else:
            draft.warnings.append(f"line {shape.line}: a {shape.data!r} is no node or edge, and was left out")
    for line in lines:
        ends = [line[key].whole_number(f"an edge's {key}") for key in ("startid", "endid")]
        for number in ends:
            if number not in names:
                raise line["startid"].error(f"an edge names the id {number}, which no node has")
        draft.add_edge(names[ends[0]], names[ends[1]], line["startid"])
    draft.warnings += [
        f"the nodes are in the frame {frame!r}, which is taken for the map" for frame in frames - {"map"}
    ]


def geojson_text(graph: Graph) -> str:
    """Return the graph as GeoJSON, with each node's name, transit flag, facing and `alternative_to` in its metadata.

    Edges are numbered after the nodes, because the Route Server keeps both kinds of id in one list.
    """
    xy = graph.xy.tolist()
    features: list[str] = []

    def add(properties: dict[str, object], kind: str, coordinates: object) -> None:
        geometry = {"type": kind, "coordinates": coordinates}
        feature = {"type": "Feature", "properties": {"id": len(features)} | properties, "geometry": geometry}
        text = json.dumps(feature, ensure_ascii=False)
        features.append(text if text.isprintable() else json.dumps(feature))

    stop_of = {other: name for name, others in graph.alternatives.items() for other in others}
    for name, position in zip(graph.names, xy, strict=True):
        facing = {"facing": graph.facings[name]} if name in graph.facings else {}
        stop = {"alternative_to": stop_of[name]} if name in stop_of else {}
        metadata = {"name": name, "transit": name in graph.transit, **facing, **stop}
        add({"frame": "map", "metadata": metadata}, "Point", position)
    for tail, head in zip(graph.tail.tolist(), graph.head.tolist(), strict=True):
        add({"startid": tail, "endid": head}, "LineString", [xy[tail], xy[head]])
    return '{"type": "FeatureCollection", "name": "graph", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _add_node(node: dict[str, YamlNode], number: int, geometry: YamlNode, draft: GraphDraft) -> str:
    if "metadata" in node and not node["metadata"].is_empty():
        node = node | node["metadata"].fields("a node's metadata", (), None)
    is_named = "name" in node and not node["name"].is_empty()
    name = draft.unused_name(node["name"].text("a node's name") if is_named else str(number), number, geometry)
    position = geometry.fields("a point", ["coordinates"], None)["coordinates"]
    x, y, *_ = position.items("a point's coordinates", [2, 3])
    facing = node["facing"].data if "facing" in node else None  # other tools may keep text under this key
    draft.add_node(name, x, y, parse_number(facing) if isinstance(facing, str) else None)
    if "transit" in node and node["transit"].flag("transit"):
        draft.transit.add(name)
    if "alternative_to" in node:
        draft.alternatives.setdefault(node["alternative_to"].text("alternative_to"), []).append(name)
    return name
