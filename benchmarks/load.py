"""The real nodes under load. Run it as `python test/isolate.py python benchmarks/load.py crowd` (or `day`).

crowd: 300 synthetic people at 30 Hz in real time, through fusion; how old is each forecast when it arrives?
day:   tours one after another through a simulated day of 8 hours; does any node's memory grow?
"""

import runpy
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from crowd_tour.action import Tour
from crowd_tour.msg import Congestion
from diagnostic_msgs.msg import DiagnosticArray

from crowd_tour_core import learn, write_model
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.demo_setup import prepare_demo
from crowd_tour_ros.bringup.processes import Processes, enter_private_network
from crowd_tour_ros.bringup.suite import ROBOT, suite
from crowd_tour_ros.client import connect
from crowd_tour_ros.runtime.node import LATEST
from data import hall, machine

GENERATOR = runpy.run_path(str(MUSEUM.file("generate.py")))
NODES = (*ROBOT, "replay", "kinematic_navigator")


def crowd(folder, seconds=60):
    graph, recording = hall(600, seed=1, columns=8, rows=5, people=670)
    write_model(learn(recording, graph), folder / "model")
    write_graph(graph, folder / "graph.yaml")
    write_tracks(recording, folder / "tracks.csv")
    print(f"{len(graph.names)} nodes, {np.diff(recording.seen.offsets)[:seconds].mean():.0f} people at 30 Hz")
    files = {
        "tracks": [str(folder / "tracks.csv")],
        "graph": str(folder / "graph.yaml"),
        "model": str(folder / "model"),
    }
    nodes = suite(
        NODES,
        [],
        files | {"clock": "follow", "rate_hz": 30, "prediction_period_s": 0.0, "state_dir": ""},
        use_sim_time=False,
    )
    with Processes(nodes, folder) as processes, connect(watch=lambda: processes.restart_dead(print)) as client:
        arrivals, reports = [], {}
        client.node.create_subscription(
            Congestion,
            "congestion",
            lambda m: m.historical or arrivals.append((time.time(), stamp_seconds(m.header.stamp))),
            LATEST,
        )
        client.node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda m: reports.update({s.name: s.values for s in m.status}), 10
        )
        client.until(lambda: len(arrivals) > 30)
        client.send(Tour.Goal(), lambda status: None, 60)
        arrivals.clear()
        client.until(lambda: False, seconds)
    arrived, stamps = np.array(arrivals).T
    for label, ms in (("on arrival", 1e3 * (arrived - stamps)), ("when replaced", 1e3 * (arrived[1:] - stamps[:-1]))):
        first, second = map(np.median, np.array_split(ms, 2))
        print(
            f"age {label}: median {first:.0f} then {second:.0f} ms, "
            f"95% {np.quantile(ms, 0.95):.0f}, most {ms.max():.0f}"
        )
    for name in ROBOT:
        print(name, {value.key: value.value for value in reports[f"/{name}"]})


def day(folder, hours=8):
    start = GENERATOR["MONDAY_NOON"] - 3 * 3600
    write_tracks(GENERATOR["visitors"](start, hours * 3600 + 900, seed=3), folder / "tracks.csv")
    model = MUSEUM.learn(folder / "model")
    settings = {"speed": 10_000.0, "fuse": True, "state_dir": str(folder), "record_to": str(folder / "recorded")}
    demo = prepare_demo(folder, [folder / "tracks.csv"], MUSEUM.graph, model, names=NODES, **settings)
    with Processes(demo.nodes, folder) as processes, connect(watch=lambda: processes.restart_dead(print)) as client:
        client.until(lambda: client.node.count_publishers("pose") and client.node.count_publishers("congestion"))
        print(f"{'hour':>4} {'tours':>5}  MB of {', '.join(ROBOT)}")
        now, tours = start, 0
        for hour in range(1, hours + 1):
            while now < start + 3600 * hour:
                result = client.result(client.send(Tour.Goal(), lambda status: None, 60))
                assert result.completed, result.error_msg
                now, tours = stamp_seconds(result.start_time) + result.duration_s, tours + 1
            sizes = (psutil.Process(processes.running[name].pid).memory_info().rss / 2**20 for name in ROBOT)
            print(f"{hour:4} {tours:5}  {'  '.join(f'{size:.1f}' for size in sizes)}", flush=True)


if __name__ == "__main__":
    enter_private_network()
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        {"crowd": crowd, "day": day}[sys.argv[1]](Path(scratch))
