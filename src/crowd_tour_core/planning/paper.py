"""The planner as it was published, for comparison."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.planning.heuristic import mst_heuristic
from crowd_tour_core.planning.legs import Legs
from crowd_tour_core.planning.lrtdp import solve
from crowd_tour_core.planning.mdp import tour_mdp
from crowd_tour_core.planning.ordering import find_order
from crowd_tour_core.planning.problem import Decision, Problem, Turning
from crowd_tour_core.planning.travel import published_travel
from crowd_tour_core.support.compiled import seed_for

WAIT_S = 20
TIME_BOUND_S = 350.0  # states further ahead are dead ends
TIME_BOUND_FACTOR = 3.0  # for a long tour, the bound is this many times its uncongested time
TICKS_PER_S = 10
WORK = 4_000_000


@dataclass(frozen=True)
class PaperPlanner:
    """Runs LRTDP over the whole tour with the plain MST heuristic, and takes the greedy action.

    The time bound counts from each decision, and grows for a tour that could hardly be finished within it.
    """

    bands: Bands
    seed: int = 0
    work: float = WORK
    time_limit_s: float = math.inf

    def decide(self, problem: Problem, durations: Durations, forecast: CongestionForecast, now: float) -> Decision:
        deadline = time.monotonic() + self.time_limit_s
        problem = replace(problem, turning=Turning())  # as published, turns are free
        mean_s, _ = durations.by_band(self.bands)
        travel = published_travel(forecast.as_of(now), mean_s, TICKS_PER_S)
        least_s = mean_s.min(axis=1)
        uncongested = find_order(Legs(problem, least_s[None]), kicks=0)
        time_bound_s = max(TIME_BOUND_S, TIME_BOUND_FACTOR * uncongested.total_s)
        solution = solve(
            tour_mdp(problem, travel, WAIT_S, time_bound_s, np.zeros(len(travel.cost), dtype=np.int64)),
            mst_heuristic(problem, least_s[None], tight=False),
            problem.node,
            work=self.work,
            deadline=deadline,
            seed=seed_for(self.seed, now),
        )
        return Decision(
            solution.edge,
            WAIT_S,
            uncongested.targets,
            uncongested.arrival_s,
            expected_s=solution.value_s,
            bound_gap_s=0.0 if solution.converged else math.nan,
            converged=solution.converged,
        )

    def forget(self) -> None:
        """Do nothing, since this planner keeps no state."""
