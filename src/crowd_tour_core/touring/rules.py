"""The policy: what the robot does next. The rules are in the order in which they are asked.

Each returns a choice, or None to pass to the next. The planner is asked when a rule first looks at the next stop.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.planning.reachable import reachable_for_good
from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.touring.activities.activity import Activity
from crowd_tour_core.touring.activities.edging import EdgeOut, LookCloser
from crowd_tour_core.touring.activities.stay import next_part_of_stay
from crowd_tour_core.touring.activities.travel import Drive, Travel
from crowd_tour_core.touring.activities.tries import DirectTry, LastTry
from crowd_tour_core.touring.activities.wait import AskForRoom, Pause, Wait, WaitAside
from crowd_tour_core.touring.blockage_checks import FINISH_S, is_shut
from crowd_tour_core.touring.entries import anchors
from crowd_tour_core.touring.outlook import Outlook
from crowd_tour_core.touring.reasons import Cause, Reason
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import Footing

LONG_WAIT_S = 30.0  # a planned wait that is longer than this is made out of people's way
Amendment = Callable[[], None]  # a change to the tour that takes no time, such as giving up a stop
Choice = Activity | Amendment


def choose(state: TourState, situation: Situation) -> Choice:
    """Take stock, and return the choice of the first rule that applies."""
    state.take_stock(situation)
    outlook = Outlook(state, situation)
    choice = (
        end_a_tour_that_is_given_up(state, outlook)
        or end_the_lap(state, outlook)
        or pause(state, outlook)
        or wait_for_the_audience(state, outlook)
        or back_off_after_a_failure(state, outlook)
        or stay_at_the_stop(state, outlook)
        or edge_out_of_a_group(state, outlook)
        or look_closer_at_a_deserted_stop(state, outlook)
        or give_up_what_no_way_leads_to(state, outlook)
        or find_the_graph(state, outlook)
        or give_up_ways_that_keep_failing(state, outlook)
        or wait_for_a_way(state, outlook)
    )
    if choice:
        return choice

    # There is somewhere to go, so the rules from here on follow a plan. That puts off each stop which is taken, for
    # as long as there is something better to do. A drive to a stop that is taken meanwhile ends short of it.
    choice = (
        ask_people_to_make_room(state, outlook)
        or get_ahead_of_a_group(state, outlook)
        or wait_for_room_at_the_next_stop(state, outlook)
        or leave_the_next_stop_to_a_group(state, outlook)
        or stop_here(state, outlook)
        or serve_from_a_groups_edge(state, outlook)
        or make_way_for_a_group(state, outlook)
        or wait_for_people_to_clear_the_way(state, outlook)
        or let_walkers_pass(state, outlook)
        or join_the_graph(state, outlook)
        or follow_the_plan(state, outlook)
    )
    if outlook.plan:
        state.planned(outlook.plan.arrivals())
        if isinstance(choice, Activity):
            choice.annotate(outlook.plan.noted_in)
    return choice


def end_a_tour_that_is_given_up(state: TourState, outlook: Outlook) -> Choice | None:
    if state.failure:
        return state.close
    return partial(state.give_up, Cause(Reason.IN_CIRCLES)) if state.patience.is_going_in_circles else None


def end_the_lap(state: TourState, outlook: Outlook) -> Choice | None:
    """Laps that need no moving are spaced out by a wait, or they would follow each other for ever within one choice."""
    if not state.is_lap_done:
        return None
    if state.history.last_lap_ended == outlook.now and state.agenda.laps_left != 0 and state.agenda.visited:
        return pause(state, outlook) or Wait(state, outlook.now, Cause(Reason.LAP_TOOK_NO_TIME))
    return partial(state.end_lap, outlook.situation)


def pause(state: TourState, outlook: Outlook) -> Choice | None:
    return Pause(state, outlook.now) if state.is_paused else None


def wait_for_the_audience(state: TourState, outlook: Outlook) -> Choice | None:
    """That is as the tour begins, on the way, and before a talk."""
    if (escort := state.escort) and escort.is_gathering:
        return Wait(state, outlook.now, Cause(Reason.GATHERING), seconds=1.0)
    if escort and (escort.is_waiting or (state.agenda.stay and not escort.has_arrived)):
        return Wait(state, outlook.now, Cause(Reason.STRAGGLERS), seconds=1.0)
    return None


def back_off_after_a_failure(state: TourState, outlook: Outlook) -> Choice | None:
    seconds = state.failures.not_before - outlook.now
    return Wait(state, outlook.now, state.failures.waiting_for, seconds) if seconds > 1e-3 else None


def stay_at_the_stop(state: TourState, outlook: Outlook) -> Choice | None:
    return next_part_of_stay(state, outlook.situation) if state.agenda.stay else None


def edge_out_of_a_group(state: TourState, outlook: Outlook) -> Choice | None:
    """A navigator that finds no way through people stands still, and so nobody knows where it wants to go."""
    head, people = state.failures.hemmed_in_toward, outlook.situation.people
    spot = None if head is None else state.poses.spot_toward(state.graph.position(head), people, outlook.here)
    return spot and EdgeOut(state, outlook.here, spot, outlook.now)


def look_closer_at_a_deserted_stop(state: TourState, outlook: Outlook) -> Choice | None:
    stop = state.room.to_look_at
    if stop is None or stop not in state.agenda.problem.targets() or outlook.situation.closed:
        return None
    return LookCloser(state, outlook.here, state.graph.position(stop), outlook.now)


def give_up_what_no_way_leads_to(state: TourState, outlook: Outlook) -> Choice | None:
    """That can befall a stop which was added during a one-way drive, or an end whose ways have been given up."""
    problem = state.agenda.problem
    if why_infeasible(problem) is None:
        return None
    return partial(state.agenda.give_up_all_but, reachable_for_good(problem, problem.edges), Cause(Reason.NO_OPEN_WAY))


def find_the_graph(state: TourState, outlook: Outlook) -> Choice | None:
    """Off the graph, plan from a node near by that has not failed lately. With none left to try, give up."""
    if not state.whereabouts.is_off_graph:
        return None
    free_at = {node: state.failures.node_free_at(node) for node in anchors(state, outlook.situation)}
    for node, time in free_at.items():
        if time > outlook.now:
            continue
        if outlook.metres_to(node) <= TOLERANCES.at_node_m and state.whereabouts.footing is not Footing.HELD_UP:
            return partial(state.arrive, node, has_stopped=False)
        return None if node == state.agenda.problem.node else partial(state.agenda.pass_through, node)
    if min(free_at.values(), default=math.inf) < math.inf:
        return _wait_to_retry(state, outlook, Reason.WAY_BACK_FAILED_LATELY)
    return partial(state.give_up, Cause(Reason.STRANDED))


def give_up_ways_that_keep_failing(state: TourState, outlook: Outlook) -> Choice | None:
    usable = [edge for edge, time in outlook.free_at.items() if time < math.inf]
    if len(usable) == len(outlook.free_at):
        return None
    rest = reachable_for_good(state.agenda.problem, usable)
    return partial(state.agenda.give_up_all_but, rest, Cause(Reason.EVERY_WAY_FAILED))


def wait_for_a_way(state: TourState, outlook: Outlook) -> Choice | None:
    """With no stop in reach, wait at a node: to try a failed way again, or for `closure_wait_s` for closed edges."""
    problem = state.agenda.problem
    if problem.is_done() or not outlook.reachable.is_done():
        return None
    if state.whereabouts.is_off_graph:
        return _stop_at(state, outlook, problem.node)
    if any(outlook.free_at[edge] > outlook.now for edge in outlook.open_edges):
        return _wait_to_retry(state, outlook, Reason.WAY_FAILED_LATELY)
    if state.patience.waits_for_closed_edges:
        return Wait(state, outlook.now, Cause(Reason.EDGES_ARE_CLOSED))
    return partial(state.agenda.give_up_all_but, reachable_for_good(problem, outlook.open_edges), Cause(Reason.CUT_OFF))


def ask_people_to_make_room(state: TourState, outlook: Outlook) -> Choice | None:
    """Before going round people, give them a moment. That is lost time for a robot that cannot speak to them."""
    if state.patience.has_asked or not (state.escort or outlook.situation.is_heard) or not state.policy.make_room_s:
        return None
    return AskForRoom(state, outlook.now) if outlook.is_shut_within_earshot(outlook.next_stop) else None


def get_ahead_of_a_group(state: TourState, outlook: Outlook) -> Choice | None:
    """With only one stop that may be next, a robot that waits for a group would trail it. If that costs more, try."""
    stop, problem = outlook.next_stop, state.agenda.problem
    if not outlook.blockage or [each for each in problem.stops if problem.would_serve(each)] != [stop]:
        return None
    if not outlook.is_held_up_short_of(stop) or outlook.is_worth_waiting_for_group(stop):
        return None
    may_try = outlook.has_gap(stop) and outlook.may_take_any_way_to(stop)
    return DirectTry(state, stop, outlook.here, outlook.now) if may_try else None


def wait_for_room_at_the_next_stop(state: TourState, outlook: Outlook) -> Choice | None:
    """Near a stop that is taken, wait out of people's way. After `crowd_wait_s`, try it, and then give up."""
    stop, problem = outlook.next_stop, state.agenda.problem
    if not (outlook.is_taken(stop) and outlook.is_near_next_stop):
        return None
    if state.patience.waits_for_people:
        return WaitAside(state, outlook.now, Reason.STOP_IS_TAKEN, stop)
    if stop not in state.patience.has_tried:
        is_next = outlook.is_at_next_stop or outlook.may_go_straight_to(stop)
        return LastTry(state, stop, outlook.here, outlook.now, may_stop=True) if is_next else None
    rest = problem.only([each for each in problem.stops if each != stop])
    rest = rest if stop in problem.stops else replace(problem, end=None)
    return partial(state.agenda.give_up_all_but, rest, Cause(Reason.NEVER_HAD_ROOM, state.policy.crowd_wait_s))


def leave_the_next_stop_to_a_group(state: TourState, outlook: Outlook) -> Choice | None:
    """The plan has found no better stop than one that a group is heading for. Wait only if the wait is the cheaper."""
    plan = outlook.plan
    if not (plan and outlook.is_near_next_stop and outlook.is_wanted_by_group(plan.first, plan.driving_s)):
        return None
    is_worth_it = outlook.is_worth_waiting_for_group(plan.first)
    return WaitAside(state, outlook.now, Reason.GROUP_IS_COMING, plan.first) if is_worth_it else None


def stop_here(state: TourState, outlook: Outlook) -> Choice | None:
    return _stop_at(state, outlook, outlook.next_stop) if outlook.is_at_next_stop else None


def serve_from_a_groups_edge(state: TourState, outlook: Outlook) -> Choice | None:
    """A group may shut the edges to the next stop, and still leave a pose there with a free way to it."""
    plan, blockage = outlook.plan, outlook.blockage
    if not (plan and blockage and len(plan.decision.route) <= 2 and outlook.is_near_next_stop):
        return None
    if any(is_shut(blockage, edge, outlook.now) for edge in plan.decision.route) and outlook.has_way_to_pose(
        plan.first
    ):
        return Travel(state, plan.first, outlook.here, outlook.now, may_stop=True)
    return None


def make_way_for_a_group(state: TourState, outlook: Outlook) -> Choice | None:
    """With nowhere to go yet, do not wait where a group is about to stand. A robot that can go had better do so."""
    if outlook.plan and outlook.plan.decision.edge is None and outlook.is_in_a_groups_way():
        return WaitAside(state, outlook.now, Reason.GROUP_IS_COMING, outlook.plan.first)
    return None


def wait_for_people_to_clear_the_way(state: TourState, outlook: Outlook) -> Choice | None:
    """Wait if the next edge is shut or the plan is to wait for long. And never drive to and fro to kill time."""
    plan, blockage = outlook.plan, outlook.blockage
    if not (plan and blockage) or (edge := outlook.next_edge(plan)) is None:
        return None
    next_node = plan.problem.node if outlook.must_approach(plan) else state.graph.head[edge]
    is_pacing = plan.has_time_to_kill and plan.to_go_s[next_node] >= plan.to_go_s[state.agenda.problem.node]
    is_long_wait = plan.decision.edge is None and plan.decision.arrival_s[0] > plan.driving_s + LONG_WAIT_S
    if is_shut(blockage, edge, outlook.now) or is_long_wait or is_pacing:
        return WaitAside(state, outlook.now, Reason.PEOPLE_IN_THE_WAY, plan.first)
    return None


def let_walkers_pass(state: TourState, outlook: Outlook) -> Choice | None:
    """To the navigator, a group that files through a door has shut it. It would set off round the building."""
    edge = outlook.next_edge(outlook.plan) if outlook.plan and outlook.blockage else None
    if edge is not None and outlook.do_walkers_shut(edge):
        return Wait(state, outlook.now, Cause(Reason.WALKERS_ARE_PASSING), seconds=1.0)
    return None


def join_the_graph(state: TourState, outlook: Outlook) -> Choice | None:
    if outlook.plan and outlook.must_approach(outlook.plan):
        return Travel(state, outlook.plan.problem.node, outlook.here, outlook.now, may_stop=False)
    return None


def follow_the_plan(state: TourState, outlook: Outlook) -> Choice:
    """Drive the next edge. A stop on the way is served too, unless it is taken or a group is coming to it."""
    plan = outlook.plan
    assert plan, "without a plan, the robot has stopped here"
    edge = state.progress_guard.enforce(plan.problem, replace(plan.decision, edge=outlook.next_edge(plan)))
    if edge is None:
        return Wait(state, outlook.now, Cause(Reason.CROWD_WILL_CLEAR), plan.decision.wait_s)
    head = int(state.graph.head[edge])
    is_better_later = head in state.room.taken or outlook.is_wanted_by_group(head, FINISH_S + 1.0)
    return Drive(state, edge, outlook.situation, may_stop=head == plan.first or not is_better_later)


def _stop_at(state: TourState, outlook: Outlook, node: int) -> Choice:
    """Approach a node, unless the robot is there already."""
    if outlook.metres_to(node) <= TOLERANCES.at_node_m:
        return partial(state.arrive, node, has_stopped=True)
    return Travel(state, node, outlook.here, outlook.now, may_stop=True)


def _wait_to_retry(state: TourState, outlook: Outlook, reason: Reason) -> Activity:
    state.failures.retry_crowded_soon(outlook.now)
    return Wait(state, outlook.now, Cause(Reason.PEOPLE_IN_THE_WAY if state.failures.is_crowded else reason))
