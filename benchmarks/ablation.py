"""What each part of `default` is worth: ATC's tours with that part switched off. Arguments: worlds, graph size.

The forecast's weights are learned again without the part, so that the others may make up for it.
"""

import os
import sys
from dataclasses import replace
from functools import partial
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import stats

from crowd_tour_core import learn
from crowd_tour_core.congestion.calibration import fit_calibration
from crowd_tour_core.congestion.features import BACKGROUND_TERMS, DELAY_TERMS
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.learning import edges, venue
from crowd_tour_core.planning.default import DefaultPlanner, SearchBudget
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.simulator import run_tour
from crowd_tour_core.warm_up import warm_up
from data import ATC, ATC_STARTS, atc_files, atc_graph

RECENT = ("newcomers_lately", "usual_lately", "short_memory", "long_memory", "short_drag", "long_drag")


def without_terms(names, model, trials):
    background = trials.background * [term not in names for term in BACKGROUND_TERMS]
    delays = trials.delays * [term not in names for term in DELAY_TERMS]
    return replace(
        model,
        calibration=fit_calibration(replace(trials, background=background, delays=delays), model.feature_extractor),
    )


def nobody_stands(*arguments, learn_gait=venue.learn_gait):
    habits = learn_gait(*arguments)
    return replace(habits, set_off=np.ones_like(habits.set_off), stop=np.zeros_like(habits.stop))


def tours(model, patience=None, **effort):
    patience = model.calibration.patience if patience is None else patience
    warm_up(model, "default")
    return [
        run_tour(
            TEST,
            model,
            start,
            "default",
            DefaultPlanner(model.bands, patience, 0, SearchBudget(**effort)),
            0,
            Conditions(),
        )
        for start in ATC_STARTS
    ]


def ablate(world, nodes):
    learned = partial(learn, read_tracks(atc_files("train")), read_graph(atc_graph(nodes)), world=world)
    with mock.patch.object(edges, "fit_calibration", wraps=fit_calibration) as spy:
        model = learned()
    trials = spy.call_args.args[0]

    def no_standing():
        with mock.patch.object(venue, "learn_gait", nobody_stands):
            return tours(learned())

    variants = {
        "everything": lambda: tours(model),
        "waits of 20 s": lambda: tours(model, wait_s=20),
        "no waiting out later crowds": lambda: tours(model, patience=0.0),
        "no LRTDP": lambda: tours(model, work=0),
        "plain MST heuristic": lambda: tours(model, tight=False),
        "nobody stands": no_standing,
        "no recent history": lambda: tours(without_terms(RECENT, model, trials)),
        "nobody is yet to arrive": lambda: tours(without_terms(BACKGROUND_TERMS, model, trials)),
        "no encounters": lambda: tours(without_terms(["encounters"], model, trials)),
        "with walls": lambda: tours(learned(floor=read_floor(ATC / "floor" / "atc.yaml"))),
    }
    # The robot hardly waits in the proximity world, and encounters get no weight in the paper world.
    idle = (
        ["no encounters"]
        if world == "paper"
        else ["waits of 20 s", "no waiting out later crowds", "plain MST heuristic"]
    )
    variants = {name: variant for name, variant in variants.items() if name not in idle}
    baseline = None
    for name, variant in variants.items():
        results = variant()
        seconds, steps = (
            np.array([tour.duration for tour in results]),
            [step for tour in results for step in tour.steps],
        )
        baseline = seconds if baseline is None else baseline
        print(
            f"{world} {nodes} {name:28} {seconds.mean():7.2f} s  {np.mean(seconds - baseline):+6.2f} "
            f"± {1.98 * stats.sem(seconds - baseline):.2f}  "
            f"{np.mean([step.converged for step in steps]):.0%} converged",
            flush=True,
        )


if __name__ == "__main__":
    TEST = read_tracks(atc_files("test"))
    for world in sys.argv[1:-1] or ["paper", "proximity"]:
        ablate(world, int(sys.argv[-1]) if sys.argv[1:] else 21)
