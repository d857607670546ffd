"""Crowd Tour's own planner: LRTDP over as much of the best known tour as its budget allows.

It has one set of settings for every venue and robot; what differs between them is learned. Past its last horizon the
forecast is taken to be stationary and time is dropped from the state, so no time bound is needed.

Budgets are counted in work, so the same seed gives the same tour on any machine. The time limit is only a safeguard.
"""

import math
import time
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.planning.crowd_costs import CrowdCosts, crowd_costs
from crowd_tour_core.planning.heuristic import mst_heuristic, whole_bound
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.looking import choose_first_stop
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import tour_mdp
from crowd_tour_core.planning.ordering import Order, find_order
from crowd_tour_core.planning.problem import Decision, Entry, Problem
from crowd_tour_core.planning.travel import RARE, TravelTable, informed_outcomes, travel
from crowd_tour_core.support.compiled import seed_for

TICKS_PER_S = 1
LEVEL_ROWS = (0, 6, 16, 32)  # from each of these rows on, the heuristic ignores what edges cost before it
FIRST_WINDOW = 7  # the number of stops that LRTDP solves first
WINDOW_GROWTH = 2  # each further window has this many times the stops
CROWD_WORK_SHARE = 0.15  # where blockage is forecast, a decision has more else to do
THRESHOLD_S = 0.05  # the Bellman residual below which a state counts as solved


@dataclass(frozen=True)
class SearchBudget:
    """The budgets and settings of the default planner's search."""

    work: float = 600_000  # for LRTDP, over all windows
    kicks_per_stop: int = 4  # for the local search; four times as many at a tour's first decision
    wait_s: int = 1
    tight: bool = True  # use the Held-Karp bound as the heuristic, not the plain spanning tree


class DefaultPlanner:
    """Orders the stops by local search, then improves the first step with LRTDP.

    Local search gives a complete tour at once. LRTDP then solves the MDP of a window: that tour's next few stops,
    ending where the rest of the tour begins. The window grows until it has all the stops or the work is spent. The
    robot acts on the widest window that converged, and never on half-finished values.

    Where blockage is forecast, what is uncertain is not an edge's time but what the robot will find. So LRTDP then
    solves the MDP of `looking` instead.
    """

    def __init__(
        self,
        bands: Bands,
        patience: float,
        seed: int = 0,
        effort: SearchBudget | None = None,
        time_limit_s: float = math.inf,
    ) -> None:
        self._bands, self._patience = bands, patience
        self._seed, self._effort, self._time_limit_s = seed, effort or SearchBudget(), time_limit_s
        self._stops: tuple[int, ...] = ()

    def decide(self, problem: Problem, durations: Durations, forecast: CongestionForecast, now: float) -> Decision:
        deadline, seed, effort = time.monotonic() + self._time_limit_s, seed_for(self._seed, now), self._effort
        forecast = forecast.as_of(now)
        late_s = min(max(now - forecast.time, 0.0), 0.999)
        patience = 0.0 if forecast.present is None else self._patience  # looking again needs a tracker
        outcomes = informed_outcomes(forecast, durations.free_s, *durations.by_band(self._bands), patience)
        if forecast.blockage:
            crowd = crowd_costs(problem, *outcomes, durations, self._bands, forecast.blockage, now)
            decision, cost = self._decide_among_groups(problem, crowd, late_s, seed, deadline), crowd.edge_s
        else:
            table = travel(*outcomes, TICKS_PER_S, RARE)
            legs, order, entry = self._best_order(Legs(problem, table.cost), seed, late_s)
            decision, cost = replace(order.first_step(legs), entry=entry), table.cost
            decision = self._refine_with_lrtdp(legs.problem, table, order, decision, int(late_s), seed, deadline)
        node = decision.entry.node if decision.entry else problem.node
        bound_s = whole_bound(mst_heuristic(replace(problem, node=node), cost.min(axis=0)[None], effort.tight), node)
        gap_s = 0.0 if decision.converged else max(0.0, decision.expected_s - bound_s)
        return replace(decision, wait_s=effort.wait_s, bound_gap_s=gap_s)

    def forget(self) -> None:
        self._stops = ()

    def _decide_among_groups(
        self, problem: Problem, crowd: CrowdCosts, late_s: float, seed: int, deadline: float
    ) -> Decision:
        """Order the stops by their expected costs. Then let LRTDP choose the first, given what the robot may find."""
        last_first = self._stops[0] if self._stops else None
        legs, order, entry = self._best_order(Legs(problem, crowd.edge_s, crowd.start_s, crowd.serve_s), seed, late_s)
        problem, choice, work = legs.problem, None, CROWD_WORK_SHARE * self._effort.work
        if work and sum(map(problem.would_serve, problem.stops)) > 1:
            preferred = last_first if last_first in problem.stops else order.targets[0]
            choice = choose_first_stop(legs, crowd, order.targets, preferred, work=work, deadline=deadline, seed=seed)
        if choice and choice.stop != order.targets[0]:
            others = [stop for stop in self._stops if stop != choice.stop]
            first = legs.starting_as(
                replace(problem, rules=(*problem.rules, *((choice.stop, each) for each in others)))
            )
            order = find_order(first, 0, seed, [choice.stop, *others], late_s + (entry.seconds if entry else 0.0))
            self._stops = order.targets[: len(problem.stops)]
        is_solved = choice.is_whole if choice else len(problem.stops) <= 1
        return _without_surcharges(replace(order.first_step(legs), entry=entry, converged=is_solved), legs, crowd)

    def _best_order(self, legs: Legs, seed: int, late_s: float) -> tuple[Legs, Order, Entry | None]:
        """Order the stops by local search. Return the legs, the order and the entry that it starts from.

        If the problem has entries, each is tried and the cheapest wins. Otherwise the entry is None.
        """
        problem = legs.problem
        kicks = self._effort.kicks_per_stop * len(problem.stops) * (1 if self._stops else 4)
        offers: list[tuple[float, Legs, Order, Entry | None]] = []
        for entry in problem.entries:
            turning = replace(problem.turning, heading=entry.heading)
            from_there = legs.starting_as(replace(problem, node=entry.node, turning=turning))
            order = find_order(from_there, kicks // len(problem.entries), seed, self._stops, late_s + entry.seconds)
            offers.append((entry.cost_s + order.total_s, from_there, order, entry))
        if not offers:
            offers.append((0.0, legs, find_order(legs, kicks, seed, self._stops, late_s), None))
        _, legs, order, chosen = min(offers, key=itemgetter(0))  # by cost
        self._stops = order.targets[: len(problem.stops)]
        return legs, order, chosen

    def _refine_with_lrtdp(
        self,
        problem: Problem,
        table: TravelTable,
        order: Order,
        decision: Decision,
        tick: int,
        seed: int,
        deadline: float,
    ) -> Decision:
        """Solve ever wider windows of the order, and return the decision of the widest one that converged."""
        first_rows = np.unique(np.minimum([*LEVEL_ROWS, len(table.cost)], len(table.cost) - 1))
        level_of_row = np.searchsorted(first_rows, np.arange(len(table.cost)), side="right") - 1
        least_s = np.array([table.cost[first:].min(axis=0) for first in first_rows])
        work, size = self._effort.work, FIRST_WINDOW
        while work > 0 and not decision.converged:
            whole = size + 1 >= len(problem.stops)
            window = problem if whole else _window(problem, order, size)
            solution = solve(
                tour_mdp(window, table, self._effort.wait_s, None, level_of_row),
                mst_heuristic(window, least_s, self._effort.tight),
                problem.node,
                tick=tick,
                work=work,
                deadline=deadline,
                seed=seed,
                threshold_s=THRESHOLD_S,
            )
            if not solution.converged:
                break
            rest_s = 0.0 if whole else order.total_s - order.arrival_s[size] - order.turn_s[size]
            decision = replace(decision, edge=solution.edge, expected_s=solution.value_s + rest_s, converged=whole)
            # A wider window needs several times the work of this one, so it is not begun with less.
            work = work - solution.work if work > 4 * solution.work else 0
            size *= WINDOW_GROWTH
        return decision


def _without_surcharges(decision: Decision, legs: Legs, crowd: CrowdCosts) -> Decision:
    """Take the price of closeness out of the decision's times, and add the route to its first target."""
    problem, depart_s, surcharge_s = legs.problem, 0.0, 0.0
    lead_s = decision.entry.seconds if decision.entry else 0.0
    arrival_s: list[float] = []
    for node, target, cost_s in zip((problem.node, *decision.order), decision.order, decision.arrival_s, strict=False):
        edges, rows = legs.route(node, target, depart_s)
        surcharge_s += crowd.surcharge_s[np.rint(rows).astype(np.int64), edges].sum()
        surcharge_s += np.interp(cost_s, legs.start_s, crowd.serve_surcharge_s[:, target])
        arrival_s.append(max([lead_s + cost_s - surcharge_s, lead_s, *arrival_s[-1:]]))
        depart_s = cost_s + problem.dwell_s.get(target, 0.0)
    if decision.edge is None:
        edges, _ = legs.route(problem.node, decision.order[0], 0.0)
        route = edges.tolist()
    else:
        head = int(problem.graph.head[decision.edge])
        edges, _ = legs.route(head, decision.order[0], crowd.edge_s[0, decision.edge])
        route = [decision.edge, *edges.tolist()]
    expected_s = max(lead_s + decision.expected_s - surcharge_s, arrival_s[-1])
    return replace(decision, arrival_s=tuple(arrival_s), expected_s=float(expected_s), route=tuple(route))


def _window(problem: Problem, order: Order, size: int) -> Problem:
    """Return the problem of the order's first stops. It ends at the next one, turned toward the rest of the tour."""
    end = order.targets[size]
    turning = replace(problem.turning, facings={**problem.turning.facings, end: order.leaving[size]})
    return replace(problem.only(order.targets[:size]), end=end, turning=turning)
