"""Whether tours in the arena keep their promises: the ranges of their arrival estimates, and their time budgets.

python benchmarks/arena_promises.py gallery mall --sensors ceiling lidar
"""

import argparse
import os
from dataclasses import replace

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import arena_tours
import crowd_tour_core as ct
from arena.judge import LEAD_IN_S, LIMIT_S
from arena.people import Reacting
from arena.robot import Build, Robot
from arena.sensors import SENSORS, sensor
from arena_venues import learned, venue_named
from data import machine

BUDGETS = {"gallery": 420, "mall": 350}  # enough for the required stops and for some of the others


def drive(venue, build, controller, sensors, start):
    """Return the second at which the tour ended, and the arrivals that were promised at each second before."""
    robot, goal, promises = Robot(venue, build, next(iter(venue.places.values()))), None, []
    people, tracker = Reacting(venue), sensor(sensors, venue)
    for second in range(start - LEAD_IN_S, start + LIMIT_S):
        ids, xy, step = people.at(second, robot) if second >= start else venue.crowd.at(second)
        controller.observe(second, *tracker.report(second, ids, xy, robot.pose))
        if second >= start:
            command = controller.update(second, tuple(robot.pose.tolist()), robot.status)
            if command.done:
                break
            if command.goal != goal:
                robot.go(goal := command.goal)
            robot.live(second, xy, step, command.costmap)
            promises.append(controller.arrivals())
    return second, promises


def ranges(venue, build, model, sensors):
    """Each range counts for as long as it is shown. A stop is reached when the dwell that serves it begins."""
    home, *names = venue.places
    request, rows = ct.TourRequest(home, tuple(ct.Stop(name, venue.dwell_s) for name in names)), []
    for start in venue.starts:
        _, promises = drive(venue, build, controller := ct.TourController(model, request), sensors, start)
        reached = {step.to_node: step.depart for step in controller.result().steps if step.kind == "dwell"}
        for second, arrivals in enumerate(promises, start):
            for name, arrival in arrivals.items():
                if reached.get(name, 0) > second:
                    late, early = reached[name] > arrival.latest, reached[name] < arrival.earliest
                    rows.append(
                        (
                            start,
                            second == start,
                            early,
                            late,
                            (arrival.latest - arrival.earliest) / (reached[name] - second),
                        )
                    )
    tour, is_first, early, late, width = np.array(rows, float).T
    holds = 1.0 - early - late
    by_tour = np.array([holds[tour == start].mean() for start in venue.starts])
    return (
        f"ranges hold {arena_tours.with_interval(np.positive, by_tour, form='.0%')}, "
        f"{holds[is_first == 1].mean():.0%} at the start; early {early.mean():.0%}, late {late.mean():.0%}; "
        f"median width {np.median(width):.0%} of the time to go"
    )


def budgets(venue, build, model, sensors, budget_s):
    """Every fourth stop is required, and the tour returns to its start."""
    home, *names = venue.places
    stops = [ct.Stop(name, venue.dwell_s, optional=number % 4 > 0) for number, name in enumerate(names)]
    request, rows = ct.TourRequest(home, tuple(stops), return_to_start=True, time_budget_s=budget_s), []
    for start in venue.starts:
        end, _ = drive(venue, build, controller := ct.TourController(model, request), sensors, start)
        tour = controller.result()
        rows.append((tour.completed and end - start <= budget_s, len(names) - len(tour.dropped), end - start))
    in_time, served, seconds = np.array(rows, float).T
    return (
        f"{budget_s:.0f} s: in time in {in_time.sum():.0f} of {len(rows)}, with {served.mean():.1f} of {len(names)} "
        f"stops; median {np.median(seconds):.0f} s, longest {seconds.max():.0f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("venues", nargs="+", choices=BUDGETS)
    parser.add_argument("--sensors", nargs="+", choices=SENSORS, default=["ceiling"])
    parser.add_argument("--only", choices=["ranges", "budgets"])
    parser.add_argument("--slow", action="store_true", help="a slower robot that keeps further from people")
    parser.add_argument("--every", type=int, default=1, help="take every nth start")
    given = parser.parse_args()
    print(machine())
    build = arena_tours.SLOW if given.slow else Build()
    for name in given.venues:
        venue = venue_named(name)
        venue = replace(venue, starts=venue.starts[:: given.every])
        for sensors in given.sensors:
            model = learned(venue, build, sensors, "own")
            if given.only != "budgets":
                print(f"{name}, {sensors}: {ranges(venue, build, model, sensors)}", flush=True)
            if given.only != "ranges":
                budget_s = BUDGETS[name] * (1.3 if given.slow else 1.0)
                print(f"{name}, {sensors}: {budgets(venue, build, model, sensors, budget_s)}", flush=True)
