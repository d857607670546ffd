"""Crowd Tour against a waypoint follower in the arena, and what each of its parts is worth there.

python benchmarks/arena_tours.py gallery mall --sensors everywhere on-board west
python benchmarks/arena_tours.py gallery mall --every 2 --without all
"""

import argparse
import os
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import crowd_tour_core as ct
from arena.judge import run_tour, sensing
from arena.rivals import Follower, shortest_order
from arena.robot import Build
from arena.venue import Venue
from crowd_tour_core.groups.habits import NO_GROUPS
from crowd_tour_core.mapping import builder
from crowd_tour_core.planning import default
from crowd_tour_core.samples.venues import GALLERY
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.touring import controller
from crowd_tour_core.touring.command import StepBegan
from crowd_tour_core.warm_up import warm_up
from data import ATC, GALLERY_STARTS, atc_files, machine

PARTS = ("costmap", "closeness", "blockage", "groups", "giving-way", "lrtdp", "shortcuts", "coverage")
BUILD = Build()


def venue_named(name):
    if name == "gallery":
        stops = GALLERY.file("stops.csv")
        return Venue(GALLERY.floor, stops, [GALLERY.to_learn], [GALLERY.to_tour], GALLERY_STARTS, 30, 1.5)
    stops, starts = Path(__file__).parent / "arena/mall_stops.csv", [1_351_059_300 + 130 * tour for tour in range(40)]
    return Venue(ATC / "floor/atc.yaml", stops, atc_files("train")[-2:], atc_files("test"), starts, 10, 1.5)


def learned(venue, build=BUILD):
    floor, stops = ct.read_floor(venue.floor), {name: tuple(xy) for name, xy in venue.places.items()}
    graph, robot = builder.build_graph(Clearance(floor), stops, build.radius), ct.Robot(build.top_speed, build.radius)
    return ct.learn(ct.read_tracks(venue.train), graph, world="steering", floor=floor, robot=robot)


class Timed:
    """A controller with a part switched off, which times the updates that decide and those that make a costmap."""

    def __init__(self, venue, model, without, timings):
        home, *names = venue.places
        stops = tuple(ct.Stop(name, venue.dwell_s, radius_m=venue.stop_radius_m) for name in names)
        options = {"closeness": {"closeness_weight": 0.0}, "giving-way": {"give_way_to_groups": False}}.get(without, {})
        self._controller = ct.TourController(model, ct.TourRequest(home, stops), **options)
        self._without, self._timings = without, timings

    def observe(self, now, ids, xy, coverage):
        self._controller.observe(now, ids, xy, None if self._without == "coverage" else coverage)

    def update(self, now, pose, status):
        began = time.perf_counter()
        command = self._controller.update(now, pose, status)
        if any(isinstance(event, StepBegan) for event in command.events):
            self._timings["decision"].append(time.perf_counter() - began)
        elif command.costmap:
            self._timings["costmap"].append(time.perf_counter() - began)
        return replace(command, costmap=None) if self._without == "costmap" else command


def our_tours(venue, model, sensors, without=""):
    timings = {"decision": [], "costmap": []}
    patches = {
        "blockage": [mock.patch.object(controller, "make_blockage_forecaster", return_value=None)],
        "lrtdp": [mock.patch.object(default, "CROWD_WORK_SHARE", 0.0)],
        "shortcuts": [mock.patch.object(builder, name) for name in ("add_shortcuts", "add_bypasses")],
    }
    with ExitStack() as stack:
        for patch in patches.get(without, ()):
            stack.enter_context(patch)
        model = learned(venue) if without == "shortcuts" else model
        model = model.with_venue(groups=NO_GROUPS) if without == "groups" else model
        warm_up(model, "default")
        return tours(venue, lambda: Timed(venue, model, without, timings), sensors), timings


def tours(venue, make, sensors="everywhere"):
    """Return (starts, 4): seconds, closeness, off_m and missed stops."""
    scores = [run_tour(venue, BUILD, make(), sensing(sensors, venue), start) for start in venue.starts]
    return np.array([(score.seconds, score.close, score.off_m, score.missed) for score in scores])


def with_interval(statistic, *columns, form=".1f"):
    """Tours that overlap in time meet the same crowd, so the bootstrap draws blocks of four starts."""
    size, random = len(columns[0]), np.random.default_rng(0)
    draws = (random.integers(size, size=(2000, -(-size // 4), 1)) + np.arange(4)).reshape(2000, -1)[:, :size] % size
    low, high = np.quantile(statistic(*(column[draws].mean(axis=1) for column in columns)), [0.025, 0.975])
    return f"{statistic(*(column.mean() for column in columns)):{form}} ({low:{form}} to {high:{form}})"


def describe(ours, timings, empty_s, rivals):
    """Each figure is set against whichever follower is better at it."""
    their_s, their_close = (min((rival[:, column] for rival in rivals), key=np.mean) for column in (0, 1))
    return ", ".join(
        [
            f"{ours[:, 0].mean():.1f} s, closeness {ours[:, 1].mean():.1f}",
            "time " + with_interval(np.divide, ours[:, 0], their_s, form=".1%"),
            "delay removed " + with_interval(lambda a, b: (b - a) / (b - empty_s), ours[:, 0], their_s, form=".0%"),
            "closeness " + with_interval(np.divide, ours[:, 1], their_close, form=".0%"),
            f"off_m {ours[:, 2].mean():.2f}, missed {ours[:, 3].sum():.0f}",
            *(f"95% of {name}s in {1e3 * np.quantile(spent, 0.95):.1f} ms" for name, spent in timings.items() if spent),
        ]
    )


def compare(name, given):
    venue = venue_named(name)
    venue = replace(venue, starts=venue.starts[:: given.every])
    order, model = shortest_order(venue, BUILD), learned(venue)
    empty_s = tours(replace(venue, starts=[0]), lambda: Follower(venue, order, 0.5))[0, 0]
    rivals = [tours(venue, lambda m=tolerance_m: Follower(venue, order, m)) for tolerance_m in (0.5, 1.1)]
    print(f"{name}: {len(venue.starts)} starts, empty {empty_s:.0f} s")
    for label, rival in zip(("stock", "tolerant"), rivals, strict=True):
        print(f"  {label} follower: {rival[:, 0].mean():.1f} s, closeness {rival[:, 1].mean():.1f}", flush=True)
    for sensors in given.sensors:
        whole, timings = our_tours(venue, model, sensors)
        print(f"  {sensors}: {describe(whole, timings, empty_s, rivals)}", flush=True)
        for part in PARTS if given.without == ["all"] else given.without:
            if part != "coverage" or sensors != "everywhere":
                more = our_tours(venue, model, sensors, part)[0] - whole
                seconds, close = (with_interval(np.positive, more[:, column], form="+.1f") for column in (0, 1))
                print(f"    without {part}: {seconds} s, closeness {close}, missed {more[:, 3].sum():+.0f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("venues", nargs="+", choices=["gallery", "mall"])
    parser.add_argument("--sensors", nargs="+", choices=["everywhere", "on-board", "west"], default=["everywhere"])
    parser.add_argument("--without", nargs="+", choices=[*PARTS, "all"], default=[], help="parts to switch off in turn")
    parser.add_argument("--every", type=int, default=1, help="take every nth start")
    arguments = parser.parse_args()
    print(machine())
    for venue_name in arguments.venues:
        compare(venue_name, arguments)
