"""What the time of day is worth, on the sample museum: five mornings to learn from, and a sixth to forecast."""

import os
import runpy
from contextlib import nullcontext
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from crowd_tour_core import Recording, learn, read_graph, simulate
from crowd_tour_core.benchmarking.accuracy import brier_scores, forecast_tally
from crowd_tour_core.benchmarking.sampling import scoring_times, spread_starts
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.dates import SLOTS
from crowd_tour_core.tracking.recording import Rows

GENERATOR = runpy.run_path(str(MUSEUM.file("generate.py")))


def day(number):
    """From 9:00 to 15:00, with school classes at about 10:00 and lunch at about 13:30."""
    return GENERATOR["visitors"](GENERATOR["MONDAY_NOON"] + 86_400 * number - 3 * 3600, 6 * 3600, seed=10 + number)


if __name__ == "__main__":
    days, test = [day(number) for number in range(5)], day(5)
    train = Recording(*Rows.joined(Rows(each.time, each.ids + 10**6 * n, each.xy) for n, each in enumerate(days)))
    timeless = mock.patch.object(DailyCounts, "profiles", lambda _, count: np.tile(count, (2, SLOTS, 1)))
    for name, patch in (("with the time of day", nullcontext()), ("without", timeless)):
        with patch:
            model = learn(train, read_graph(MUSEUM.graph), world="paper")
        scores = brier_scores(forecast_tally(test, model, scoring_times(test, 2000)[0], 0).assign(graph=""))
        brier = scores[scores["method"] == "default"]["brier"].round(4).tolist()
        seconds = np.mean([simulate(test, model, start).duration for start in spread_starts(test, 100)])
        print(f"{name:22} Brier at 5, 20 and 45 s {brier}  tours {seconds:.2f} s", flush=True)
