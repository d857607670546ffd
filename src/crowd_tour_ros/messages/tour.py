"""Conversions between the core's requests, steps and results and the messages of the `tour` action."""

import math
from itertools import pairwise

from crowd_tour import msg
from crowd_tour.action import Tour as TourAction

from crowd_tour_core.planning.request import MAX_PAIRS, Stop, TourRequest
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError, TourRefusedError
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.agenda import Fate
from crowd_tour_core.touring.announcements import Announcement
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.messages.geometry import to_stamp


def goal_message(request: TourRequest) -> TourAction.Goal:
    if request.checkpoint:
        raise InputError("a tour with a checkpoint is the planner's own; `crowd-tour tour --resume` finishes it")
    return TourAction.Goal(
        start=request.start or "",
        stops=list(map(stop_message, request.stops)),
        end=request.end or "",
        return_to_start=request.return_to_start,
        precedences=[msg.Precedence(before=a, after=b) for a, b in request.pairs],
        closures=[msg.Closure(from_node=a, to_node=b, one_way=True) for a, b in request.closed],
        laps=_laps_field(request.laps),
        time_budget_s=float(request.time_budget_s or 0.0),
        in_order=request.in_order,
        guided=request.guided,
        end_if_alone=request.end_if_alone,
    )


def stop_message(stop: Stop) -> msg.Stop:
    if stop.poses:
        raise InputError("the tour action takes no poses at stops; FollowWaypoints does")
    if stop.radius_m is not None and stop.radius_m < 0.0:
        raise InputError("a stop's radius must not be negative")
    return msg.Stop(
        node=stop.node,
        dwell_s=float(stop.dwell_s),
        has_facing=stop.facing is not None,
        facing=float(stop.facing or 0.0),
        hold=stop.hold,
        radius_m=-1.0 if stop.radius_m is None else float(stop.radius_m),
        optional=stop.optional,
        value=float(stop.value),
        alternatives=list(stop.alternatives),
        task=stop.task,
        task_input=stop.task_input,
        task_timeout_s=float(stop.task_timeout_s or 0.0),
    )


def _laps_field(laps: int | None) -> int:
    return int(TourAction.Goal.UNTIL_CANCELED if laps is None else laps)


def request_from(goal: TourAction.Goal, graph: Graph) -> TourRequest:
    try:
        closed = [pair for closure in goal.closures[: MAX_PAIRS + 1] for pair in closed_edges(closure, graph)]
    except InputError as error:
        raise TourRefusedError(str(error)) from error
    return TourRequest(
        goal.start or None,
        tuple(map(stop_from, goal.stops)),
        goal.end or None,
        goal.return_to_start,
        tuple((rule.before, rule.after) for rule in goal.precedences),
        tuple(closed),
        laps=None if goal.laps == goal.UNTIL_CANCELED else goal.laps or 1,
        time_budget_s=goal.time_budget_s or None,
        in_order=goal.in_order,
        guided=goal.guided,
        end_if_alone=goal.end_if_alone,
    )


def stop_from(stop: msg.Stop) -> Stop:
    return Stop(
        stop.node,
        stop.dwell_s,
        stop.facing if stop.has_facing else None,
        stop.hold,
        radius_m=None if stop.radius_m < 0.0 else stop.radius_m,
        optional=stop.optional,
        value=stop.value or Stop.value,
        alternatives=tuple(stop.alternatives),
        task=stop.task,
        task_input=stop.task_input,
        task_timeout_s=stop.task_timeout_s or None,
    )


def event_message(said: Announcement) -> msg.TourEvent:
    return msg.TourEvent(
        kind=str(said.kind), stamp=to_stamp(said.time), stop_id=said.stop_id, outcome=said.outcome, reason=said.reason
    )


def closed_edges(closure: msg.Closure, graph: Graph) -> list[tuple[str, str]]:
    ends = closure.from_node, closure.to_node
    return [ends] if closure.one_way else graph.both_ways(*ends)


def step_message(step: TourStep) -> msg.Step:
    return msg.Step(
        kind=str(step.kind),
        from_node=step.from_node,
        to_node=step.to_node,
        depart=to_stamp(step.depart),
        arrive=to_stamp(step.arrive),
        outcome=str(step.outcome),
        reason=step.reason,
        decision_seconds=float(step.decision_seconds),
        expected_s=float(step.expected_s),
        expected_range_s=[float(seconds) for seconds in step.expected_range_s if math.isfinite(seconds)],
        bound_gap_s=float(step.bound_gap_s),
        converged=bool(step.converged),
        why=step.why,
        stop_id=step.stop_id,
        trail=[float(value) for point in step.trail for value in point],
    )


def step_from(message: msg.Step) -> TourStep:
    return TourStep(
        StepKind(message.kind),
        message.from_node,
        message.to_node,
        stamp_seconds(message.depart),
        stamp_seconds(message.arrive) or math.inf,
        outcome=Outcome(message.outcome),
        reason=message.reason,
        decision_seconds=message.decision_seconds,
        expected_s=message.expected_s,
        expected_range_s=tuple(message.expected_range_s) or TourStep.expected_range_s,
        bound_gap_s=message.bound_gap_s,
        converged=message.converged,
        why=message.why,
        stop_id=message.stop_id,
        trail=tuple(zip(*(message.trail[axis::3] for axis in range(3)), strict=False)),
    )


def status_message(tour: TourState, step: TourStep | None, closed: frozenset[int]) -> msg.TourStatus:
    """Return the status of a tour during a step. A step of None means that the tour has ended."""
    agenda, problem = tour.agenda, tour.agenda.problem
    plan = tour.arrivals if step else {}
    usable = set(problem.edges) - closed
    pending, names = dict.fromkeys(agenda.pending), problem.graph.names
    planned = [agenda.id_at(problem.graph.node(name)) for name in plan]
    moved = {visit.id: names[visit.node] for visit in agenda.visits.values() if names[visit.node] != visit.stop.node}
    return msg.TourStatus(
        active=step is not None,
        current=step_message(step) if step else msg.Step(),
        previous=step_message(tour.history.steps[-1]) if tour.history.steps else msg.Step(),
        steps_done=tour.history.steps_done,
        visited=agenda.visited,
        pending=list({name: None for name in planned if name in pending} | pending),  # in the planned order
        skipped=agenda.ids(Fate.SKIPPED),
        missed=list(agenda.missed),
        order=list(plan),
        arrivals=[to_stamp(arrival.expected) for arrival in plan.values()],
        earliest=[to_stamp(arrival.earliest) for arrival in plan.values()],
        latest=[to_stamp(arrival.latest) for arrival in plan.values()],
        lap=agenda.lap,
        laps=_laps_field(agenda.request.laps),
        deadline=to_stamp(tour.budget.deadline if tour.budget else 0.0),
        dropped=list(agenda.dropped),
        dropped_reasons=list(agenda.dropped.values()),
        guided=agenda.request.guided,
        audience=tour.escort.counted if tour.escort else 0,
        moved_stops=list(moved),
        moved_to=list(moved.values()),
        route=_route(problem.graph, usable, [step.from_node, step.to_node, *plan]) if step else [],
        closures=[
            msg.Closure(from_node=a, to_node=b, one_way=True)
            for edge, (a, b) in enumerate(problem.graph.edge_names)
            if edge not in usable
        ],
    )


def result_message(result: TourResult, error_code: int) -> TourAction.Result:
    return TourAction.Result(
        error_code=error_code,
        error_msg=result.reason,
        completed=result.completed,
        start_time=to_stamp(result.start_time),
        duration_s=float(result.duration),
        steps=[step_message(step) for step in result.steps],
        skipped=result.skipped,
        missed=list(result.missed),
        missed_reasons=list(result.missed.values()),
        dropped=list(result.dropped),
        dropped_reasons=list(result.dropped.values()),
        laps=result.laps,
        steps_omitted=result.steps_omitted,
        late_s=float(result.late_s),
    )


def result_from(message: TourAction.Result) -> TourResult:
    return TourResult(
        stamp_seconds(message.start_time),
        tuple(map(step_from, message.steps)),
        message.completed,
        dict(zip(message.missed, message.missed_reasons, strict=True)),
        tuple(message.skipped),
        message.error_msg,
        dropped=dict(zip(message.dropped, message.dropped_reasons, strict=True)),
        laps=message.laps,
        steps_omitted=message.steps_omitted,
        late_s=message.late_s,
    )


def _route(graph: Graph, usable: set[int], names_in_order: list[str]) -> list[str]:
    """Join the nodes by shortest paths. The planner may still choose other paths as the crowd moves."""
    network, route = graph.network(usable), names_in_order[:1]
    for a, b in pairwise(map(graph.node, names_in_order)):
        try:
            _, way = nx.bidirectional_dijkstra(network, a, b, weight="length_m")
        except nx.NetworkXNoPath:
            way = [a, b]
        route += [graph.names[node] for node in way[1:]]
    return route
