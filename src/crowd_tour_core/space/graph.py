"""The topological map."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.support.lazy import nx

MIN_EDGE_M, MAX_FROM_ORIGIN_M, MAX_NAME_CHARACTERS = 0.01, 1e7, 200
MAX_NODES, MAX_EDGES, MAX_SPAN_M, MAX_TOTAL_M = 5000, 40_000, 5000.0, 200_000.0


class Graph:
    """Named nodes in the map frame, joined by straight one-way edges.

    Nodes are numbered in the order given. Edges are numbered in the order of their nodes' names, so a
    model still fits after the lines of a graph file have been rearranged. Transit nodes are only there to
    be driven through, and all others are stops. A node's facing holds for a stop there that has none of its own.
    `alternatives` maps a stop to the other nodes from which the same thing can be shown, which are no stops themselves.
    """

    def __init__(
        self,
        nodes: Mapping[str, tuple[float, float]],
        edges: Iterable[tuple[str, str]],
        transit: Iterable[str] = (),
        facings: Mapping[str, float] | None = None,
        alternatives: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        self.names, self.transit = tuple(nodes), frozenset(transit)
        self.facings = {name: float(yaw) for name, yaw in (facings or {}).items()}
        self.alternatives = {name: tuple(others) for name, others in (alternatives or {}).items()}
        others = [name for names in self.alternatives.values() for name in names]
        self.stops = tuple(name for name in self.names if name not in self.transit and name not in others)
        self.xy: Floats = np.array(list(nodes.values()), dtype=np.float64).reshape(-1, 2)
        self.edge_names = tuple(sorted(set(edges)))
        self._numbers = {name: number for number, name in enumerate(self.names)}
        if not self.edge_names:
            raise InputError("a graph needs at least one edge")
        if len(self.names) > MAX_NODES or len(self.edge_names) > MAX_EDGES:
            raise InputError(f"a graph may have {MAX_NODES:,} nodes and {MAX_EDGES:,} one-way edges at most")
        for name in (*self.transit, *self.facings, *self.alternatives, *others):
            self.node(name)
        for name, times in Counter([*self.alternatives, *others]).items():
            if times > 1:
                raise InputError(f"{name!r} is named {times} times among the alternatives")
        if not all(map(math.isfinite, self.facings.values())):
            raise InputError("a node's facing must be a finite angle")
        if not self.stops:
            raise InputError("a graph needs a node that is not for transit")
        for name, position in nodes.items():
            if len(name) > MAX_NAME_CHARACTERS:
                raise InputError(f"the name {name[:40]!r}... is longer than {MAX_NAME_CHARACTERS} characters")
            if not name or not all(abs(coordinate) <= MAX_FROM_ORIGIN_M for coordinate in position):
                raise InputError(f"node {name!r} needs a name and a position within {MAX_FROM_ORIGIN_M:,.0f} m of 0")
        self.tail: Ints = np.array([self.node(a) for a, _ in self.edge_names], dtype=np.int64)
        self.head: Ints = np.array([self.node(b) for _, b in self.edge_names], dtype=np.int64)
        self.length_m: Floats = np.array([math.dist(nodes[a], nodes[b]) for a, b in self.edge_names])
        self._edges = {ends: edge for edge, ends in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True))}
        for (a, b), length in zip(self.edge_names, self.length_m, strict=True):
            if length < MIN_EDGE_M:
                raise InputError(f"the edge from {a!r} to {b!r} has no length: both ends are at one place")
        span_m = np.ptp(self.xy, axis=0).max()
        if span_m > MAX_SPAN_M or self.length_m.sum() > MAX_TOTAL_M:
            raise InputError(
                f"the graph is {span_m:.4g} m across with {self.length_m.sum():.4g} m of edges, and the limits are "
                f"{MAX_SPAN_M:,.0f} m and {MAX_TOTAL_M:,.0f} m. Are its positions in metres?"
            )

    def node(self, name: str) -> int:
        """Return a node's number, or raise InputError."""
        if name not in self._numbers:
            raise InputError(f"the graph has no node {name!r}{suggestion(name, self.names)}")
        return self._numbers[name]

    def edge(self, tail: str, head: str) -> int:
        """Return the number of the edge from one named node to another, or raise InputError."""
        ends = self.node(tail), self.node(head)
        if ends not in self._edges:
            raise InputError(f"the graph has no edge from {tail!r} to {head!r}")
        return self._edges[ends]

    def both_ways(self, a: str, b: str) -> list[tuple[str, str]]:
        """Return the one or two edges between two nodes, as pairs of names. Raise InputError if there is none."""
        pairs = [(p, q) for p, q in ((a, b), (b, a)) if (self.node(p), self.node(q)) in self._edges]
        if not pairs:
            raise InputError(f"the graph has no edge between {a!r} and {b!r}")
        return pairs

    @cached_property
    def edge_numbers(self) -> dict[tuple[str, str], int]:
        """The number of each edge, by the names of its tail and head."""
        return {names: edge for edge, names in enumerate(self.edge_names)}

    @cached_property
    def segments(self) -> Floats:
        """(edges, 2, 2) the positions of each edge's tail and head."""
        return np.stack([self.xy[self.tail], self.xy[self.head]], axis=1)

    @cached_property
    def heading(self) -> Floats:
        """(edges,) the direction of travel along each."""
        way = self.xy[self.head] - self.xy[self.tail]
        return np.asarray(np.arctan2(way[:, 1], way[:, 0]))

    def position(self, node: int) -> tuple[float, float]:
        return float(self.xy[node, 0]), float(self.xy[node, 1])

    @cached_property
    def corridor_of_edge(self) -> Ints:
        """(edges,) each edge's corridor. Both directions between two nodes share one."""
        numbers: dict[frozenset[str], int] = {}
        return np.array([numbers.setdefault(frozenset(ends), len(numbers)) for ends in self.edge_names])

    @cached_property
    def corridor_edges(self) -> Ints:
        """(corridors,) the first edge of each corridor."""
        _, first_edges = np.unique(self.corridor_of_edge, return_index=True)
        return first_edges

    def network(self, edges: Iterable[int] | None = None) -> "nx.DiGraph":
        """Return the graph, or some edges of it, over node numbers, with `edge` and `length_m` on each.

        The result is frozen, since the last few are kept: a decision asks for the same one several times.
        """
        return _network(self, tuple(range(len(self.tail)) if edges is None else edges))

    def difference(self, other: "Graph") -> str | None:
        """Name one way in which `other` differs from this graph, if it does by more than a millimetre."""
        for name in sorted(set(self.names) ^ set(other.names)):
            return f"node {name!r} is {'missing' if name in self._numbers else 'new'}"
        for name, position in zip(self.names, self.xy, strict=True):
            moved = math.dist(position, other.xy[other.node(name)])
            if moved > 0.001:
                return f"node {name!r} has moved by {moved:.3f} m"
        for a, b in sorted(set(self.edge_names) ^ set(other.edge_names)):
            return f"the edge from {a!r} to {b!r} is {'missing' if (a, b) in self.edge_names else 'new'}"
        return None


@lru_cache(maxsize=4)
def _network(graph: Graph, edges: tuple[int, ...]) -> "nx.DiGraph":
    network = nx.DiGraph()
    network.add_nodes_from(range(len(graph.names)))
    for edge in edges:
        network.add_edge(int(graph.tail[edge]), int(graph.head[edge]), edge=int(edge), length_m=graph.length_m[edge])
    return nx.freeze(network)
