"""Crowd Tour against Nav2's own waypoint follower, on a real Nav2: `test/nav2/run benchmarks/nav2_gallery.py`.

Both tour four exhibits of the sample gallery from the same starts, with a launch for each tour. Results are added to
--out; those in it are not run again, unless the computer fell behind real time.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from nav2_msgs.action import FollowWaypoints
from rclpy.action import ActionClient
from scipy import stats

from crowd_tour_core import Robot, Stop, TourRequest, read_model, read_tracks
from crowd_tour_core.samples.venues import GALLERY
from crowd_tour_core.simulation.follower import shortest_order
from crowd_tour_core.space.geometry import bearing
from crowd_tour_core.space.robot import CLOSE_M
from crowd_tour_ros.messages.geometry import to_pose_stamped
from crowd_tour_ros.messages.tour import step_from
from data import GALLERY_STARTS
from real_nav2 import START_UP_S, loopback

LEAD_IN_S = 25  # for Nav2 to come up
DWELL_S, RADIUS_M, LIMIT_S = 10.0, 1.5, 400.0
REQUEST = TourRequest("lobby", tuple(Stop(f"exhibit{number}", DWELL_S, radius_m=RADIUS_M) for number in (1, 2, 6, 7)))
LEAST_REAL_TIME_FACTOR = 0.98
PLANNERS = ("default", "follower")
STARTS = GALLERY_STARTS[::5]
# The follower gets the arena's wider tolerance too, without which it circles a person on its goal.
FOLLOWER_PARAMS = f"""
waypoint_follower: {{ros__parameters: {{wait_at_waypoint: {{waypoint_pause_duration: {DWELL_S * 1000:.0f}}}}}}}
planner_server: {{ros__parameters: {{GridBased: {{tolerance: 1.1}}}}}}
"""


class Judge:
    """A stop is served once the robot has stood within its radius for its dwell. Closeness leaves those dwells out."""

    def __init__(self, simulation, graph, crowd):
        self.pending = {stop.node: graph.position(graph.node(stop.node)) for stop in REQUEST.stops}
        self.start = self.now = simulation.trail[-1][0]
        self.close, self._standing_close, self.served = 0.0, 0.0, {}
        self._simulation, self._crowd, self._seen = simulation, crowd, len(simulation.trail)
        self._anchor = simulation.trail[-1]

    def is_over(self):
        rows, self._seen = self._simulation.trail[self._seen :], len(self._simulation.trail)
        for row in rows:
            if self.pending:
                self._look(row)
        return not self.pending or self.now - self.start >= LIMIT_S

    def _look(self, row):
        people = self._crowd.at(self._simulation.recorded_time(row[0]))[1]
        close = (row[0] - self.now) * np.count_nonzero(np.hypot(*(people - row[1:3]).T) < CLOSE_M)
        self.close, self._standing_close, self.now = self.close + close, self._standing_close + close, row[0]
        nearest = min(self.pending, key=lambda name: math.dist(self.pending[name], row[1:3]))
        has_moved = math.dist(row[1:3], self._anchor[1:3]) > 0.1 or abs(row[3] - self._anchor[3]) % math.tau > 0.2
        if has_moved or math.dist(self.pending[nearest], row[1:3]) > RADIUS_M:
            self._anchor, self._standing_close = row, 0.0
        elif self.now - self._anchor[0] >= DWELL_S - 0.5:
            del self.pending[nearest]
            self.served[nearest] = self.now - self.start
            self.close, self._anchor, self._standing_close = self.close - self._standing_close, row, 0.0


def follow(simulation, model, judge):
    """Send the shortest order, each pose facing the way that it is reached. Missed waypoints are sent again."""
    client, graph = ActionClient(simulation.client.node, FollowWaypoints, "follow_waypoints"), model.graph
    simulation.until(client.server_is_ready, START_UP_S)
    order, network, poses = shortest_order(model, REQUEST), graph.network(), {}
    for before, name in zip([REQUEST.start, *order], order, strict=False):
        *_, last, stop = nx.shortest_path(network, graph.node(before), graph.node(name), "length_m")
        poses[name] = *graph.position(stop), bearing(graph.position(last), graph.position(stop))
    while not judge.is_over():
        left = [to_pose_stamped(0.0, "map", poses[name]) for name in order if name in judge.pending]
        sent = client.send_goal_async(FollowWaypoints.Goal(poses=left))
        simulation.until(sent.done, START_UP_S)
        result = sent.result().get_result_async()
        simulation.until(lambda result=result: judge.is_over() or result.done())


def tour(model_file, recording, planner, start, folder):
    model, venue = read_model(model_file), {"tracks": GALLERY.to_tour, "graph": GALLERY.graph, "floor": GALLERY.floor}
    if planner == "follower":
        (folder / "follower.yaml").write_text(FOLLOWER_PARAMS)
        venue |= {"nav2_params": folder / "follower.yaml", "planner": "blind"}  # the suite idles, at the least cost
    with loopback(folder, **venue, model=model_file, start_time=start - LEAD_IN_S) as simulation:
        simulation.until(lambda: simulation.recorded_time(simulation.trail[-1][0]) >= start)
        judge = Judge(simulation, model.graph, recording.truth)
        if planner == "follower":
            follow(simulation, model, judge)
        else:
            result = simulation.send(start=REQUEST.start, stops=REQUEST.stops).get_result_async()
            simulation.until(lambda: judge.is_over() or result.done())
    return {
        "planner": planner,
        "start": start,
        "late_s": simulation.recorded_time(judge.start) - start,
        "real_time_factor": simulation.real_time_factor(judge.start, judge.now),
        "seconds": LIMIT_S if judge.pending else judge.now - judge.start,
        "close": judge.close,
        "missed": len(judge.pending),
        "served_s": judge.served,
        "trail": (simulation.way(judge.start, judge.now)[::10] - [judge.start, 0, 0, 0]).round(2).tolist(),
        "steps": [step_from(status.previous).describe() for status in simulation.statuses if status.steps_done],
    }


def summarise(rows):
    ours, theirs = ({row["start"]: row for row in rows if row["planner"] == name} for name in PLANNERS)
    starts = sorted(set(ours) & set(theirs))
    if len(starts) < 2:
        return
    print(f"{len(starts)} pairs, at {min(row['real_time_factor'] for row in rows):.3f} of real time or more")
    for key in ("seconds", "close", "missed"):
        a, b = (np.array([tours[start][key] for start in starts]) for tours in (ours, theirs))
        half_width = stats.t.ppf(0.975, len(starts) - 1) * stats.sem(a - b)
        print(f"{key}: {a.mean():.1f} against {b.mean():.1f}, {np.mean(a - b):+.1f} ± {half_width:.1f}")
        print(f"  less in {np.sum(a < b)} and more in {np.sum(a > b)}; medians {np.median(a):.1f}, {np.median(b):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", nargs="+", type=int, default=STARTS, help="in the recording's seconds")
    parser.add_argument("--planners", nargs="+", choices=PLANNERS, default=PLANNERS)
    parser.add_argument("--out", type=Path, default=Path("out/nav2_gallery.jsonl"))
    given = parser.parse_args()
    given.out.parent.mkdir(parents=True, exist_ok=True)
    given.out.touch()

    def rows():
        tours = map(json.loads, given.out.read_text().splitlines())
        return [row for row in tours if row["real_time_factor"] >= LEAST_REAL_TIME_FACTOR]

    recording = read_tracks(GALLERY.to_tour)
    with tempfile.TemporaryDirectory() as folder:
        model = GALLERY.learn(Path(folder, "gallery.model"), robot=Robot(0.46, 0.22))
        for start in given.starts:
            for planner in given.planners:
                if (planner, start) not in {(row["planner"], row["start"]) for row in rows()}:
                    row = tour(model, recording, planner, start, Path(folder))
                    with given.out.open("a") as file:
                        print(json.dumps(row), file=file)
    summarise(rows())


if __name__ == "__main__":
    main()
