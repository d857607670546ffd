"""The paper's experiment: every planner from the same starts, for each graph and set of bands."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from crowd_tour_core.benchmarking.sampling import excerpt
from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.paper import PaperPlanner
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.follower import FOLLOWER
from crowd_tour_core.simulation.simulator import run_tour, simulate
from crowd_tour_core.support.progress import Progress
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_core.warm_up import warm_up

CONVERGED = "paper-converged"
CONTESTANTS = (*PLANNERS, CONVERGED, FOLLOWER)
LONGEST_TOUR_S = 7200  # a job carries this much of the recording past its last start
_STARTS_PER_JOB = 10


@dataclass(frozen=True)
class Job:
    """Some tours for one worker, with all their data, so that a cluster's machines need no access to the files."""

    graph: str
    model: Model
    bands: str
    planner: str
    recording: Recording
    starts: Sequence[float]
    world: str | None
    conditions: Conditions
    seed: int
    time_cap_s: float


def run_tours(
    executor: Executor,
    recording: Recording,
    models: Mapping[str, Model],
    bands: Sequence[str],
    planners: Sequence[str],
    starts: Sequence[float],
    *,
    world: str | None,
    seed: int,
    time_cap_s: float,
    progress: Progress,
    conditions: Conditions,
) -> pd.DataFrame:
    """Return a row for each tour. Only `paper-converged`, when it meets its cap, depends on the machine."""
    starts, futures = sorted(set(starts)), []
    for first in range(0, len(starts), _STARTS_PER_JOB):
        some = starts[first : first + _STARTS_PER_JOB]
        part = excerpt(recording, some, LONGEST_TOUR_S)
        futures += [
            executor.submit(_run, Job(name, model, text, planner, part, some, world, conditions, seed, time_cap_s))
            for name, model in models.items()
            for text in bands
            for planner in planners
        ]
    return pd.DataFrame([row for future in progress(futures, "Touring") for row in future.result()])


def _run(job: Job) -> list[dict[str, object]]:
    model, method = replace(job.model, bands=Bands.parse(job.bands)), job.planner.removesuffix("-converged")
    warm_up(model, "blind" if method == FOLLOWER else method)
    rows: list[dict[str, object]] = []
    for start in job.starts:
        if job.planner == CONVERGED:
            planner = PaperPlanner(model.bands, job.seed, math.inf, job.time_cap_s)
            tour = run_tour(job.recording, model, start, method, planner, job.seed, job.conditions, world=job.world)
        else:
            tour = simulate(
                job.recording, model, start, world=job.world, planner=method, seed=job.seed, **asdict(job.conditions)
            )
        rows.append(
            {
                "graph": job.graph,
                "nodes": len(model.graph.names),
                "bands": job.bands,
                "planner": job.planner,
                "start_time": start,
                "duration_s": tour.duration,
                "completed": tour.completed,
                "outlasted_recording": tour.outlasted_recording,
                "first_decision_s": tour.steps[0].decision_seconds,
                "slowest_decision_s": max(step.decision_seconds for step in tour.steps),
                "converged_share": float(np.mean([step.converged for step in tour.steps])),
                "closeness": math.nan if tour.closeness is None else tour.closeness,
            }
        )
    return rows
