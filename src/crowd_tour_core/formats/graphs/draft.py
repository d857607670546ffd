"""A graph while it is being read."""

import math

from crowd_tour_core.formats.document import YamlNode
from crowd_tour_core.space.graph import MAX_NODES, MIN_EDGE_M
from crowd_tour_core.support.errors import suggestion


class GraphDraft:
    """Collects nodes and edges, and reports a fault in them with its line."""

    def __init__(self, level: str = "") -> None:
        self.level = level  # the one to read, of a building that has several
        self.nodes: dict[str, tuple[float, float]] = {}
        self.edges: list[tuple[str, str]] = []
        self.facings: dict[str, float] = {}  # as written
        self.alternatives: dict[str, list[str]] = {}
        self.transit: set[str] = set()
        self.warnings: list[str] = []

    def add_node(self, name: str, x: YamlNode, y: YamlNode, yaw: float | None = None) -> None:
        if name in self.nodes:
            raise x.error(f"the node {name!r} is given twice")
        if len(self.nodes) == MAX_NODES:
            raise x.error(f"passes the limit of {MAX_NODES:,} nodes")
        self.nodes[name] = x.number(f"x of {name!r}"), y.number(f"y of {name!r}")
        if yaw is not None:
            self.facings[name] = yaw

    def facings_in_radians(self) -> dict[str, float]:
        """Return the facings in radians. If any is more than a full turn, all are taken to be in degrees."""
        if all(abs(yaw) <= math.tau + 0.01 for yaw in self.facings.values()):
            return self.facings
        self.warnings.append("its headings were read as degrees")
        return {name: math.radians(yaw) for name, yaw in self.facings.items()}

    def unused_name(self, name: str, number: int, place: YamlNode) -> str:
        """Return the name, with the node's number added if it is taken. Some formats allow a name twice."""
        if name not in self.nodes:
            return name
        self.warnings.append(f"line {place.line}: a second node is called {name!r}, and is read as '{name} ({number})'")
        return f"{name} ({number})"

    def require_node(self, name: str, what: str, place: YamlNode) -> None:
        if name not in self.nodes:
            raise place.error(f"{what} names {name!r}, which is not a node{suggestion(name, self.nodes)}")

    def add_edge(self, tail: str, head: str, place: YamlNode, both_ways: bool = False) -> None:
        """Add an edge between known nodes. One from a node to itself is left out with a warning."""
        for name in (tail, head):
            self.require_node(name, "an edge", place)
        if tail == head:
            self.warnings.append(f"line {place.line}: an edge leads from {tail!r} to itself, and was left out")
        elif math.dist(self.nodes[tail], self.nodes[head]) < MIN_EDGE_M:
            raise place.error(f"the edge from {tail!r} to {head!r} has no length: both ends are at one place")
        else:
            self.edges += [(tail, head), (head, tail)] if both_ways else [(tail, head)]
