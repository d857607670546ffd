"""The policy: what the robot does next. Read `RULES` from top to bottom."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.space.geometry import bearing, turn_angle
from crowd_tour_core.touring.activities.activity import Activity
from crowd_tour_core.touring.activities.stay import next_part_of_stay
from crowd_tour_core.touring.activities.travel import Drive, Travel
from crowd_tour_core.touring.activities.wait import Pause, Wait, WaitAside
from crowd_tour_core.touring.blockage_checks import FINISH_S, is_group_coming, is_shut, is_soon_over, is_taken
from crowd_tour_core.touring.outlook import Outlook
from crowd_tour_core.touring.reachable import reachable_for_good
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.rejoin import ways_back
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import Footing

Amendment = Callable[[], None]  # a change to the tour that takes no time, such as giving up a stop
Choice = Activity | Amendment


def choose(state: TourState, situation: Situation) -> Choice:
    """Return the choice of the first rule that applies."""
    state.take_stock(situation)
    outlook = Outlook(state, situation)
    for rule in RULES:
        if choice := rule(state, outlook):
            break
    else:
        choice = follow_the_plan(state, outlook)
    if "plan" in vars(outlook) and isinstance(choice, Activity):
        choice.step = outlook.plan.noted_in(choice.step)
    return choice


def end_a_tour_that_is_given_up(state: TourState, outlook: Outlook) -> Choice | None:
    return state.close if state.failure else None


def give_up_going_in_circles(state: TourState, outlook: Outlook) -> Choice | None:
    return partial(state.give_up, Cause(Reason.IN_CIRCLES)) if state.patience.is_going_in_circles else None


def end_the_lap(state: TourState, outlook: Outlook) -> Choice | None:
    return partial(state.end_lap, outlook.situation) if state.is_lap_done else None


def pause(state: TourState, outlook: Outlook) -> Choice | None:
    return Pause(state, outlook.now) if state.is_paused else None


def back_off_after_a_failure(state: TourState, outlook: Outlook) -> Choice | None:
    seconds = state.failures.not_before - outlook.now
    return Wait(state, outlook.now, state.failures.waiting_for, seconds) if seconds > 0.0 else None


def stay_at_the_stop(state: TourState, outlook: Outlook) -> Choice | None:
    return next_part_of_stay(state, outlook.now) if state.agenda.stay else None


def rejoin_after_a_failure(state: TourState, outlook: Outlook) -> Choice | None:
    whereabouts = state.whereabouts
    if whereabouts.is_off_graph and not (outlook.blockage and whereabouts.footing is Footing.HELD_UP):
        return _rejoin(state, outlook)
    return None


def stop_at_the_end(state: TourState, outlook: Outlook) -> Choice | None:
    """Go the last metres to an end that the robot has only passed, as soon as there is room."""
    problem = state.agenda.problem
    if not problem.is_done():
        return None
    if problem.node not in state.room.taken:
        return _stop_at(state, outlook, problem.node)
    if state.patience.waits_for_people:
        return WaitAside(state, outlook.now, Reason.STOP_IS_TAKEN, problem.node)
    cause = Cause(Reason.NEVER_HAD_ROOM, state.policy.crowd_wait_s)
    return partial(state.agenda.give_up_all_but, replace(problem, end=None), cause)


def serve_the_present_node(state: TourState, outlook: Outlook) -> Choice | None:
    problem = state.agenda.problem
    if outlook.blockage or not problem.would_serve(problem.node):
        return None
    if problem.node in state.room.taken:
        state.postponed.add(problem.node)
        return None
    state.postponed.discard(problem.node)
    return _stop_at(state, outlook, problem.node)


def give_up_ways_that_keep_failing(state: TourState, outlook: Outlook) -> Choice | None:
    usable = [edge for edge, time in outlook.free_at.items() if time < math.inf]
    if len(usable) == len(outlook.free_at):
        return None
    rest = reachable_for_good(state.agenda.problem, usable)
    return partial(state.agenda.give_up_all_but, rest, Cause(Reason.EVERY_WAY_FAILED))


def wait_for_a_way(state: TourState, outlook: Outlook) -> Choice | None:
    """With no stop in reach, wait for a way that has failed, or for `closure_wait_s` for closed edges."""
    if outlook.with_room.is_done() and state.whereabouts.is_off_graph:
        return _rejoin(state, outlook)
    if not outlook.reachable.is_done():
        return None
    if any(outlook.free_at[edge] > outlook.now for edge in outlook.open_edges):
        return _wait_to_retry(state, outlook, Reason.WAY_FAILED_LATELY)
    if state.patience.waits_for_closed_edges:
        return Wait(state, outlook.now, Cause(Reason.EDGES_ARE_CLOSED))
    rest = reachable_for_good(state.agenda.problem, outlook.open_edges)
    return partial(state.agenda.give_up_all_but, rest, Cause(Reason.CUT_OFF))


def return_for_postponed_stops(state: TourState, outlook: Outlook) -> Choice | None:
    problem = state.agenda.problem
    if not outlook.with_room.is_done():
        return None
    if state.postponed - state.room.taken:
        return partial(state.postponed.intersection_update, state.room.taken)
    if not state.patience.waits_for_people:
        rest = problem.only([stop for stop in problem.stops if stop not in state.postponed])
        state.postponed = set()
        return partial(state.agenda.give_up_all_but, rest, Cause(Reason.NEVER_HAD_ROOM, state.policy.crowd_wait_s))
    if outlook.reachable.would_serve(problem.node):
        return WaitAside(state, outlook.now, Reason.STOP_IS_TAKEN, problem.node)
    return None


def postpone_a_taken_stop(state: TourState, outlook: Outlook) -> Choice | None:
    plan, blockage = outlook.plan, outlook.blockage
    is_surprise = plan.first in state.room.taken and not (blockage and is_taken(blockage, plan.first, outlook.now))
    is_near = plan.first in plan.problem.stops and plan.decision.arrival_s[0] <= 30.0
    if is_surprise and is_near and not outlook.with_room.is_done():
        return partial(state.postponed.add, plan.first)
    state.plan = plan.arrivals()
    return None


def wait_for_people(state: TourState, outlook: Outlook) -> Choice | None:
    if outlook.blockage and (reason := _reason_to_wait(state, outlook)):
        return WaitAside(state, outlook.now, reason, outlook.plan.first)
    return None


def follow_the_plan(state: TourState, outlook: Outlook) -> Choice:
    plan, blockage, now, pose = outlook.plan, outlook.blockage, outlook.now, outlook.situation.pose
    problem, decision, graph = plan.problem, plan.decision, state.graph
    if blockage and pose:
        if plan.first == problem.node:
            return _stop_at(state, outlook, problem.node)
        decision = replace(decision, edge=decision.route[0]) if decision.route else decision
        is_elsewhere = problem.node != state.agenda.problem.node or state.whereabouts.is_off_graph
        if is_elsewhere and decision.edge is not None and outlook.metres_to(problem.node) > TOLERANCES.swerve_m:
            return Travel(state, problem.node, pose[:2], now, may_stop=False)
    decision = state.progress_guard.enforce(problem, decision)
    if (edge := decision.edge) is None:
        return Wait(state, now, Cause(Reason.CROWD_WILL_CLEAR), decision.wait_s)
    for before, onward in pairwise(decision.route) if blockage and edge in decision.route[:1] else ():
        head = int(graph.head[before])
        is_passed = outlook.metres_to(head) < state.policy.pass_radius_m and head not in problem.targets()
        if not is_passed or (blockage and is_shut(blockage, onward, now)):
            break
        edge = onward
    head = int(graph.head[edge])
    is_wanted = head in state.room.taken or _is_wanted_by_group(state, outlook, head, now + FINISH_S + 1.0)
    passes_by = blockage is not None and head != plan.first and is_wanted
    may_stop = not passes_by and (head in problem.targets() or head not in state.postponed)
    return Drive(state, edge, outlook.situation, may_stop)


RULES: tuple[Callable[[TourState, Outlook], Choice | None], ...] = (
    end_a_tour_that_is_given_up,
    give_up_going_in_circles,
    end_the_lap,
    pause,
    back_off_after_a_failure,
    stay_at_the_stop,
    rejoin_after_a_failure,
    stop_at_the_end,
    serve_the_present_node,
    give_up_ways_that_keep_failing,
    wait_for_a_way,
    return_for_postponed_stops,
    postpone_a_taken_stop,
    wait_for_people,
)


def _reason_to_wait(state: TourState, outlook: Outlook) -> Reason | None:
    plan, blockage, now = outlook.plan, outlook.blockage, outlook.now
    assert blockage
    is_here = plan.first == plan.problem.node
    if is_here or plan.driving_s <= (45.0 if state.waiting_for == plan.first else 15.0):
        if plan.first in state.room.taken or is_taken(blockage, plan.first, now):
            return Reason.STOP_IS_TAKEN
        if _is_wanted_by_group(state, outlook, plan.first, now + plan.driving_s):
            return Reason.GROUP_IS_COMING
    if is_here:
        return None
    if _is_in_a_groups_way(state, outlook):
        return Reason.GROUP_IS_COMING
    is_long_wait = plan.decision.edge is None and plan.decision.arrival_s[0] > plan.driving_s + 30.0
    is_way_shut = any(is_shut(blockage, edge, now) for edge in plan.decision.route[:1])
    return Reason.PEOPLE_IN_THE_WAY if is_long_wait or is_way_shut else None


def _is_wanted_by_group(state: TourState, outlook: Outlook, node: int, time: float) -> bool:
    """Say whether the robot should leave a stop to a group, rather than begin its dwell there at this time."""
    dwell_s, blockage = state.agenda.problem.dwell_s.get(node, 0.0), outlook.blockage
    may_give_way = state.policy.give_way_to_groups and not is_soon_over(time, dwell_s, outlook.now)
    return may_give_way and blockage is not None and is_group_coming(blockage, node, time, dwell_s)


def _is_in_a_groups_way(state: TourState, outlook: Outlook) -> bool:
    """Say whether a group is about to stand where the robot is, and the plan does not take it away from them."""
    graph, pose, decision, walking = (
        state.graph,
        outlook.situation.pose,
        outlook.plan.decision,
        outlook.situation.people.walking,
    )
    assert pose
    assert outlook.blockage
    here = pose[:2]
    nearest = int(np.hypot(*(graph.xy - here).T).argmin())
    if outlook.metres_to(nearest) > TOLERANCES.swerve_m or not is_group_coming(
        outlook.blockage, nearest, outlook.now, 5
    ):
        return False
    if decision.edge is None:
        return True
    walkers = walking[np.hypot(*(walking - here).T) < 7.0]
    ahead = [
        node for node in graph.head[list(decision.route)].tolist() if outlook.metres_to(node) > TOLERANCES.swerve_m
    ]
    if len(walkers) < 3 or not ahead:
        return False
    return turn_angle(bearing(here, walkers.mean(axis=0)), bearing(here, graph.position(ahead[0]))) < 1.2


def _rejoin(state: TourState, outlook: Outlook) -> Choice:
    pose = outlook.situation.pose
    here = pose[:2] if pose else state.graph.position(state.agenda.problem.node)
    free_at = ways_back(state, outlook.situation, here)
    node = next((node for node in free_at if free_at[node] <= outlook.now), None)
    if node is not None:
        return _stop_at(state, outlook, node) if pose else Travel(state, node, here, outlook.now, may_stop=True)
    if min(free_at.values(), default=math.inf) < math.inf:
        return _wait_to_retry(state, outlook, Reason.WAY_BACK_FAILED_LATELY)
    return partial(state.give_up, Cause(Reason.STRANDED))


def _stop_at(state: TourState, outlook: Outlook, node: int) -> Choice:
    """Approach a node, unless the robot is there already."""
    if outlook.metres_to(node) <= TOLERANCES.at_node_m:
        return partial(state.arrive, node, has_stopped=True)
    pose = outlook.situation.pose
    here = pose[:2] if pose else state.graph.position(state.agenda.problem.node)
    return Travel(state, node, here, outlook.now, may_stop=True)


def _wait_to_retry(state: TourState, outlook: Outlook, reason: Reason) -> Activity:
    state.failures.retry_crowded_soon(outlook.now)
    return Wait(state, outlook.now, Cause(Reason.PEOPLE_IN_THE_WAY if state.failures.is_crowded else reason))
