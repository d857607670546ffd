"""Crowd Tour against a waypoint follower in the arena, and what each of its parts is worth there.

python benchmarks/arena_tours.py gallery mall --sensors ceiling lidar
python benchmarks/arena_tours.py gallery --in-order
python benchmarks/arena_tours.py gallery palace --sensors ceiling lidar --audience 8
python benchmarks/arena_tours.py gallery --sensors lidar --without all
"""

import argparse
import os
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import product
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import crowd_tour_core as ct
from arena.judge import run_tour
from arena.people import PEOPLE
from arena.rivals import Follower, shortest_order
from arena.robot import Build
from arena.sensors import SENSORS
from arena_venues import LEARNED, learned, venue_named
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.driving import steering
from crowd_tour_core.groups.habits import NO_GROUPS
from crowd_tour_core.groups.learner import GroupLearner
from crowd_tour_core.planning import default
from crowd_tour_core.touring import controller
from crowd_tour_core.touring.command import StepBegan
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.fixtures import FixtureFinder
from crowd_tour_core.warm_up import warm_up
from data import machine

SLOW = Build(top_speed=0.5, keep_m=0.8)
SECONDS, CLOSE, TURNED, OFF_M, MISSED, BROKEN_OFF = range(6)


def empty_edges(forecast, free_s, mean_s, *_):
    chance = np.zeros((1, *mean_s.shape))
    chance[..., 0] = 1.0
    return chance, np.broadcast_to(free_s[:, None], chance.shape)


# What is replaced, and by what, to switch each part off.
PATCHES = {
    "blockage": [(controller, "make_blockage_forecaster", lambda *_: None)],
    "groups": [(GroupLearner, "observe", lambda *_: None)],
    "congestion": [(default, "informed_outcomes", empty_edges)],
    "lrtdp": [(default, "CROWD_WORK_SHARE", 0.0)],
    "shadows": [(SensorCoverage, "shaded_by", lambda coverage, _: coverage)],
    "fixtures": [(FixtureFinder, "sift", lambda _, people, coverage: people)],
    "costmap": [(steering.Steering, "update", lambda *_: None)],
    "costmap-price": [(steering, "CHANGE_RAD", -np.inf)],
}
OPTIONS = {"closeness": {"closeness_weight": 0.0}, "giving-way": {"give_way_to_groups": False}}
PARTS = (*PATCHES, *OPTIONS)


class Timed:
    """A controller that times the updates in which it decides."""

    def __init__(self, venue, model, without, timings, is_guided):
        home, *names = venue.places
        stops = tuple(ct.Stop(name, venue.dwell_s, radius_m=venue.stop_radius_m) for name in names)
        request = ct.TourRequest(home, stops, in_order=venue.in_order, guided=is_guided)
        self._controller, self._timings = ct.TourController(model, request, **OPTIONS.get(without, {})), timings
        self.observe = self._controller.observe

    def update(self, now, pose, status):
        began = time.perf_counter()
        command = self._controller.update(now, pose, status)
        if any(isinstance(event, StepBegan) and event.step.kind.moves for event in command.events):
            self._timings.append(time.perf_counter() - began)
        return command


def our_tours(venue, build, model, sensors, people, without="", audience=0, is_guided=False):
    timings = []
    with ExitStack() as stack:
        for patch in PATCHES.get(without, ()):
            stack.enter_context(mock.patch.object(*patch))
        if without == "groups":
            model = model.with_venue(groups=NO_GROUPS)
        if without == "congestion":
            model = replace(model, durations=Durations.empty(model.durations.free_s))
        warm_up(model, "default")
        make = partial(Timed, venue, model, without, timings, is_guided)
        return tours(venue, build, make, sensors, people, audience), timings


def tours(venue, build, make, sensors="everywhere", people="replayed", audience=0):
    """Return a row for each start, with the columns SECONDS to BROKEN_OFF."""
    scores = [run_tour(venue, build, make(), start, sensors, people, audience) for start in venue.starts]
    return np.array([(s.seconds, s.close, s.turned_rad, s.off_m, s.missed, s.broken_off) for s in scores])


def with_interval(statistic, *columns, form=".1f"):
    """Tours that overlap in time meet the same crowd, so the bootstrap draws blocks of four starts."""
    size, random = len(columns[0]), np.random.default_rng(0)
    draws = (random.integers(size, size=(2000, -(-size // 4), 1)) + np.arange(4)).reshape(2000, -1)[:, :size] % size
    low, high = np.quantile(statistic(*(column[draws].mean(axis=1) for column in columns)), [0.025, 0.975])
    return f"{statistic(*(column.mean() for column in columns)):{form}} ({low:{form}} to {high:{form}})"


def describe(ours, timings, rivals):
    """Each figure is set against whichever follower is better at it."""

    def share(column, form):
        theirs = min((rival[:, column] for rival in rivals), key=np.mean)
        return with_interval(np.divide, ours[:, column], theirs, form=form)

    return (
        f"{ours[:, SECONDS].mean():.1f} s, closeness {ours[:, CLOSE].mean():.1f}; time {share(SECONDS, '.1%')}, "
        f"closeness {share(CLOSE, '.0%')}, turning {share(TURNED, '.0%')}, off_m {ours[:, OFF_M].mean():.2f}, "
        f"missed {ours[:, MISSED].sum():.0f}, 95% of decisions in {1e3 * np.quantile(timings, 0.95):.1f} ms"
    )


def describe_audience(led, alone):
    time, turning = (with_interval(np.divide, led[:, each], alone[:, each], form=".1%") for each in (SECONDS, TURNED))
    counts = ", ".join(
        f"{name} {led[:, each].sum():.0f} against {alone[:, each].sum():.0f}"
        for name, each in (("talks broken off", BROKEN_OFF), ("missed", MISSED))
    )
    return f"time {time}, turning {turning}, closeness {led[:, CLOSE].mean():.1f}, {counts}"


def compare(name, given):
    venue, build = venue_named(name), SLOW if given.slow else Build()
    venue = replace(venue, starts=venue.starts[:: given.every], in_order=given.in_order)
    order = list(venue.places)[1:] if venue.in_order else shortest_order(venue, build)
    empty_s = tours(replace(venue, starts=[0]), build, lambda: Follower(venue, order, 0.5))[0, SECONDS]
    rivals = [tours(venue, build, partial(Follower, venue, order, m), people=given.people) for m in (0.5, 1.1)]
    print(f"{name}{', in order' * venue.in_order}: {len(venue.starts)} starts, empty {empty_s:.0f} s")
    for label, rival in zip(("stock", "tolerant"), rivals, strict=True):
        print(f"  {label} follower: {rival[:, SECONDS].mean():.1f} s, closeness {rival[:, CLOSE].mean():.1f}")
    for sensors, source in product(given.sensors, given.learned):
        model = learned(replace(venue, in_order=False), build, sensors, source)
        whole, timings = our_tours(venue, build, model, sensors, given.people)
        print(f"  {sensors}, {source} learned: {describe(whole, timings, rivals)}", flush=True)
        if given.audience:
            led, _ = our_tours(venue, build, model, sensors, given.people, "", given.audience, not given.unguided)
            print(f"    with {given.audience} following, against nobody: {describe_audience(led, whole)}", flush=True)
        for part in PARTS if given.without == ["all"] else given.without:
            more = our_tours(venue, build, model, sensors, given.people, part)[0] - whole
            seconds, close, turned = (with_interval(np.positive, more[:, each], form="+.1f") for each in range(3))
            missed = f"missed {more[:, MISSED].sum():+.0f}"
            print(f"    without {part}: {seconds} s, closeness {close}, radians {turned}, {missed}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("venues", nargs="+", help="gallery, mall, museum, palace, or a folder from make_gallery.py")
    parser.add_argument("--sensors", nargs="+", choices=SENSORS, default=["ceiling"])
    parser.add_argument("--people", choices=PEOPLE, default="reacting")
    parser.add_argument("--learned", nargs="+", choices=LEARNED, default=["own"], help="whose tracks the model has")
    parser.add_argument("--in-order", action="store_true", help="the stops must be served as they are listed")
    parser.add_argument("--audience", type=int, default=0, help="also tour with so many visitors following")
    parser.add_argument("--unguided", action="store_true", help="they tag along on a tour that is not guided")
    parser.add_argument("--slow", action="store_true", help="a slower robot that keeps further from people")
    parser.add_argument("--without", nargs="+", choices=[*PARTS, "all"], default=[], help="parts to switch off in turn")
    parser.add_argument("--every", type=int, default=1, help="take every nth start")
    arguments = parser.parse_args()
    print(machine())
    for venue_name in arguments.venues:
        compare(venue_name, arguments)
