"""A tour as its user asks for it, and whether it can be done."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral

from crowd_tour_core.planning.problem import Problem, Turning
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.support.lazy import nx

MAX_DWELL_S, MAX_RADIUS_M = 86_400.0, 10.0
MAX_STOPS, MAX_PAIRS = 1000, 20_000
MAX_OPTIONAL_STOPS, MAX_VALUE = 200, 1e9
MAX_ALTERNATIVES, MAX_INPUT_CHARACTERS = 16, 10_000
_TASK_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")  # which ROS allows in the name of an action
MAX_LAPS, MAX_BUDGET_S = 1_000_000, 366 * 86_400.0


@dataclass(frozen=True)
class Stop:
    """A node that a tour must visit, and what the robot does there."""

    node: str
    dwell_s: float = 0.0
    facing: float | None = None  # radians; None: the node's facing in the graph, or else the direction of travel
    hold: bool = False  # stay after the dwell until released
    poses: tuple[tuple[float, float, float], ...] = ()  # x, y and heading of places near the node to go to
    radius_m: float | None = None  # how far off it may be served if its pose is taken; None: the planner's default
    optional: bool = False  # it may be dropped to keep the tour within its time budget
    value: float = 1.0  # of an optional stop; the tour serves as much value as fits
    alternatives: tuple[str, ...] = ()  # other nodes from which it may be served; the planner picks by the crowd
    task: str = ""  # which the application does there, in place of the dwell. `dwell_s` is then a first estimate.
    task_input: str = ""
    task_timeout_s: float | None = None  # None: the planner's `hold_limit_s`

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.node, *self.alternatives

    def seen_from(self, node: str) -> "Stop":
        """Return the stop as it is served from one of its nodes. Its own facing only holds for its own node."""
        return replace(self, node=node, alternatives=(), facing=self.facing if node == self.node else None)

    def on(self, graph: Graph) -> "Stop":
        """Return the stop with its node's facing, if it has neither a facing nor poses of its own."""
        return self if self.facing is not None or self.poses else replace(self, facing=graph.facings.get(self.node))


@dataclass(frozen=True)
class Checkpoint:
    """How far a tour with laps or a time budget had got when it was cut short."""

    lap: int
    stops: tuple[Stop, ...]  # still to be served in that lap
    precedences: tuple[tuple[str, str], ...] = ()  # among those
    last_stop: str | None = None  # the one that was served last, which must not be the next
    deadline: float | None = None
    missed: tuple[tuple[str, str], ...] = ()  # the stops that earlier laps have missed, each with the reason


@dataclass(frozen=True)
class TourRequest:
    """The stops, rules and limits of a tour.

    With nothing set, the tour starts at the graph's first node and visits every node that is not marked as transit.
    """

    start: str | None = None
    stops: tuple[Stop, ...] = ()
    end: str | None = None
    return_to_start: bool = False
    precedences: tuple[tuple[str, ...], ...] = ()  # each is (before, after), or a longer chain
    closed: tuple[tuple[str, str], ...] = ()  # one-way edges (from, to)
    laps: int | None = 1  # None: until the tour is canceled, or its time is up
    time_budget_s: float | None = None  # for all laps together
    checkpoint: Checkpoint | None = None
    in_order: bool = False  # serve the stops as they are listed
    guided: bool = False  # people follow the robot
    end_if_alone: bool = False  # end a guided tour once they have all left

    def __post_init__(self) -> None:
        if not all(isinstance(stop, Stop) for stop in self.stops):
            raise InputError("each of a request's stops must be a Stop, such as Stop('café')")
        if any(isinstance(chain, str) or len(chain) < 2 for chain in self.precedences):
            raise InputError("each of a request's precedences must be two stops or more, such as ('hall', 'café')")

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The precedences, each as (before, after)."""
        return tuple(pair for chain in self.precedences for pair in pairwise(chain))

    def on(self, graph: Graph) -> "TourRequest":
        """Return the request with the graph's stops if it names none, and with its order spelled out as precedences."""
        stops = self.stops or tuple(Stop(name, alternatives=graph.alternatives.get(name, ())) for name in graph.stops)
        order = tuple(pairwise(stop.node for stop in stops)) if self.in_order else ()
        return replace(self, stops=stops, precedences=self.pairs + order, in_order=False)


def stops_by_node(stops: Iterable[Stop]) -> dict[str, Stop]:
    return {name: stop for stop in stops for name in stop.nodes}


def build_problem(graph: Graph, request: TourRequest) -> Problem:
    """Return the problem of one whole lap, or raise TourRefusedError with the reason why there is no tour."""
    try:
        check_request(request)
        problem = _resolve(graph, request.on(graph))
    except InputError as error:
        raise TourRefusedError(str(error)) from error
    reason = why_infeasible(problem)
    if not reason and request.laps != 1:
        reason = _why_no_second_lap(problem)
    if reason:
        raise TourRefusedError(reason)
    return problem


def build_partial_problem(
    graph: Graph, request: TourRequest, stops: tuple[Stop, ...], rules: tuple[tuple[str, str], ...]
) -> Problem:
    """Return the problem of a single pass over other stops than the request's, of which there may be none."""
    if stops:
        return build_problem(graph, replace(request, stops=stops, precedences=rules, laps=1))
    start = Stop(request.start or graph.names[0])
    return build_problem(graph, replace(request, stops=(start,), precedences=(), laps=1)).only(())


def why_infeasible(problem: Problem) -> str | None:
    """Return the reason why the problem has no tour, or None if it has one."""
    names, network = problem.graph.names, problem.network()
    closures = "" if len(problem.edges) == len(problem.graph.tail) else " with those edges closed"
    rules = nx.DiGraph(problem.rules)
    if not nx.is_directed_acyclic_graph(rules):
        cycle = [before for before, _ in nx.find_cycle(rules)]
        return "the rules go in a circle: " + " before ".join(repr(names[node]) for node in [*cycle, cycle[0]])

    if nx.is_strongly_connected(network):
        return None
    parts = nx.condensation(network)
    part_of, onward = parts.graph["mapping"], nx.transitive_closure(parts, reflexive=True)

    def leads(a: int, b: int) -> bool:
        return bool(onward.has_edge(part_of[a], part_of[b]))

    for node in problem.targets():
        if not leads(problem.node, node):
            return f"{names[node]!r} cannot be reached from {names[problem.node]!r}{closures}"
    for stop in problem.stops:
        if problem.end is not None and not leads(stop, problem.end):
            return f"the end {names[problem.end]!r} cannot be reached from {names[stop]!r}{closures}"
    for a, b in problem.rules:
        if not leads(a, b):
            return f"{names[a]!r} must come before {names[b]!r}, which cannot be reached from it{closures}"
    for a, b in pairwise(sorted(problem.stops, key=lambda stop: -onward.out_degree(part_of[stop]))):
        if not leads(a, b):
            return f"no tour visits both {names[a]!r} and {names[b]!r}: neither leads to the other{closures}"
    return None


def _why_no_second_lap(problem: Problem) -> str | None:
    if len(problem.stops) < 2:
        return "a tour of several laps needs two stops or more, since no stop is served twice in a row"
    names, first = problem.graph.names, problem.stops[0]
    network = problem.network()
    both_ways = nx.descendants(network, first) & nx.ancestors(network, first)
    for stop in problem.stops[1:]:
        if stop not in both_ways:
            return f"there can be no second lap: one of {names[first]!r} and {names[stop]!r} does not lead to the other"
    return None


def check_request(request: TourRequest) -> None:
    """Raise InputError for what is wrong with a request on any graph."""
    if len(request.stops) > MAX_STOPS or max(len(request.pairs), len(request.closed)) > MAX_PAIRS:
        raise InputError(f"a tour may have {MAX_STOPS:,} stops, and {MAX_PAIRS:,} each of rules and closed edges")
    for name, times in Counter(stop.node for stop in request.stops).items():
        if times > 1:
            raise InputError(f"the stop {name!r} is listed {times} times; for a patrol, give the number of laps")
    for name, times in Counter(name for stop in request.stops for name in stop.nodes).items():
        if times > 1:
            raise InputError(f"{name!r} is named {times} times among the stops and their alternatives")
    for stop in request.stops:
        _check_stop(stop)
        _check_task(stop)
    if request.end_if_alone and not request.guided:
        raise InputError("end_if_alone applies only to a tour that is guided")
    laps, budget_s = request.laps, request.time_budget_s
    if laps is not None and not (isinstance(laps, Integral) and 1 <= laps <= MAX_LAPS):
        raise InputError(f"the number of laps must be a whole number from 1 to {MAX_LAPS:,}, not {laps!r}")
    if budget_s is not None and not 0.0 < budget_s <= MAX_BUDGET_S:
        raise InputError(f"the time budget must be above 0 s and at most a year, not {budget_s}")
    if sum(stop.optional for stop in request.stops) > MAX_OPTIONAL_STOPS:
        raise InputError(f"a tour may have {MAX_OPTIONAL_STOPS} optional stops at most")


def _check_stop(stop: Stop) -> None:
    if not 0.0 <= stop.dwell_s <= MAX_DWELL_S:
        raise InputError(f"the dwell at {stop.node!r} must be 0 to {MAX_DWELL_S:.0f} s, not {stop.dwell_s}")
    if stop.facing is not None and not math.isfinite(stop.facing):
        raise InputError(f"the facing at {stop.node!r} must be a finite angle, not {stop.facing}")
    if stop.radius_m is not None and not 0.0 <= stop.radius_m <= MAX_RADIUS_M:
        raise InputError(f"the radius of {stop.node!r} must be 0 to {MAX_RADIUS_M:g} m, not {stop.radius_m}")
    if stop.optional and not 0.0 < stop.value <= MAX_VALUE:
        raise InputError(f"the value of {stop.node!r} must be above 0 and at most {MAX_VALUE:g}, not {stop.value}")
    if not stop.optional and stop.value != Stop.value:
        raise InputError(f"the stop {stop.node!r} has a value, which counts only if it is marked as optional")
    if isinstance(stop.alternatives, str) or len(stop.alternatives) > MAX_ALTERNATIVES:
        raise InputError(f"the alternatives of {stop.node!r} must be a list of {MAX_ALTERNATIVES} nodes at most")
    if stop.alternatives and stop.poses:
        raise InputError(f"the stop {stop.node!r} has poses, so it can have no alternatives")


def _check_task(stop: Stop) -> None:
    if not stop.task and (stop.task_input or stop.task_timeout_s is not None):
        raise InputError(f"the stop {stop.node!r} has an input or a timeout for a task, but names no task")
    if stop.task and not (len(stop.task) <= 100 and _TASK_NAME.fullmatch(stop.task)):
        raise InputError(
            f"the task at {stop.node!r} must be a name of letters, digits and _, such as say, not {stop.task[:40]!r}; "
            "what is to be said or done is its input"
        )
    if len(stop.task_input) > MAX_INPUT_CHARACTERS:
        raise InputError(f"the input of the task at {stop.node!r} may have {MAX_INPUT_CHARACTERS:,} characters")
    if stop.task_timeout_s is not None and not 0.0 < stop.task_timeout_s <= MAX_DWELL_S:
        raise InputError(f"the timeout of the task at {stop.node!r} must be above 0 s and at most a day")


def _resolve(graph: Graph, request: TourRequest) -> Problem:
    """Turn the request's names into node and edge numbers."""
    start = graph.node(request.start) if request.start else 0
    stops = [stop.on(graph) for stop in request.stops]
    if len(stops) > MAX_STOPS:
        raise InputError(f"a tour may have {MAX_STOPS:,} stops")
    dwell_s = {graph.node(stop.node): float(stop.dwell_s) for stop in stops}

    for name in (name for stop in stops for name in stop.alternatives):
        graph.node(name)
    end = graph.node(request.end) if request.end else None
    if request.return_to_start and end not in (None, start):
        raise InputError(f"a tour cannot both end at {request.end!r} and return to its start")
    for name in (name for rule in request.precedences for name in rule):
        if graph.node(name) not in dwell_s:
            raise InputError(f"a rule names {name!r}, which is not a stop of this tour")
    closed = {graph.edge(*ends) for ends in request.closed}
    problem = Problem(
        graph,
        node=start,
        stops=tuple(dwell_s),
        dwell_s=dwell_s,
        rules=tuple((graph.node(a), graph.node(b)) for a, b in dict.fromkeys(request.pairs)),
        end=start if request.return_to_start else end,
        edges=tuple(edge for edge in range(len(graph.tail)) if edge not in closed),
        turning=Turning(
            facings={graph.node(stop.node): float(stop.facing) for stop in stops if stop.facing is not None}
        ),
    )
    with_alternatives = [stop for stop in stops if stop.alternatives]
    return _from_nodes_in_reach(problem, with_alternatives) if with_alternatives else problem


def _from_nodes_in_reach(problem: Problem, stops: list[Stop]) -> Problem:
    """Move each stop whose own node cannot be reached to the first of its alternatives that can."""
    graph, in_reach = problem.graph, nx.descendants(problem.network(), problem.node) | {problem.node}
    for stop in stops:
        name = next((name for name in stop.nodes if graph.node(name) in in_reach), stop.node)
        facing = stop.seen_from(name).on(graph).facing
        problem = problem.with_stop_moved(graph.node(stop.node), graph.node(name), facing)
    return problem
