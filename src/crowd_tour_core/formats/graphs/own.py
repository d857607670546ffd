"""Crowd Tour's own YAML, of graphs and of stops."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.formats.graphs.draft import GraphDraft
from crowd_tour_core.formats.graphs.poses import read_pose
from crowd_tour_core.space.graph import Graph

VERSION = 3
_OTHER_KEYS = ("name", "transit", "edges", "one_way", "alternatives")
_PLAIN_NAME = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[^\W\d][\w-]*")


def read_nodes(
    root: YamlNode, draft: GraphDraft, what: str, others: Collection[str] = _OTHER_KEYS
) -> dict[str, YamlNode]:
    """Add the file's nodes and transit nodes to the draft, and return the file's top-level fields."""
    root.require_own_version(VERSION)
    fields = root.fields(what, ["nodes"], ["version", *others])
    nodes = {} if fields["nodes"].is_empty() else fields["nodes"].entries("`nodes`")
    for name, position in nodes.items():
        draft.add_node(name, *read_pose(position, f"the node {name!r}"))
    transit = fields["transit"].items("`transit`") if "transit" in fields else []
    for node in transit:
        draft.require_node(node.text("a node's name"), "`transit`", node)
        draft.transit.add(node.text("a node's name"))
    return fields


def read_graph_yaml(root: YamlNode, draft: GraphDraft) -> None:
    """Read a graph. Each entry of `edges` (two-way) and of `one_way` is a chain of two or more nodes."""
    fields = read_nodes(root, draft, "a graph")
    for group in fields["alternatives"].items("`alternatives`") if "alternatives" in fields else []:
        names = [name.text("a node's name") for name in group.items("each of `alternatives`, such as [left, right],")]
        for name in names:
            draft.require_node(name, "`alternatives`", group)
        if len(names) < 2 or names[0] in draft.alternatives:
            raise group.error("each of `alternatives` is a stop and its other nodes, such as [left, right], given once")
        draft.alternatives[names[0]] = names[1:]
    for key in ("edges", "one_way"):
        if key not in fields:
            continue
        for chain in fields[key].items(f"`{key}`"):
            names = [name.text("a node's name") for name in chain.items("an edge, such as [hall, cafe],")]
            if len(names) < 2:
                raise chain.error("an edge needs two nodes, such as [hall, cafe]")
            for tail, head in pairwise(names):
                if tail == head:
                    raise chain.error(f"an edge leads from {tail!r} to itself")
                draft.add_edge(tail, head, chain, both_ways=key == "edges")


def nodes_text(nodes: Mapping[str, Sequence[float]], facings: Mapping[str, float], least_version: int = 1) -> str:
    """Return the YAML of `version` and `nodes`. The version is the oldest that can hold the file."""
    poses = {name: [*xy, facings[name]] if name in facings else xy for name, xy in nodes.items()}
    lines = "".join(f"\n  {_quoted(name)}: [{', '.join(map(str, pose))}]" for name, pose in poses.items())
    return f"version: {max(least_version, 2 if facings.keys() & nodes.keys() else 1)}\nnodes:{lines or ' {}'}\n"


def graph_yaml(graph: Graph) -> str:
    edges, word = set(graph.edge_names), {name: _quoted(name) for name in graph.names}
    sections = {
        "transit": [f"- {word[name]}" for name in graph.names if name in graph.transit],
        "edges": [f"- [{word[a]}, {word[b]}]" for a, b in graph.edge_names if a < b and (b, a) in edges],
        "one_way": [f"- [{word[a]}, {word[b]}]" for a, b in graph.edge_names if (b, a) not in edges],
        "alternatives": [f"- [{', '.join(word[n] for n in (a, *rest))}]" for a, rest in graph.alternatives.items()],
    }
    blocks = ["\n  ".join([f"{key}:", *lines]) + "\n" for key, lines in sections.items() if lines]
    nodes = dict(zip(graph.names, graph.xy.tolist(), strict=True))
    return nodes_text(nodes, graph.facings, VERSION if graph.alternatives else 1) + "".join(blocks)


def _quoted(name: str) -> str:
    """Return the name as a YAML scalar, in quotes if YAML would read it as something else."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    return "".join(
        sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in json.dumps(name, ensure_ascii=False)
    )
