"""Finds the faults that keep a robot from driving a graph. Unknown and partly occupied cells are obstacles."""

from typing import Literal, NamedTuple

import networkx as nx

from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.graph import Graph


class Fault(NamedTuple):
    """One fault of a graph, with its place and a sentence for the user."""

    kind: Literal["node", "edge", "unreachable", "no way back"]
    nodes: tuple[str, ...]
    xy: tuple[float, float]
    text: str


def floor_faults(graph: Graph, clearance: Clearance, radius_m: float) -> list[Fault]:
    """Find the nodes and edges at which a round robot touches anything but free floor. Both ways count as one."""
    faults, enough_m = [], radius_m + clearance.floor.resolution_m
    for name, (x, y), room_m in zip(graph.names, graph.xy.tolist(), clearance.at(graph.xy, enough_m), strict=True):
        if room_m < radius_m or room_m == 0:
            problem = f"is {room_m:.2f} m from an obstacle" if room_m else "is not on free floor"
            faults.append(Fault("node", (name,), (x, y), f"the node {name!r} at ({x:.2f}, {y:.2f}) {problem}"))
    for a, b in sorted({(min(ends), max(ends)) for ends in graph.edge_names}):
        room_m, (x, y) = clearance.tightest(graph.xy[graph.node(a)], graph.xy[graph.node(b)], enough_m)
        if room_m < radius_m or room_m == 0:
            problem = f"passes {room_m:.2f} m from an obstacle" if room_m else "leaves the free floor"
            text = f"the edge between {a!r} and {b!r} {problem} at ({x:.2f}, {y:.2f})"
            faults.append(Fault("edge", (a, b), (float(x), float(y)), text))
    return faults


def connection_faults(graph: Graph) -> list[Fault]:
    """Find the nodes that the first does not lead to, and those that do not lead back to it."""
    network, first = graph.network(), graph.names[0]
    reached = nx.descendants(network, 0)
    apart, trapped = set(network) - reached - {0}, reached - nx.ancestors(network, 0)

    def fault(kind: Literal["unreachable", "no way back"], nodes: set[int], text: str) -> Fault:
        names, (x, y) = tuple(graph.names[node] for node in sorted(nodes)), graph.xy[min(nodes)].tolist()
        return Fault(kind, names, (x, y), text + listing(names))

    faults = []
    if apart:
        faults.append(fault("unreachable", apart, f"no way leads from {first!r} to "))
    if trapped:
        faults.append(fault("no way back", trapped, f"no way leads back to {first!r} from "))
    return faults


def listing(names: tuple[str, ...], most: int = 10) -> str:
    """Join the first `most` names for a message, and count the others."""
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
