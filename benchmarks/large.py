"""Ten times the size: 260 nodes and about 300 synthetic people. Arguments: world, number of tours, planners."""

import multiprocessing
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from crowd_tour_core.learning.learn import learn
from crowd_tour_core.simulation.simulator import simulate
from crowd_tour_core.warm_up import warm_up
from data import hall, machine


def learn_hall(world):
    graph, recording = hall(1800, seed=1)
    return learn(recording, graph, world=world)


if __name__ == "__main__":
    world, count = (sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else ("paper", 2)
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn")
    ) as apart:  # so that the memory below is the tours'
        model = apart.submit(learn_hall, world).result()
        graph, recording = apart.submit(hall, 3600 + 300 * count, 2).result()
    print(
        f"{machine()}\n{len(graph.names)} nodes, {len(graph.tail)} edges, "
        f"{np.diff(recording.seen.offsets).mean():.0f} people"
    )
    for planner in sys.argv[3:] or ("default", "static", "blind"):
        warm_up(model, planner)
        tours = [simulate(recording, model, recording.start + 300 * (k + 1), planner=planner) for k in range(count)]
        ms = [1e3 * step.decision_seconds for tour in tours for step in tour.steps]
        print(
            f"{world} {planner:8} tours {[round(tour.duration) for tour in tours]} s  "
            f"decisions: median {np.median(ms):.0f}, "
            f"slowest {max(ms):.0f} ms  first bound gap {tours[0].steps[0].bound_gap_s:.0f} s  "
            f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
            flush=True,
        )
