"""Crowd Tour's own planner: LRTDP over as much of the best known tour as its budget allows."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from crowd_tour_core.compiled import seed_for
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import Forecast
from crowd_tour_core.planning.heuristic import mst_heuristic, whole_bound
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import tour_mdp
from crowd_tour_core.planning.ordering import Order, find_order
from crowd_tour_core.planning.problem import Decision, Problem
from crowd_tour_core.planning.travel import Travel, informed_travel

TICKS_PER_S = 1
LEVEL_ROWS = (0, 6, 16, 32)  # from each of these rows on, the heuristic ignores what edges cost before it
FIRST_WINDOW, WIDER = 7, 2
THRESHOLD_S = 0.05


@dataclass(frozen=True)
class Effort:
    work: float = 600_000  # for LRTDP, over all windows
    kicks_per_stop: int = 4  # for the local search; four times as many at a tour's first decision
    wait_s: int = 1
    tight: bool = True


class DefaultPlanner:
    """Local search gives a complete tour at once. LRTDP then solves the MDP of that tour's next few stops,
    ending where the rest of the tour begins, and again with more stops until it has them all or its work is
    spent. The robot acts on the widest window that converged, and never on half-finished values.
    """

    def __init__(
        self, bands: Bands, patience: float, seed: int = 0, effort: Effort | None = None, time_limit_s: float = math.inf
    ) -> None:
        self._bands, self._patience = bands, patience
        self._seed, self._effort, self._time_limit_s = seed, effort or Effort(), time_limit_s
        self._stops: tuple[int, ...] = ()

    def decide(self, problem: Problem, durations: Durations, forecast: Forecast, now: float) -> Decision:
        deadline, seed, effort = time.monotonic() + self._time_limit_s, seed_for(self._seed, now), self._effort
        forecast = forecast.as_of(now)
        late_s = min(max(now - forecast.time, 0.0), 0.999)
        patience = 0.0 if forecast.present is None else self._patience  # looking again needs a tracker
        travel = informed_travel(forecast, durations.free_s, *durations.by_band(self._bands), TICKS_PER_S, patience)
        legs = Legs(problem, travel.cost)
        kicks = effort.kicks_per_stop * len(problem.stops) * (1 if self._stops else 4)
        order = find_order(legs, kicks, seed, self._stops, late_s)
        self._stops = order.targets[: len(problem.stops)]

        bound_s = whole_bound(mst_heuristic(problem, travel.cost.min(axis=0)[None], effort.tight), problem.node)
        incumbent = replace(order.first_step(legs), wait_s=effort.wait_s)
        decision = self._refine(problem, travel, order, incumbent, int(late_s * TICKS_PER_S), seed, deadline)
        return replace(decision, bound_gap_s=0.0 if decision.converged else max(0.0, decision.expected_s - bound_s))

    def _refine(
        self, problem: Problem, travel: Travel, order: Order, decision: Decision, tick: int, seed: int, deadline: float
    ) -> Decision:
        firsts = np.unique(np.minimum([*LEVEL_ROWS, len(travel.cost)], len(travel.cost) - 1))
        level_of_row = np.searchsorted(firsts, np.arange(len(travel.cost)), side="right") - 1
        least_s = np.array([travel.cost[first:].min(axis=0) for first in firsts])
        work, size = self._effort.work, FIRST_WINDOW
        while work > 0 and not decision.converged:
            whole = size + 1 >= len(problem.stops)
            window = problem if whole else _window(problem, order, size)
            solution = solve(
                tour_mdp(window, travel, self._effort.wait_s, None, level_of_row),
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
            work, size = (work - solution.work if work > 4 * solution.work else 0), size * WIDER
        return decision


def _window(problem: Problem, order: Order, size: int) -> Problem:
    """Return the problem of the order's first stops. It ends at the next one, turned toward the rest of the tour."""
    end = order.targets[size]
    turning = replace(problem.turning, facings={**problem.turning.facings, end: order.leaving[size]})
    return replace(problem.only(order.targets[:size]), end=end, turning=turning)
