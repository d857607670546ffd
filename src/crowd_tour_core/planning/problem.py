"""What is left of a tour, in node and edge numbers, and what a planner answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.support.lazy import nx


@dataclass(frozen=True)
class Turning:
    """What turns cost. The robot turns onto each edge, and at a stop with a facing it turns to that first."""

    s_per_rad: float = 0.0
    heading: float = math.nan  # of the robot now; NaN if it is unknown
    facings: Mapping[int, float] = field(default_factory=dict)  # by node


class Entry(NamedTuple):
    """A node at which a robot that is off the nodes may join the graph."""

    node: int
    seconds: float  # to get there
    cost_s: float  # those seconds, plus the price of closeness and of the risk of a blocked way
    heading: float  # on getting there


@dataclass(frozen=True)
class Problem:
    """What is left of a tour: the input of a planner.

    A stop is served whenever the robot arrives at it and no rule holds it back.
    """

    graph: Graph
    node: int  # where the robot is
    stops: tuple[int, ...]  # still to be served
    dwell_s: Mapping[int, float]
    rules: tuple[tuple[int, int], ...]  # (before, after), among `stops`
    end: int | None
    edges: tuple[int, ...]  # those that are open
    turning: Turning = field(default_factory=Turning)
    closeness_weight: float = 0.0  # the seconds that a person-second of closeness is worth
    entries: tuple[Entry, ...] = ()  # to choose from in place of `node`, for a planner that forecasts blockage

    def is_done(self) -> bool:
        return not self.stops and self.end in (None, self.node)

    def would_serve(self, node: int) -> bool:
        return node in self.stops and all(after != node for _, after in self.rules)

    def arrived_at(self, node: int) -> "Problem":
        """Return the problem after the robot has arrived at a node, and served it if it is due."""
        moved = replace(self, node=node)
        return moved.only([stop for stop in self.stops if stop != node]) if self.would_serve(node) else moved

    def only(self, stops: Sequence[int]) -> "Problem":
        """Return the problem with only these stops.

        If a comes before b and b before c, then a still comes before c when b is left out.
        """
        if not self.rules:
            return replace(self, stops=tuple(stops))
        rules, kept = nx.DiGraph(self.rules), set(stops)
        for left_out in [stop for stop in rules if stop not in kept]:
            rules.add_edges_from(list(product(rules.predecessors(left_out), rules.successors(left_out))))
            rules.remove_node(left_out)
        return replace(self, stops=tuple(stops), rules=tuple(rules.edges))

    def with_stop_moved(self, old: int, new: int, facing: float | None) -> "Problem":
        """Return the problem in which the stop at one node is served from another."""

        def moved(node: int) -> int:
            return new if node == old else node

        facings = {node: yaw for node, yaw in self.turning.facings.items() if node not in (old, new)}
        return replace(
            self,
            stops=tuple(map(moved, self.stops)),
            dwell_s={**self.dwell_s, new: self.dwell_s[old]},
            rules=tuple((moved(before), moved(after)) for before, after in self.rules),
            turning=replace(self.turning, facings=facings | ({} if facing is None else {new: facing})),
        )

    def targets(self) -> tuple[int, ...]:
        """Return the stops, then the end if there is one."""
        return self.stops if self.end is None else (*self.stops, self.end)

    def network(self) -> "nx.DiGraph":
        return self.graph.network(self.edges)

    def exits(self) -> tuple[Ints, Ints]:
        """Return (nodes + 1,) offsets into an array of the open edges, sorted by the node that they leave."""
        edges = np.array(self.edges, dtype=np.int64)
        edges = edges[np.argsort(self.graph.tail[edges], kind="stable")]
        return np.searchsorted(self.graph.tail[edges], np.arange(len(self.graph.names) + 1)), edges

    def distances(self, edge_s: Floats) -> Floats:
        """Return (nodes, targets): shortest times over open edges, infinite where there is no way."""
        graph, edges = self.graph, np.array(self.edges, dtype=np.int64)
        return distances_to(list(self.targets()), len(graph.names), graph.tail[edges], graph.head[edges], edge_s[edges])


def distances_to(targets: list[int], nodes: int, tail: Ints, head: Ints, length: Floats) -> Floats:
    """Return (nodes, targets): the lengths of the shortest ways over some edges."""
    distances = np.full((nodes, len(targets)), np.inf)
    distances[targets, np.arange(len(targets))] = 0.0
    _relax(distances, tail, head, length)
    return distances


@kernel
def _relax(seconds: Floats, tail: Ints, head: Ints, edge_s: Floats) -> None:
    """Run Bellman-Ford in place on the (nodes, targets) times.

    A decision needs a dozen of these, and SciPy's set-up would take longer than the search.
    """
    changed, sweep, improving = np.zeros(len(seconds), np.int64), 0, True
    while improving:
        sweep, improving = sweep + 1, False
        for index in range(len(tail)):
            edge = index if sweep % 2 else len(tail) - 1 - index
            if changed[head[edge]] >= sweep - 1:
                here, there, shorter = seconds[tail[edge]], seconds[head[edge]], 0
                for target in range(len(here)):
                    shorter += edge_s[edge] + there[target] < here[target]
                    here[target] = min(here[target], edge_s[edge] + there[target])
                if shorter:
                    changed[tail[edge]], improving = sweep, True


@dataclass(frozen=True)
class Decision:
    """A planner's answer: the next action, and the plan behind it."""

    edge: int | None  # None is a wait
    wait_s: int = 0
    order: tuple[int, ...] = ()  # a feasible order of the targets
    arrival_s: tuple[float, ...] = ()  # at each of them, from now
    expected_s: float = math.nan  # for the rest of the tour
    bound_gap_s: float = math.nan  # `expected_s` less a lower bound on the best plan's time
    converged: bool = False  # whether LRTDP solved the whole remaining tour
    entry: Entry | None = None  # that the decision is for, if the problem had any
    route: tuple[int, ...] = ()  # the edges to the first target, where blockage is forecast


class Planner(Protocol):
    """Plans one tour. It may remember its earlier decisions."""

    def decide(self, problem: Problem, durations: Durations, forecast: CongestionForecast, now: float) -> Decision:
        """Choose the next step of a problem that has a tour and is not done."""

    def forget(self) -> None:
        """Plan the next decision from scratch, as at the start of a lap."""
