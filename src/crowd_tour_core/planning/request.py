"""A tour as its user asks for it, and whether it can be done."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from crowd_tour_core.errors import InputError, TourRefusedError
from crowd_tour_core.graph import Graph
from crowd_tour_core.lazy import nx
from crowd_tour_core.planning.problem import Problem, Turning

MAX_DWELL_S, MAX_RADIUS_M = 86_400.0, 10.0
MAX_STOPS, MAX_PAIRS = 1000, 20_000


@dataclass(frozen=True)
class Stop:
    node: str
    dwell_s: float = 0.0
    facing: float | None = None  # radians; None keeps the direction of travel
    hold: bool = False  # stay after the dwell until released
    poses: tuple[tuple[float, float, float], ...] = ()  # x, y and heading of places near the node to go to
    radius_m: float | None = None  # how far off it may be served if its pose is taken; None: the planner's default


@dataclass(frozen=True)
class TourRequest:
    """With nothing set, a tour of every node not for transit, from the graph's first."""

    start: str | None = None
    stops: tuple[Stop, ...] = ()
    end: str | None = None
    return_to_start: bool = False
    precedences: tuple[tuple[str, str], ...] = ()  # (before, after)
    closed: tuple[tuple[str, str], ...] = ()  # one-way edges (from, to)

    def __post_init__(self) -> None:
        if not all(isinstance(stop, Stop) for stop in self.stops):
            raise InputError("each of a request's stops must be a Stop, such as Stop('café')")


def pose_problem(graph: Graph, request: TourRequest) -> Problem:
    """Return the problem to be solved, or raise TourRefusedError with the reason why there is no tour."""
    try:
        problem = _resolve(graph, request)
    except InputError as error:
        raise TourRefusedError(str(error)) from error
    if reason := obstacle(problem):
        raise TourRefusedError(reason)
    return problem


def obstacle(problem: Problem) -> str | None:
    """Say why the problem has no tour, if it has none. These conditions are sufficient too."""
    names, network = problem.graph.names, problem.network()
    closures = "" if len(problem.edges) == len(problem.graph.tail) else " with those edges closed"
    rules = nx.DiGraph(problem.rules)
    if not nx.is_directed_acyclic_graph(rules):
        cycle = [before for before, _ in nx.find_cycle(rules)]
        return "the rules go in a circle: " + " before ".join(repr(names[node]) for node in [*cycle, cycle[0]])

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


def _resolve(graph: Graph, request: TourRequest) -> Problem:
    start = graph.node(request.start) if request.start else 0
    stops = request.stops or tuple(map(Stop, graph.stops))
    if len(stops) > MAX_STOPS or max(len(request.precedences), len(request.closed)) > MAX_PAIRS:
        raise InputError(f"a tour may have {MAX_STOPS:,} stops, and {MAX_PAIRS:,} each of rules and closed edges")
    for name, times in Counter(stop.node for stop in stops).items():
        if times > 1:
            raise InputError(f"the stop {name!r} is listed {times} times")
    for stop in stops:
        if not 0.0 <= stop.dwell_s <= MAX_DWELL_S:
            raise InputError(f"the dwell at {stop.node!r} must be 0 to {MAX_DWELL_S:.0f} s, not {stop.dwell_s}")
        if stop.facing is not None and not math.isfinite(stop.facing):
            raise InputError(f"the facing at {stop.node!r} must be a finite angle, not {stop.facing}")
        if stop.radius_m is not None and not 0.0 <= stop.radius_m <= MAX_RADIUS_M:
            raise InputError(f"the radius of {stop.node!r} must be 0 to {MAX_RADIUS_M:g} m, not {stop.radius_m}")
    dwell_s = {graph.node(stop.node): float(stop.dwell_s) for stop in stops}

    end = graph.node(request.end) if request.end else None
    if request.return_to_start and end not in (None, start):
        raise InputError(f"a tour cannot both end at {request.end!r} and return to its start")
    for name in (name for rule in request.precedences for name in rule):
        if graph.node(name) not in dwell_s:
            raise InputError(f"a rule names {name!r}, which is not a stop of this tour")
    closed = {graph.edge(*ends) for ends in request.closed}
    return Problem(
        graph,
        node=start,
        stops=tuple(dwell_s),
        dwell_s=dwell_s,
        rules=tuple((graph.node(a), graph.node(b)) for a, b in dict.fromkeys(request.precedences)),
        end=start if request.return_to_start else end,
        edges=tuple(edge for edge in range(len(graph.tail)) if edge not in closed),
        turning=Turning(
            facings={graph.node(stop.node): float(stop.facing) for stop in stops if stop.facing is not None}
        ),
    )
