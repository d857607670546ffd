"""What the time of day is worth, on the sample museum: five mornings to learn from, and a sixth to forecast."""

import os
import runpy
from dataclasses import replace
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from crowd_tour_core import Recording, learning, read_graph, simulate
from crowd_tour_core.benchmarking.accuracy import brier_scores, forecast_tally
from crowd_tour_core.benchmarking.sampling import scoring_times, spread_starts
from crowd_tour_core.congestion.usual import SLOTS, learn_usual
from crowd_tour_core.sample import MUSEUM
from crowd_tour_core.tracking.recording import Rows

MUSEUM = runpy.run_path(str(MUSEUM.file("generate.py")))


def day(number):
    """From 9:00 to 15:00, with school classes at about 10:00 and lunch at about 13:30."""
    return MUSEUM["visitors"](MUSEUM["MONDAY_NOON"] + 86_400 * number - 3 * 3600, 6 * 3600, seed=10 + number)


def timeless(*arguments):
    usual = learn_usual(*arguments)
    return replace(usual, by_time_of_day=np.tile(usual.count, (SLOTS, 1)))


if __name__ == "__main__":
    days, test = [day(number) for number in range(5)], day(5)
    train = Recording(*Rows.joined(Rows(each.time, each.ids + 10**6 * n, each.xy) for n, each in enumerate(days)))
    for name, usual in (("with the time of day", learn_usual), ("without", timeless)):
        with mock.patch.object(learning, "learn_usual", usual):
            model = learning.learn(train, read_graph(MUSEUM.graph), world="paper")
        scores = brier_scores(forecast_tally(test, model, scoring_times(test, 2000)[0], 0).assign(graph=""))
        brier = scores[scores["method"] == "default"]["brier"].round(4).tolist()
        seconds = np.mean([simulate(test, model, start).duration for start in spread_starts(test, 100)])
        print(f"{name:22} Brier at 5, 20 and 45 s {brier}  tours {seconds:.2f} s", flush=True)
