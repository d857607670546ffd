"""The stops of a tour under way: which are pending, visited, skipped or missed, and what is done at each."""

from collections import Counter, deque
from dataclasses import replace

from crowd_tour_core.errors import InputError
from crowd_tour_core.graph import Graph
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import Stop, TourRequest, pose_problem
from crowd_tour_core.touring.steps import Kind, Step

MOST_BREAKS = 2  # of the stay at one stop


class Agenda:
    def __init__(self, graph: Graph, request: TourRequest, hold_limit_s: float) -> None:
        self.problem = self._whole = pose_problem(graph, request)
        self.closed = set(range(len(graph.tail))) - set(self.problem.edges)  # by the request
        self.visited: list[str] = []
        self.skipped: list[str] = []
        self.missed: dict[str, str] = {}
        self.chores: deque[Step] = deque()  # at the stop where the robot is, as if each began at time 0
        self._graph, self._request, self._hold_limit_s = graph, request, hold_limit_s
        self._broken_off: Counter[str] = Counter()
        self._stops = {stop.node: stop for stop in request.stops}

    @property
    def pending(self) -> tuple[str, ...]:
        return tuple(self._graph.names[stop] for stop in self.problem.stops)

    def stop(self, name: str) -> Stop:
        return self._stops.get(name, Stop(name))

    def facing_on_arrival(self, node: int) -> float | None:
        return self.stop(self._graph.names[node]).facing if self.problem.would_serve(node) else None

    def pass_through(self, node: int) -> None:
        """Be at a node without serving it."""
        self.problem = replace(self.problem, node=node)

    def arrive(self, node: int, facing_right: bool) -> None:
        """Be at a node, and serve it if it is due."""
        serves, self.problem = self.problem.would_serve(node), self.problem.arrived_at(node)
        if not serves:
            return
        stop, (x, y) = self.stop(self._graph.names[node]), self._graph.xy[node].tolist()
        here = Step(Kind.PLACE, stop.node, stop.node)
        self.visited.append(stop.node)
        if stop.facing is not None and not facing_right:
            self.chores.append(replace(here, pose=(x, y, stop.facing)))
        self.chores.extend(replace(here, pose=pose) for pose in stop.poses)
        if stop.dwell_s > 0:
            self.chores.append(replace(here, kind=Kind.DWELL, arrive=stop.dwell_s))
        if stop.hold:
            self.chores.append(replace(here, kind=Kind.HOLD, arrive=self._hold_limit_s))

    def may_come_back(self) -> bool:
        """Say whether the stay at the present stop may be broken off, and made again from its start."""
        stop = self.stop(self.visited[-1])
        return not (stop.hold or stop.poses) and self._broken_off[stop.node] < MOST_BREAKS

    def come_back_later(self) -> None:
        """Undo the arrival at the present stop."""
        stop, whole = self._graph.node(self.visited.pop()), self._whole
        self.chores.clear()
        self._broken_off[self._graph.names[stop]] += 1
        kept = whole.only([each for each in whole.stops if each == stop or each in self.problem.stops])
        self.problem = replace(self.problem, stops=kept.stops, rules=kept.rules)

    def skip(self, name: str) -> None:
        """Drop a pending stop, or cut short the stay at the present one."""
        if self.chores and self.chores[0].to_node == name:
            self.chores.clear()
        elif self._graph.node(name) in self.problem.stops:
            self.skipped.append(name)
            self.problem = self.problem.only([s for s in self.problem.stops if self._graph.names[s] != name])
        else:
            raise InputError(f"{name!r} is not a pending stop of this tour")

    def settle_for(self, problem: Problem, reason: str) -> None:
        """Go on with a part of the problem, and report the rest as missed."""
        lost = [stop for stop in self.problem.stops if stop not in problem.stops]
        if self.problem.end is not None and problem.end is None:
            lost.append(self.problem.end)
        self.missed |= {self._graph.names[node]: reason for node in lost}
        self.problem = problem

    def remainder(self) -> TourRequest | None:
        """Return a request for what is left, or None if nothing is. That includes missed and unfinished stops."""
        names, whole = self._graph.names, self._whole
        unfinished = [self.chores[0].to_node] if self.chores else []
        if self.problem.is_done() and not unfinished and not self.missed:
            return None
        missed = [name for name in self.missed if self._graph.node(name) in whole.stops]
        left = dict.fromkeys([*unfinished, *self.pending, *missed])
        end = None if whole.end is None else names[whole.end]
        stops = tuple(map(self.stop, left)) or (Stop(end or ""),)
        rules = tuple(
            (before, after) for before, after in self._request.precedences if before in left and after in left
        )
        return TourRequest(names[self.problem.node], stops, end, False, rules, self._request.closed)
