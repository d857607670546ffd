"""The stops of a tour under way: which are pending, visited, skipped, dropped or missed, and what is done at each."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import (
    Checkpoint,
    Stop,
    TourRequest,
    build_partial_problem,
    build_problem,
    why_infeasible,
)
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.steps import StepKind, TourStep

MAX_BREAKS = 2  # how often the robot may break off its stay at one stop to give way to a group
Rules = tuple[tuple[str, str], ...]


class Agenda:
    """The state of each stop in the present lap. Only the last lap goes on to the tour's end."""

    lap: int  # from 1
    problem: Problem  # of the stops that are pending
    stops: dict[str, Stop]  # all of this lap
    visited: list[str]
    skipped: list[str]
    missed: dict[str, str]
    _whole: Problem  # of all the stops of this lap
    _last_stop: str | None  # that was served before this lap
    _set_aside: dict[str, str]  # optional stops that come back if there is time after all, with the reasons
    _given_up: dict[str, str]  # optional stops that will not come back, with the reasons

    def __init__(self, graph: Graph, request: TourRequest, hold_limit_s: float) -> None:
        self.every_lap = build_problem(graph, request)
        self.closed = set(range(len(graph.tail))) - set(self.every_lap.edges)  # by the request
        self.stop_tasks: deque[TourStep] = deque()  # at the stop where the robot is, as if each began at time 0
        self._graph, self._hold_limit_s = graph, hold_limit_s
        end = None if self.every_lap.end is None else graph.names[self.every_lap.end]
        stops = request.stops or tuple(map(Stop, graph.stops))
        self.request = replace(request, stops=stops, end=end, return_to_start=False, checkpoint=None)
        self._resumed_lap = request.checkpoint.lap if request.checkpoint else 0
        self._begin(request.checkpoint or Checkpoint(1, stops, request.precedences), self.every_lap.node)

    @property
    def pending(self) -> tuple[str, ...]:
        return tuple(self._graph.names[stop] for stop in self.problem.stops)

    @property
    def laps_left(self) -> int | None:
        """The number of laps after this one, or None if they go on until the tour is canceled."""
        return None if self.request.laps is None else max(self.request.laps - self.lap, 0)

    @property
    def is_resumed_lap(self) -> bool:
        """Whether stops of this lap may have been served before the tour was resumed."""
        return self.lap == self._resumed_lap

    def stop(self, name: str) -> Stop:
        """Return this lap's stop at a node, or a plain one if the node is not a stop."""
        return self.stops.get(name, Stop(name)).on(self._graph)

    def begin_next_lap(self) -> None:
        lap = Checkpoint(self.lap + 1, self.request.stops, self.request.precedences, self._served_last)
        self._begin(lap, self.problem.node)

    def make_last_lap(self) -> None:
        self.request = replace(self.request, laps=self.lap)
        self.problem = replace(self.problem, end=self.every_lap.end)

    def facing_on_arrival(self, node: int) -> float | None:
        return self.stop(self._graph.names[node]).facing if self.problem.would_serve(node) else None

    def pass_through(self, node: int) -> None:
        """Record that the robot is at a node, without serving it."""
        self.problem = replace(self.problem, node=node)

    def arrive(self, node: int, facing_right: bool) -> None:
        """Record that the robot is at a node. If that is a stop that is due, mark it visited and queue its tasks."""
        self.pass_through(node)
        if not self.problem.would_serve(node):
            return
        stop, (x, y) = self.stop(self._graph.names[node]), self._graph.position(node)
        self.visited.append(stop.node)
        self._give_up_those_before(node)
        self._set_pending(set(self.problem.stops) - {node})
        here = TourStep(StepKind.PLACE, stop.node, stop.node)
        if stop.facing is not None and not facing_right:
            self.stop_tasks.append(replace(here, pose=(x, y, stop.facing)))
        self.stop_tasks.extend(replace(here, pose=pose) for pose in stop.poses)
        if stop.dwell_s > 0:
            self.stop_tasks.append(replace(here, kind=StepKind.DWELL, arrive=stop.dwell_s))
        if stop.hold:
            self.stop_tasks.append(replace(here, kind=StepKind.HOLD, arrive=self._hold_limit_s))

    def may_come_back(self) -> bool:
        """Say whether the stay at the present stop may be broken off, and made again from its start."""
        stop = self.stop(self.visited[-1])
        return not (stop.hold or stop.poses) and self._broken_off[stop.node] < MAX_BREAKS

    def come_back_later(self) -> None:
        """Undo the arrival at the present stop."""
        name = self.visited.pop()
        self.stop_tasks.clear()
        self._broken_off[name] += 1
        self._set_pending({*self.problem.stops, self._graph.node(name)})

    def skip(self, name: str) -> None:
        """Leave out a pending stop in this lap, or cut short the stay at the present one."""
        if self.stop_tasks and self.stop_tasks[0].to_node == name:
            self.stop_tasks.clear()
        elif self._graph.node(name) in self.problem.stops or name in self._set_aside:
            self.skipped.append(name)
            self._set_aside.pop(name, None)
            self._set_pending(set(self.problem.stops) - {self._graph.node(name)})
        else:
            raise InputError(f"{name!r} is not a pending stop of this tour")

    def add(self, stops: Sequence[Stop], rules: Rules, check: Callable[[Problem, Mapping[str, Stop]], None]) -> None:
        """Add stops to this lap. Nothing changes if that leaves no tour, or if `check` raises on the new candidates."""
        added = {stop.node: stop for stop in stops}
        others = [name for name in (*self.pending, *self._set_aside) if name not in added]
        rules = self._rules_to_add(added, rules)
        wanted_stops = (*map(self.stop, others), *stops)
        wanted = self._problem_for(wanted_stops, self._rules_among(others) + rules, self.problem.node)
        if self.laps_left != 0 and (reason := why_infeasible(replace(wanted, end=self.every_lap.stops[0]))):
            raise InputError(f"there would be no way on to the next lap: {reason}")
        check(wanted, self.stops | added)

        nodes = tuple(map(self._graph.node, added))
        whole = self._whole.only([stop for stop in self._whole.stops if stop not in nodes])
        self._whole = replace(whole, stops=whole.stops + nodes, rules=whole.rules + wanted.rules)
        self.stops |= added
        self.skipped = [name for name in self.skipped if name not in added]
        for reasons in (self.missed, self._set_aside, self._given_up):
            for name in added:
                reasons.pop(name, None)
        facings = {node: facing for node, facing in self.problem.turning.facings.items() if node not in nodes}
        turning = replace(wanted.turning, facings=facings | dict(wanted.turning.facings))
        self.problem = replace(self.problem, dwell_s={**self.problem.dwell_s, **wanted.dwell_s}, turning=turning)
        self._set_pending({*self.problem.stops, *nodes})

    @property
    def dropped(self) -> dict[str, str]:
        """The optional stops that are not to be served, and why."""
        return self._given_up | self._set_aside

    def candidates(self) -> Problem:
        """Return the problem of the pending stops and those that were dropped for lack of time."""
        return self._with_pending({*self.problem.stops, *map(self._graph.node, self._set_aside)})

    def drop_only(self, reasons: Mapping[str, str]) -> None:
        """Drop these of the candidates, and make all the others pending."""
        stops = set(self.candidates().stops) - set(map(self._graph.node, reasons))
        self._set_aside = dict(reasons)
        self._set_pending(stops)

    def leave_out_repeat(self) -> None:
        """Leave out a new lap's only stop if it was served last, so that it is not served twice in a row."""
        if not self.visited and self.pending == (self._last_stop,):
            self._set_pending(())

    def give_up_all_but(self, problem: Problem, reason: str) -> None:
        """Go on with a part of the problem. The rest is missed, or dropped if it is optional."""
        for name in (self._graph.names[stop] for stop in self.problem.stops if stop not in problem.stops):
            (self._given_up if self.stop(name).optional else self.missed)[name] = reason
        if self.problem.end is not None and problem.end is None:
            self.missed[self._graph.names[self.problem.end]] = reason
        self.problem = problem

    def remainder(self, deadline: float | None = None) -> TourRequest | None:
        """Return a request for what is left, or None if nothing is. That includes missed and unfinished stops."""
        unfinished, has_ended = self._unfinished(), self.problem.is_done() and self.laps_left == 0
        if has_ended and not unfinished and not self.missed:
            return None
        missed = [name for name in self.missed if name in self.stops]
        left = list(dict.fromkeys([*unfinished, *self.pending, *missed, *self._set_aside]))
        request = replace(self.request, start=self._graph.names[self.problem.node])
        stops, rules = tuple(map(self.stop, left)), self._rules_among(left)
        if request.laps == 1 and deadline is None:
            return replace(request, stops=stops or (Stop(request.end or ""),), precedences=rules)
        last_stop = None if unfinished or request.laps == 1 else self._served_last
        return replace(request, checkpoint=Checkpoint(self.lap, stops, rules, last_stop, deadline))

    def _begin(self, lap: Checkpoint, node: int) -> None:
        self.lap, self._last_stop = lap.lap, lap.last_stop
        self.visited, self.skipped, self.missed, self._set_aside, self._given_up = [], [], {}, {}, {}
        self._broken_off: Counter[str] = Counter()
        self.stops = {stop.node: stop for stop in lap.stops}
        self._whole = self._problem_for(lap.stops, lap.precedences, node)
        self.problem = self._whole if self.laps_left == 0 else replace(self._whole, end=None)
        self._set_pending(self._whole.stops)

    def _problem_for(self, stops: tuple[Stop, ...], rules: Rules, node: int) -> Problem:
        return build_partial_problem(self._graph, replace(self.request, start=self._graph.names[node]), stops, rules)

    def _rules_to_add(self, added: Collection[str], rules: Rules) -> Rules:
        """Check the stops and rules to be added, and return the rules that are not met already."""
        if not added:
            raise InputError("name a stop to add")
        if already_pending := set(added) & set(self.pending):
            raise InputError(f"{next(iter(already_pending))!r} is a pending stop already")
        served = set(self.visited) - {*added, *self.pending}
        for before, after in rules:
            if after in served:
                raise InputError(f"{before!r} cannot come before {after!r}, which has been served")
        return tuple((before, after) for before, after in rules if before not in served)

    def _give_up_those_before(self, node: int) -> None:
        """Give up the dropped stops that had to come before this node.

        A dropped stop cannot come back once a stop that must follow it has been served.
        """
        if not self._set_aside:
            return
        rules = nx.DiGraph(self._whole.rules)
        if node not in rules:
            return
        for before in nx.ancestors(rules, node):
            name = self._graph.names[before]
            if name in self._set_aside:
                self._given_up[name] = self._set_aside.pop(name)

    def _set_pending(self, stops: Collection[int]) -> None:
        self.problem = self._with_pending(stops)

    def _with_pending(self, stops: Collection[int]) -> Problem:
        """Return the problem with exactly these stops pending.

        Until a lap's first stop is served, extra rules hold back the stop at which the previous lap ended.
        """
        kept = self._whole.only([stop for stop in self._whole.stops if stop in stops])
        rules = kept.rules
        last = self._graph.node(self._last_stop) if self._last_stop else None
        if not self.visited and last is not None and last in kept.stops:
            order = nx.DiGraph(rules)
            order.add_node(last)
            not_before = {last, *nx.descendants(order, last), *order.predecessors(last)}
            rules += tuple((stop, last) for stop in kept.stops if stop not in not_before)
        return replace(self.problem, stops=kept.stops, rules=rules)

    @property
    def _served_last(self) -> str | None:
        return self.visited[-1] if self.visited else self._last_stop

    def _unfinished(self) -> list[str]:
        return [self.stop_tasks[0].to_node] if self.stop_tasks else []

    def _rules_among(self, stops: Sequence[str]) -> Rules:
        rules, names = self._whole.only(list(map(self._graph.node, stops))).rules, self._graph.names
        return tuple((names[before], names[after]) for before, after in rules)
