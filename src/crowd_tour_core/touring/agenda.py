"""The visits of the present lap, and what has become of each."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.request import (
    Checkpoint,
    Stop,
    TourRequest,
    build_partial_problem,
    build_problem,
    stops_by_node,
    why_infeasible,
)
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.reasons import Cause
from crowd_tour_core.touring.steps import StepKind, TourStep
from crowd_tour_core.touring.tasks import TaskCall, TaskDurations

Precedences = tuple[tuple[str, str], ...]


class Fate(Enum):
    PENDING = auto()
    SET_ASIDE = auto()  # optional, and it comes back if there is time after all
    VISITED = auto()
    SKIPPED = auto()  # by the operator
    MISSED = auto()  # required, and given up
    DROPPED = auto()  # optional, and given up


@dataclass
class Visit:
    """One stop in one lap. The operator and the results know it by `id`, and the planner by `node`."""

    id: str
    stop: Stop
    node: int
    fate: Fate = Fate.PENDING
    cause: Cause | None = None  # for which it is not served
    breaks: int = 0  # how often the stay there was broken off for a group


class Agenda:
    """Owns the visits. Each has one fate at any time, so none can be lost. Only the last lap goes on to the end."""

    lap: int  # from 1
    visits: dict[str, Visit]
    visited: list[str]  # in the order of arrival
    problem: Problem  # of the pending visits, from the node at which the robot last arrived
    _whole: Problem  # of all the visits of this lap
    _last_stop: str | None  # the last stop served in the previous lap
    _missed_end: dict[str, str]  # the tour's end, with the reason, if it has been given up

    def __init__(
        self, graph: Graph, request: TourRequest, hold_limit_s: float, durations: TaskDurations | None = None
    ) -> None:
        build_problem(graph, request)  # before anything is made of a faulty one
        self.durations, request = durations or TaskDurations(), request.on(graph)
        self.every_lap = build_problem(graph, replace(request, stops=self._with_estimates(request.stops)))
        self.closed = frozenset(range(len(graph.tail))) - set(self.every_lap.edges)  # by the request
        self.stay: deque[TourStep] = deque()  # what is left to do at the present stop, as if each began at time 0
        self._graph, self._hold_limit_s = graph, hold_limit_s
        end = None if self.every_lap.end is None else graph.names[self.every_lap.end]
        self.request = replace(request, end=end, return_to_start=False, checkpoint=None)
        self._resumed_lap = request.checkpoint.lap if request.checkpoint else 0
        self._begin(request.checkpoint or Checkpoint(1, request.stops, request.pairs), self.every_lap.node)

    def ids(self, *fates: Fate) -> list[str]:
        return [visit.id for visit in self.visits.values() if visit.fate in fates]

    def reasons(self, *fates: Fate) -> dict[str, str]:
        return {name: str(self.visits[name].cause) for name in self.ids(*fates)}

    @property
    def pending(self) -> list[str]:
        return self.ids(Fate.PENDING)

    @property
    def missed(self) -> dict[str, str]:
        return self.reasons(Fate.MISSED) | self._missed_end

    @property
    def dropped(self) -> dict[str, str]:
        return self.reasons(Fate.DROPPED, Fate.SET_ASIDE)

    @property
    def stops(self) -> dict[str, Stop]:
        """The stop that each node belongs to."""
        return stops_by_node(visit.stop for visit in self.visits.values())

    @property
    def present(self) -> Visit | None:
        """The visit whose stay is under way."""
        return self.visits[self.visited[-1]] if self.stay else None

    @property
    def laps_left(self) -> int | None:
        """The number of laps after this one, or None if they go on until the tour is canceled."""
        return None if self.request.laps is None else max(self.request.laps - self.lap, 0)

    @property
    def has_served(self) -> bool:
        """Whether a stop has been served in this lap, or may have been before the tour was resumed."""
        return bool(self.visited) or self.lap == self._resumed_lap

    @property
    def is_mere_repeat(self) -> bool:
        """Whether all that is left of a new lap of an endless tour is the stop that was served last."""
        is_untouched = not self.visited and not self.ids(Fate.SKIPPED)
        return self.laps_left is None and is_untouched and self.pending == [self._last_stop]

    def stop_at(self, node: int) -> Stop:
        """Return this lap's stop at a node, or a plain one if the node is not a stop."""
        name = self._graph.names[node]
        return (visit.stop.seen_from(name) if (visit := self._visit_at(node)) else Stop(name)).on(self._graph)

    def id_at(self, node: int) -> str:
        """Return the id of the visit at a node, or the node's name if there is none."""
        return visit.id if (visit := self._visit_at(node)) else self._graph.names[node]

    def is_due(self, step: TourStep) -> bool:
        """Say whether a step is still the first part of the stay, which it is not after a skip or a release."""
        return bool(self.stay) and (self.stay[0].kind, self.stay[0].pose) == (step.kind, step.pose)

    def serve_from(self, visit: Visit, node: int) -> None:
        """Move a visit that is yet to be made to another of its stop's nodes."""
        if node != visit.node:
            old, visit.node = visit.node, node
            move = old, node, self.stop_at(node).facing
            self._whole, self.problem = self._whole.with_stop_moved(*move), self.problem.with_stop_moved(*move)

    def begin_next_lap(self) -> None:
        lap = Checkpoint(self.lap + 1, self.request.stops, self.request.pairs, self._served_last)
        self._begin(lap, self.problem.node)

    def make_last_lap(self) -> None:
        """Go to the end after this lap. A lap that would only repeat the last stop is not made at all."""
        if self.is_mere_repeat:
            del self.visits[self.pending[0]]
        self.request = replace(self.request, laps=self.lap)
        self.problem = replace(self.problem, end=self.every_lap.end)
        self._settle()

    def pass_through(self, node: int) -> None:
        """Record that the robot is at a node, without serving it."""
        self.problem = replace(self.problem, node=node)

    def serve(self, node: int, is_facing: bool) -> None:
        """Record the arrival for a visit that is due, and queue what is to be done there."""
        visit, stop = self.visits[self.id_at(node)], self.stop_at(node)
        self.pass_through(node)
        self.visited.append(visit.id)
        if self.ids(Fate.SET_ASIDE) and node in (rules := nx.DiGraph(self._whole.rules)):
            for earlier in self._at(nx.ancestors(rules, node)):  # which can no longer come before this one
                earlier.fate = Fate.DROPPED if earlier.fate is Fate.SET_ASIDE else earlier.fate
        self._settle([visit], Fate.VISITED)

        here = TourStep(StepKind.PLACE, stop.node, stop.node)
        if stop.facing is not None and not is_facing:
            self.stay.append(replace(here, pose=(*self._graph.position(node), stop.facing)))
        self.stay.extend(replace(here, pose=pose) for pose in stop.poses)
        if stop.task:
            self.stay.append(replace(here, kind=StepKind.TASK, arrive=self.durations.expected_s(stop)))
        elif stop.dwell_s > 0:
            self.stay.append(replace(here, kind=StepKind.DWELL, arrive=stop.dwell_s))
        if stop.hold:
            self.stay.append(replace(here, kind=StepKind.HOLD, arrive=self._hold_limit_s))

    def finish_part_of_stay(self, failure: Cause | None = None) -> None:
        """Go on to the next thing to do at the stop. After a failure, the visit is missed though the stay goes on."""
        if failure and self.present:
            self._settle([self.present], Fate.MISSED, failure)
        self.stay.popleft()

    def learn_duration(self, call: TaskCall, seconds: float) -> None:
        """It holds for the stays that begin from now on, and for the plans of later laps."""
        self.durations = self.durations.plus(call, seconds)

    def release(self, name: str = "") -> str:
        """End the hold at the present stop, even if its dwell is still going on, and return the stop's id.

        With a name, a release that comes too late cannot end the hold at a later stop.
        """
        if not (visit := self.present) or self.stay[-1].kind != StepKind.HOLD:
            raise InputError("the robot is not being held at a stop")
        if name not in ("", visit.id):
            raise InputError(f"the robot is held at {visit.id!r}, and not at {name!r}")
        self.stay.pop()
        return visit.id

    def with_present_pending(self) -> Problem:
        """Return what would be left if the robot came back later for the present stop."""
        return self._whole.only([*self.problem.stops, self.problem.node])

    def come_back_later(self) -> None:
        """Undo the arrival at the present stop."""
        visit = self.visits[self.visited.pop()]
        visit.breaks += 1
        self.stay.clear()
        self._settle([visit], Fate.PENDING)

    def skip(self, name: str) -> None:
        """Leave out a pending visit, or cut short the stay at the present one."""
        if self.present and self.present.id == name:
            self.stay.clear()
        elif name in self.ids(Fate.PENDING, Fate.SET_ASIDE):
            self._settle([self.visits[name]], Fate.SKIPPED)
        else:
            self._graph.node(name)
            raise InputError(f"{name!r} is not a pending stop of this tour")

    def add(
        self, stops: Sequence[Stop], rules: Precedences, check: Callable[[Problem, Mapping[str, Stop]], None]
    ) -> None:
        """Add stops to this lap. Nothing changes if that leaves no tour, or if `check` raises on the new candidates."""
        added = {stop.node: stop for stop in stops}
        owners = self.stops
        for name, stop in stops_by_node(stops).items():
            if (owner := owners.get(name, stop).node) != stop.node:
                raise InputError(f"{name!r} belongs to the stop {owner!r}")
        others = [name for name in self.ids(Fate.PENDING, Fate.SET_ASIDE) if name not in added]
        rules = self._rules_among(others) + self._rules_to_add(added, rules)
        wanted = self._problem_for((*(self.visits[name].stop for name in others), *stops), rules, self.problem.node)
        if self.laps_left != 0 and (reason := why_infeasible(replace(wanted, end=self.every_lap.stops[0]))):
            raise InputError(f"there would be no way on to the next lap: {reason}")
        check(wanted, self.stops | stops_by_node(stops))

        chosen = {name: self.visits[name].node for name in others}
        for name, visit in self._visits_to((self.visits[name].stop for name in others), wanted).items():
            self.serve_from(self.visits[name], visit.node)
        visits = self._visits_to(stops, wanted)
        nodes = tuple(visit.node for visit in visits.values())
        whole = self._whole.only([stop for stop in self._whole.stops if stop not in nodes])
        self._whole = replace(whole, stops=whole.stops + nodes, rules=whole.rules + wanted.rules)
        self.visits = {name: visit for name, visit in self.visits.items() if name not in visits} | visits
        facings = {node: facing for node, facing in self.problem.turning.facings.items() if node not in nodes}
        turning = replace(wanted.turning, facings=facings | dict(wanted.turning.facings))
        self.problem = replace(self.problem, dwell_s={**self.problem.dwell_s, **wanted.dwell_s}, turning=turning)
        self.problem = replace(self.problem, edges=wanted.edges)  # ways that were given up may have been cleared
        self._settle()
        self._serve_from_again(chosen)

    def candidates(self) -> Problem:
        """Return the problem of the visits that are pending or set aside."""
        return self._problem_of(Fate.PENDING, Fate.SET_ASIDE)

    def set_aside_only(self, causes: Mapping[int, Cause]) -> None:
        """Set aside the candidates at these nodes, and make all the others pending."""
        for visit in self._at(self.candidates().stops):
            visit.cause = causes.get(visit.node)
            visit.fate = Fate.SET_ASIDE if visit.cause else Fate.PENDING
        self._settle()

    def give_up_all_but(self, rest: Problem, cause: Cause) -> None:
        """Go on with a part of the problem. The other visits are missed, or dropped if they are optional."""
        for visit in self._at(set(self.problem.stops) - set(rest.stops)):
            visit.fate, visit.cause = Fate.DROPPED if visit.stop.optional else Fate.MISSED, cause
        if self.problem.end is not None and rest.end is None:
            self._missed_end = {self._graph.names[self.problem.end]: str(cause)}
        self.problem = rest

    def remainder(self, deadline: float | None, missed_before: Mapping[str, str]) -> TourRequest | None:
        """Return a request for what is left, or None if nothing is. That includes missed and unfinished visits."""
        unfinished = [self.present.id] if self.present else []
        if self.problem.is_done() and self.laps_left == 0 and not unfinished and not self.missed:
            return None
        left = list(dict.fromkeys([*unfinished, *self.ids(Fate.PENDING, Fate.MISSED, Fate.SET_ASIDE)]))
        request = replace(self.request, start=self._graph.names[self.problem.node])
        stops, rules = tuple(self.visits[name].stop.on(self._graph) for name in left), self._rules_among(left)
        if request.laps == 1 and deadline is None:
            return replace(request, stops=stops or (Stop(request.end or ""),), precedences=rules)
        last_stop = None if unfinished or request.laps == 1 else self._served_last
        return replace(
            request, checkpoint=Checkpoint(self.lap, stops, rules, last_stop, deadline, tuple(missed_before.items()))
        )

    def _begin(self, lap: Checkpoint, node: int) -> None:
        self.lap, self._last_stop, self.visited, self._missed_end = lap.lap, lap.last_stop, [], {}
        self._whole = self._problem_for(lap.stops, lap.precedences, node)
        self.visits = self._visits_to(lap.stops, self._whole)
        self.problem = self._whole if self.laps_left == 0 else replace(self._whole, end=None)
        self._settle()

    def _settle(self, visits: Iterable[Visit] = (), fate: Fate = Fate.PENDING, cause: Cause | None = None) -> None:
        """Give visits a new fate, and bring the problem up to date."""
        for visit in visits:
            visit.fate, visit.cause = fate, cause
        self.problem = self._problem_of(Fate.PENDING)

    def _problem_of(self, *fates: Fate) -> Problem:
        """Return the problem of the visits with these fates.

        Until a lap's first stop is served, extra rules hold back the stop at which the previous lap ended.
        """
        kept = self._whole.only([self.visits[name].node for name in self.ids(*fates)])
        rules = kept.rules
        last = self.visits[self._last_stop].node if self._last_stop in self.visits else None
        if not self.visited and last is not None and last in kept.stops:
            order = nx.DiGraph(rules)
            order.add_node(last)
            not_before = {last, *nx.descendants(order, last), *order.predecessors(last)}
            rules += tuple((stop, last) for stop in kept.stops if stop not in not_before)
        return replace(self.problem, stops=kept.stops, rules=rules)

    def _visits_to(self, stops: Iterable[Stop], problem: Problem) -> dict[str, Visit]:
        """Return a visit to each stop, at the one of its nodes that the problem has."""
        nodes = set(problem.stops)
        return {
            stop.node: Visit(stop.node, stop, next(node for node in map(self._graph.node, stop.nodes) if node in nodes))
            for stop in stops
        }

    def _visit_at(self, node: int) -> Visit | None:
        return next((visit for visit in self.visits.values() if visit.node == node), None)

    def _serve_from_again(self, nodes: Mapping[str, int]) -> None:
        """Move visits back to the nodes that were chosen for them, where that leaves a tour."""
        for name, node in nodes.items():
            if (other := self.visits[name].node) != node:
                self.serve_from(self.visits[name], node)
                if why_infeasible(self.candidates()):
                    self.serve_from(self.visits[name], other)

    def _with_estimates(self, stops: Iterable[Stop]) -> tuple[Stop, ...]:
        return tuple(replace(stop, dwell_s=self.durations.expected_s(stop)) if stop.task else stop for stop in stops)

    def _at(self, nodes: Iterable[int]) -> list[Visit]:
        wanted = set(nodes)
        return [visit for visit in self.visits.values() if visit.node in wanted]

    def _problem_for(self, stops: tuple[Stop, ...], rules: Precedences, node: int) -> Problem:
        request = replace(self.request, start=self._graph.names[node])
        return build_partial_problem(self._graph, request, self._with_estimates(stops), rules)

    def _rules_to_add(self, added: Collection[str], rules: Precedences) -> Precedences:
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

    def _rules_among(self, ids: Sequence[str]) -> Precedences:
        id_at = {self.visits[name].node: name for name in ids}
        return tuple((id_at[before], id_at[after]) for before, after in self._whole.only(list(id_at)).rules)

    @property
    def _served_last(self) -> str | None:
        return self.visited[-1] if self.visited else self._last_stop
