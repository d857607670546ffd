"""Crowd Tour against Nav2's own waypoint follower, on a real Nav2: `test/nav2/run benchmarks/nav2_tours.py gallery`.

Both tour the same stops from the same starts, among people who react, with a launch for each tour. Results are added
to --out; those in it are not run again, unless the computer fell behind real time.
"""

import argparse
import json
import math
import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from crowd_tour.msg import Detections
from nav2_msgs.action import FollowWaypoints
from rclpy.action import ActionClient
from scipy import stats

from crowd_tour_core import Robot, Stop, TourRequest, read_model
from crowd_tour_core.samples.venues import GALLERY, MUSEUM
from crowd_tour_core.simulation.follower import shortest_order
from crowd_tour_core.space.geometry import bearing
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_ros.messages.geometry import to_pose_stamped
from crowd_tour_ros.messages.tour import step_from
from crowd_tour_ros.runtime.node import LATEST
from data import GALLERY_STARTS
from real_nav2 import START_UP_S, loopback

LEAD_IN_S = 45  # for Nav2 to come up
DWELL_S, RADIUS_M, LIMIT_S = 10.0, 1.5, 400.0
LEAST_REAL_TIME_FACTOR, MOST_LATE_S = 0.98, 2.0
PLANNERS = ("default", "follower")


def request_for(start, *names):
    return TourRequest(start, tuple(Stop(name, DWELL_S, radius_m=RADIUS_M) for name in names))


# The sample, the tour and the starts.
VENUES = {
    "gallery": (GALLERY, request_for("lobby", "exhibit1", "exhibit2", "exhibit6", "exhibit7"), GALLERY_STARTS[::4]),
    "museum": (
        MUSEUM,
        request_for("entrance", "fossils", "dinosaur", "paintings", "café", "sculptures", "shop"),
        [1_772_538_400 + 240 * tour for tour in range(6)],
    ),
}
# The follower gets the arena's wider tolerance too, without which it circles a person on its goal.
FOLLOWER_PARAMS = f"""
waypoint_follower: {{ros__parameters: {{wait_at_waypoint: {{waypoint_pause_duration: {DWELL_S * 1000:.0f}}}}}}}
planner_server: {{ros__parameters: {{GridBased: {{tolerance: 1.1}}}}}}
"""


class Judge:
    """A stop is served once the robot has stood within its radius for its dwell. Closeness leaves those dwells out."""

    def __init__(self, simulation, graph, request):
        self.pending = {stop.node: graph.position(graph.node(stop.node)) for stop in request.stops}
        self.start = self.now = simulation.trail[-1][0]
        self.close, self._standing_close, self.served = 0.0, 0.0, {}
        self._simulation, self._seen, self._people = simulation, len(simulation.trail), np.empty((0, 2))
        simulation.client.node.create_subscription(Detections, "detections", self._on_people, LATEST)
        self._anchor = simulation.trail[-1]

    def _on_people(self, message):
        self._people = np.column_stack([message.x, message.y])

    def is_over(self):
        rows, self._seen = self._simulation.trail[self._seen :], len(self._simulation.trail)
        for row in rows:
            if self.pending:
                self._look(row)
        return not self.pending or self.now - self.start >= LIMIT_S

    def _look(self, row):
        close = (row[0] - self.now) * np.count_nonzero(np.hypot(*(self._people - row[1:3]).T) < CLOSE_M)
        self.close, self._standing_close, self.now = self.close + close, self._standing_close + close, row[0]
        nearest = min(self.pending, key=lambda name: math.dist(self.pending[name], row[1:3]))
        has_moved = math.dist(row[1:3], self._anchor[1:3]) > 0.1 or abs(row[3] - self._anchor[3]) % math.tau > 0.2
        if has_moved or math.dist(self.pending[nearest], row[1:3]) > RADIUS_M:
            self._anchor, self._standing_close = row, 0.0
        elif self.now - self._anchor[0] >= DWELL_S - 0.5:
            del self.pending[nearest]
            self.served[nearest] = self.now - self.start
            self.close, self._anchor, self._standing_close = self.close - self._standing_close, row, 0.0


def follow(simulation, model, request, judge):
    """Send the shortest order, each pose facing the way that it is reached. Missed waypoints are sent again."""
    client, graph = ActionClient(simulation.client.node, FollowWaypoints, "follow_waypoints"), model.graph
    simulation.until(client.server_is_ready, START_UP_S)
    order, network, poses = shortest_order(model, request), graph.network(), {}
    for before, name in zip([request.start, *order], order, strict=False):
        *_, last, stop = nx.shortest_path(network, graph.node(before), graph.node(name), "length_m")
        poses[name] = *graph.position(stop), bearing(graph.position(last), graph.position(stop))
    while not judge.is_over():
        left = [to_pose_stamped(0.0, "map", poses[name]) for name in order if name in judge.pending]
        sent = client.send_goal_async(FollowWaypoints.Goal(poses=left))
        simulation.until(sent.done, START_UP_S)
        result = sent.result().get_result_async()
        simulation.until(lambda result=result: judge.is_over() or result.done())


def tour(sample, request, model_file, planner, start, folder):
    model, venue = read_model(model_file), {"tracks": sample.to_tour, "graph": sample.graph, "floor": sample.floor}
    if planner == "follower":
        (folder / "follower.yaml").write_text(FOLLOWER_PARAMS)
        venue |= {"nav2_params": folder / "follower.yaml", "planner": "blind"}  # the suite idles, at the least cost
    with loopback(folder, **venue, model=model_file, people="reacting", start_time=start - LEAD_IN_S) as simulation:
        simulation.until(lambda: simulation.recorded_time(simulation.trail[-1][0]) >= start)
        judge = Judge(simulation, model.graph, request)
        if planner == "follower":
            follow(simulation, model, request, judge)
        else:
            result = simulation.send(start=request.start, stops=request.stops).get_result_async()
            simulation.until(lambda: judge.is_over() or result.done())
    way = simulation.way(judge.start, judge.now)
    return {
        "planner": planner,
        "start": start,
        "late_s": simulation.recorded_time(judge.start) - start,
        "real_time_factor": simulation.real_time_factor(judge.start, judge.now),
        "seconds": LIMIT_S if judge.pending else judge.now - judge.start,
        "close": judge.close,
        "turned_rad": float(np.abs(np.diff(np.unwrap(way[::5, 3]))).sum()),
        "missed": len(judge.pending),
        "served_s": judge.served,
        "trail": (way[::10] - [judge.start, 0, 0, 0]).round(2).tolist(),
        "steps": [step_from(status.previous).describe() for status in simulation.statuses if status.steps_done],
    }


def summarise(rows):
    ours, theirs = ({row["start"]: row for row in rows if row["planner"] == name} for name in PLANNERS)
    starts = sorted(set(ours) & set(theirs))
    if len(starts) < 2:
        return
    for start in starts:
        print(start, *(f"{tours[start]['seconds']:6.1f} s {tours[start]['close']:6.1f}" for tours in (ours, theirs)))
    print(f"{len(starts)} pairs, at {min(row['real_time_factor'] for row in rows):.3f} of real time or more")
    for key in ("seconds", "close", "turned_rad", "missed"):
        a, b = (np.array([tours[start][key] for start in starts]) for tours in (ours, theirs))
        half_width = stats.t.ppf(0.975, len(starts) - 1) * stats.sem(a - b)
        print(f"{key}: {a.mean():.1f} against {b.mean():.1f}, {np.mean(a - b):+.1f} ± {half_width:.1f}")
        print(f"  less in {np.sum(a < b)} and more in {np.sum(a > b)}; medians {np.median(a):.1f}, {np.median(b):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("venue", choices=VENUES)
    parser.add_argument("--starts", nargs="+", type=int, help="in the recording's seconds (default: the venue's)")
    parser.add_argument("--planners", nargs="+", choices=PLANNERS, default=PLANNERS)
    parser.add_argument("--out", type=Path, help="default: out/nav2_VENUE.jsonl")
    given = parser.parse_args()
    (sample, request, starts), out = VENUES[given.venue], given.out or Path(f"out/nav2_{given.venue}.jsonl")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.touch()

    def rows():
        tours = (row for row in map(json.loads, out.read_text().splitlines()) if row["late_s"] <= MOST_LATE_S)
        return [row for row in tours if row["real_time_factor"] >= LEAST_REAL_TIME_FACTOR]

    with tempfile.TemporaryDirectory() as folder:
        model = cache(lambda: sample.learn(Path(folder, "venue.model"), "steering", robot=Robot(0.46, 0.22)))
        for start, planner in product(given.starts or starts, given.planners):
            if (planner, start) not in {(row["planner"], row["start"]) for row in rows()}:
                row = tour(sample, request, model(), planner, start, Path(folder))
                with out.open("a") as file:
                    print(json.dumps(row), file=file)
    summarise(rows())


if __name__ == "__main__":
    main()
