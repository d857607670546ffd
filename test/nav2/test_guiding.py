"""A guided tour on a real Nav2, with slow visitors in its laser scan."""

import numpy as np
from crowd_tour.msg import Tracks
from nav2_msgs.msg import SpeedLimit

from crowd_tour_core import Robot
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.planning.request import Stop
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from real_nav2 import loopback
from venues import recording_of, standing

TOP_SPEED, SETTLING_S = 0.46, 1.5


def test_the_speed_limit_acts_while_visitors_lag_and_is_lifted_afterward(tmp_path):
    model = MUSEUM.learn(tmp_path / "m.model", "steering", robot=Robot(TOP_SPEED, 0.22))
    write_tracks(recording_of(standing(29, 17, 3000)), tmp_path / "people.csv")
    venue = {"graph": MUSEUM.graph, "floor": MUSEUM.floor, "model": model, "tracks": tmp_path / "people.csv"}
    with loopback(tmp_path, **venue, start_time=1, audience=8, slow_audience="true") as simulation:
        limits, frames, node = [], [], simulation.client.node
        node.create_subscription(SpeedLimit, "speed_limit", limits.append, 100)
        node.create_subscription(Tracks, "tracks", frames.append, 10)
        stops = Stop("fossils", 15.0), Stop("dinosaur", 15.0), Stop("paintings", 10.0)
        result = simulation.tour(stops=stops, guided=True, in_order=True)
        simulation.until(lambda: limits and limits[-1].speed_limit == 0.0, 10)
    print(*(step.describe() for step in result.steps), sep="\n")
    assert result.completed
    assert [step.outcome for step in result.steps if step.kind == "dwell"] == ["done"] * 3
    assert max(len(frame.follower_x) for frame in frames) == 8

    way = simulation.way(result.start_time, result.start_time + result.duration)[::5]
    times, speeds = way[1:, 0], np.hypot(*np.diff(way[:, 1:3], axis=0).T) / np.diff(way[:, 0])
    sent = [0.0, *(stamp_seconds(limit.header.stamp) for limit in limits)]
    percent = np.array([100.0, *(limit.speed_limit or 100.0 for limit in limits)])
    in_force = [percent[np.searchsorted(sent, times - ago_s) - 1] for ago_s in np.linspace(0.0, SETTLING_S, 7)]
    highest = np.max(in_force, axis=0)
    is_limited = (highest <= 70) & (speeds > 0.05)
    is_later = times > times[is_limited].min(initial=np.inf)
    print(f"{is_limited.sum() / 2:.0f} s limited to 70% or less, at up to {speeds[is_limited].max(initial=0):.2f} m/s")
    print(f"afterward up to {speeds[is_later].max(initial=0):.2f} m/s; the tour took {result.duration:.0f} s")
    assert is_limited.sum() >= 4
    assert (speeds[is_limited] <= 0.5 * highest[is_limited] / 100 + 0.03).all()  # MPPI's own top speed is 0.5 m/s
    assert speeds[is_later].max() > 0.9 * TOP_SPEED
