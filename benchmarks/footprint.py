"""What the four nodes of a robot cost: CPU, memory, and the time until they take a tour.

python test/isolate.py python benchmarks/footprint.py demo   the real-time demo on ATC's 16 nodes
test/nav2/run benchmarks/footprint.py nav2                   beside real Nav2, with 50 people at 10 Hz
test/nav2/run benchmarks/footprint.py stock-nav2             the same, without most of config/nav2_light.yaml
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from crowd_tour.action import Tour
from crowd_tour.msg import Congestion

import crowd_tour_core as ct
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.recording import Rows
from crowd_tour_ros.bringup.demo_setup import prepare_demo
from crowd_tour_ros.bringup.processes import Processes, enter_private_network
from crowd_tour_ros.bringup.suite import PIPELINE, suite
from crowd_tour_ros.client import connect
from crowd_tour_ros.runtime.node import LATCHED
from data import ATC, atc_files, machine
from usage import cpu_seconds, program_of

FOUR = (*PIPELINE, "tour_planner")
MEASURE_S, PEOPLE = 60, 50
AS_ON_A_ROBOT = "people_tracker: {ros__parameters: {fuse: true, period_s: 0.1, robot_radius_m: 0.4}}"
STOCK_RATES = """
bt_navigator: {ros__parameters: {bt_loop_duration: 10}}
controller_server: {ros__parameters: {FollowPath: {batch_size: 2000, regenerate_noises: true}}}
"""


def measure(client, processes):
    """Print the four nodes' figures during a tour, and return each program's share of a core."""
    client.send(Tour.Goal(), lambda status: None, 60)
    before = cpu_seconds(processes)
    client.until(lambda: False, MEASURE_S)
    shares = {name: seconds / MEASURE_S for name, seconds in (cpu_seconds(processes) - before).items()}
    megabytes = {program_of(process): process.memory_full_info().pss / 1e6 for process in processes}
    for name in FOUR:
        print(f"  {name}: {shares[name]:.1%} of a core, {megabytes[name]:.0f} MB")
    print(f"together: {sum(map(shares.get, FOUR)):.1%} of a core, {sum(map(megabytes.get, FOUR)):.0f} MB (PSS)")
    return shares


def start_up(folder, graph, model):
    nodes = suite(FOUR, [], {"graph": str(graph), "model": str(model), "state_dir": ""}, use_sim_time=False)
    with connect() as client:
        forecasts, began = [], time.monotonic()
        client.node.create_subscription(Congestion, "congestion", forecasts.append, LATCHED)
        with Processes(nodes, folder):
            client.send(Tour.Goal(), lambda status: None, 60)
            accepted_s = time.monotonic() - began
            client.until(lambda: forecasts)
            print(f"tour accepted after {accepted_s:.1f} s, first forecast after {time.monotonic() - began:.1f} s")


def demo(folder):
    graph, model = ATC / "graphs/corridor_16.yaml", folder / "atc.model"
    ct.write_model(ct.learn(ct.read_tracks(atc_files("train")[-2:]), ct.read_graph(graph)), model)
    for _ in range(3):
        start_up(folder, graph, model)
    staged = prepare_demo(folder, atc_files("test")[:1], graph, model, speed=1.0, start_time=1_351_060_200)
    with Processes(staged.nodes, folder) as processes, connect(watch=lambda: processes.restart_dead(print)) as client:
        client.until(lambda: False, 20)  # the recording is played up to the start
        measure(client, [psutil.Process(process.pid) for process in processes.running.values()])


def dense_museum(path):
    """Lay shifted copies of the museum's day over one another until it has PEOPLE at a time."""
    day = ct.read_tracks(MUSEUM.to_tour)
    copies = round(PEOPLE / np.mean([len(day.seen.at(day.start + second)[0]) for second in range(120, 600)]))
    rows = Rows.joined(Rows(day.time - 60 * n, day.ids + 10**6 * n, day.xy) for n in range(copies))
    recording = ct.Recording(*rows.only(rows.time >= day.start))
    print(f"{np.mean([len(recording.seen.at(day.start + second)[0]) for second in range(120, 220)]):.0f} people")
    write_tracks(recording, path)
    return path


def nav2(folder, **arguments):
    from real_nav2 import loopback

    (folder / "robot.yaml").write_text(AS_ON_A_ROBOT)
    model = MUSEUM.learn(folder / "museum.model", world="steering")
    venue = {"tracks": dense_museum(folder / "crowd.csv"), "floor": MUSEUM.floor, "graph": MUSEUM.graph, "model": model}
    with loopback(folder, params_file=folder / "robot.yaml", **venue, **arguments) as simulation:
        shares = measure(simulation.client, psutil.Process(simulation.launch.pid).children(recursive=True))
    nav2_share = shares["component_container_isolated"]
    print(f"Nav2: {nav2_share:.1%} of a core, so the four take {sum(map(shares.get, FOUR)) / nav2_share:.0%} as much")


def stock_nav2(folder):
    (folder / "stock.yaml").write_text(STOCK_RATES)
    nav2(folder, nav2_params=folder / "stock.yaml")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", choices=["demo", "nav2", "stock-nav2"])
    case = parser.parse_args().case
    enter_private_network()
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        {"demo": demo, "nav2": nav2, "stock-nav2": stock_nav2}[case](Path(scratch))
