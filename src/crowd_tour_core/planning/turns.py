"""The time that turning adds to the way from anywhere to each target."""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.space.geometry import turn_angle
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.compiled import kernel


class LegTurns(NamedTuple):
    """The turns on each leg, as arrays of (origins, targets). A heading is NaN where there is no leg."""

    extra_s: Floats  # more than the leg would take if turns were free
    leaving: Floats  # the heading with which the leg begins
    arriving: Floats  # the heading with which it ends


class Turns:
    """Finds the quickest ways with turns counted, by a search whose states are the edges just driven."""

    def __init__(self, problem: Problem, edge_s: Floats, straight_s: Floats) -> None:
        """`straight_s` is (nodes, targets): the quickest times at `edge_s` if turns are free."""
        self._problem, self._edge_s, self._straight_s = problem, edge_s, straight_s
        self._targets = np.array(problem.targets(), dtype=np.int64)
        self.exits = self._offsets, self._exits = problem.exits()
        self._after_s = self._arriving = np.empty((0, 0))  # (edges, targets), for a robot that has driven the edge
        if problem.turning.s_per_rad:
            facings = np.array([problem.turning.facings.get(node, math.nan) for node in problem.targets()])
            graph, rate = problem.graph, problem.turning.s_per_rad
            self._after_s, self._arriving = _search_back(
                self._offsets, self._exits, graph.head, graph.heading, edge_s, self._targets, facings, rate
            )

    def between(self, nodes: list[int], headings: list[float]) -> LegTurns:
        """Return the legs from the nodes. Where a heading is NaN, the turn onto the first edge is left out."""
        shape = len(nodes), len(self._targets)
        legs = LegTurns(np.zeros(shape), np.full(shape, np.nan), np.full(shape, np.nan))
        if not self._problem.turning.s_per_rad:
            return legs
        for row, (node, heading) in enumerate(zip(nodes, headings, strict=True)):
            edges = self._exits[self._offsets[node] : self._offsets[node + 1]]
            if len(edges):
                seconds = (self._turn_onto(edges, heading) + self._edge_s[edges])[:, None] + self._after_s[edges]
                exists = np.flatnonzero(np.isfinite(seconds.min(axis=0)) & (self._targets != node))
                first = edges[seconds.argmin(axis=0)[exists]]
                legs.extra_s[row, exists] = seconds.min(axis=0)[exists] - self._straight_s[node, exists]
                legs.leaving[row, exists] = self._problem.graph.heading[first] if math.isnan(heading) else heading
                legs.arriving[row, exists] = self._arriving[first, exists]
        return legs

    def by_first_edge(self, edges: Ints, target: int, heading: float, onward_heading: float) -> Floats:
        """Return the time that turns add for each first edge, up to leaving the target's column with that heading."""
        graph, turning = self._problem.graph, self._problem.turning
        if not turning.s_per_rad:
            return np.zeros(len(edges))
        on_the_way_s = self._after_s[edges, target] - self._straight_s[graph.head[edges], target]
        at_target = np.array([turn_angle(each, onward_heading) for each in self._arriving[edges, target]])
        return np.asarray(self._turn_onto(edges, heading) + on_the_way_s + turning.s_per_rad * at_target)

    def _turn_onto(self, edges: Ints, heading: float) -> Floats:
        angles = [turn_angle(heading, each) for each in self._problem.graph.heading[edges].tolist()]
        return np.asarray(self._problem.turning.s_per_rad * np.array(angles))


@kernel
def _search_back(
    offsets: Ints, exits: Ints, head: Ints, heading: Floats, edge_s: Floats, targets: Ints, facings: Floats, rate: float
) -> tuple[Floats, Floats]:
    """Run Bellman-Ford on (edges, targets). Return the seconds left after each edge, and the heading on arrival."""
    seconds, arriving = np.full((len(head), len(targets)), np.inf), np.full((len(head), len(targets)), np.nan)
    for edge in exits:
        for target in range(len(targets)):
            if head[edge] == targets[target]:
                seconds[edge, target] = rate * turn_angle(heading[edge], facings[target])
                arriving[edge, target] = heading[edge] if math.isnan(facings[target]) else facings[target]
    changed, sweep, improving = np.zeros(len(head), np.int64), 0, True
    while improving:
        sweep, improving = sweep + 1, False
        for index in range(len(exits)):
            edge = exits[index if sweep % 2 else len(exits) - 1 - index]
            for onward in exits[offsets[head[edge]] : offsets[head[edge] + 1]]:
                if changed[onward] < sweep - 1:
                    continue
                step_s = rate * turn_angle(heading[edge], heading[onward]) + edge_s[onward]
                for target in range(len(targets)):
                    total_s = step_s + seconds[onward, target]
                    if total_s < seconds[edge, target] - 1e-9 and head[edge] != targets[target]:
                        seconds[edge, target], arriving[edge, target] = total_s, arriving[onward, target]
                        changed[edge], improving = sweep, True
    return seconds, arriving
