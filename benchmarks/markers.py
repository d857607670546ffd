"""What the visualizer costs with 300 people: the CPU time of the real node's process, watched and unwatched."""

import tempfile
import time
from pathlib import Path

import psutil
from crowd_tour.msg import Congestion, Predictions, Tracks
from visualization_msgs.msg import MarkerArray

from crowd_tour_core.formats.models import write_model
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_estimator, make_predictor
from crowd_tour_core.simulation.simulator import make_player
from crowd_tour_ros.bringup.processes import Processes, enter_private_network
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.client import connect
from crowd_tour_ros.messages.crowd import congestion_message, predictions_message, tracks_message
from crowd_tour_ros.runtime.node import LATCHED, LATEST
from data import hall, machine

LAYERS = ("floor", "flow", "key", "people", "paths", "congestion", "stops", "route", "robot")
RATE_HZ, SECONDS = 10, 15


def measure(label, client, process, feeds, received):
    before, began, counts = sum(process.cpu_times()[:2]), time.monotonic(), {k: len(v) for k, v in received.items()}
    for tick in range(1, RATE_HZ * SECONDS + 1):
        for publisher, message in feeds:
            message.header.stamp = client.node.get_clock().now().to_msg()
            publisher.publish(message)
        client.until(lambda tick=tick: time.monotonic() >= began + tick / RATE_HZ)
    spent_s, wall_s = sum(process.cpu_times()[:2]) - before, time.monotonic() - began
    print(f"{label}: {spent_s / wall_s:.0%} of a core, {1e3 * spent_s / (RATE_HZ * SECONDS):.1f} ms of CPU a frame")
    for name, sizes in received.items():
        if len(sizes) > counts[name] + 1:
            print(f"  {name:12}{(len(sizes) - counts[name]) / wall_s:5.1f} Hz {sizes[-1] / 1e3:6.0f} kB")


def main(folder):
    graph, recording = hall(400, seed=1, people=320)
    model = default_model(graph)
    write_model(model, folder / "hall.model")
    people = make_player(recording, model, "default", 0).crowd_at(recording.end - 10).people
    prediction = make_predictor(model, "default").predict(people)
    forecast = make_estimator(model, "default").estimate(prediction)
    print(f"{machine()}\n{len(people.ids)} people, {len(graph.names)} nodes, every input at {RATE_HZ} Hz")
    enter_private_network()
    spec = NodeSpec("visualizer", {"model": str(folder / "hall.model")})
    with Processes([spec], folder) as processes, connect(watch=lambda: processes.restart_dead(print)) as client:
        publisher = client.node.create_publisher
        feeds = [
            (publisher(Tracks, "tracks", LATEST), tracks_message(people, "map")),
            (publisher(Predictions, "predictions", LATEST), predictions_message(prediction, "map")),
            (publisher(Congestion, "congestion", LATCHED), congestion_message(forecast, model, "map")),
        ]
        client.until(lambda: client.node.count_publishers("markers/robot"))
        process = psutil.Process(processes.running["visualizer"].pid)
        measure("No input, no subscriber", client, process, [], {})
        measure("No subscriber", client, process, feeds, {})
        received = {name: [] for name in LAYERS}
        for name, sizes in received.items():
            client.node.create_subscription(
                MarkerArray, f"markers/{name}", lambda data, sizes=sizes: sizes.append(len(data)), LATCHED, raw=True
            )
        client.until(lambda: all(received.values()))
        measure("Every layer subscribed", client, process, feeds, received)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
