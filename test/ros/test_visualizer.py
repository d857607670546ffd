from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from crowd_tour import msg
from crowd_tour.msg import Congestion, Predictions, TourStatus, Tracks
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

import guided
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.stages import make_blockage_forecaster
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.report import palette
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.share import shared_path
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_core.tracking.velocity import People, VelocityEstimator
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.messages.crowd import (
    blockage_message,
    congestion_message,
    coverage_message,
    predictions_message,
    tracks_message,
)
from crowd_tour_ros.messages.geometry import to_stamp
from crowd_tour_ros.runtime.node import LATCHED, LATEST
from nodes import running

NOW = 1000.0


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    settings = {"graph": str(MUSEUM.graph), "floor": str(MUSEUM.floor), "use_sim_time": True, "period_s": 0.02}
    with running([NodeSpec("visualizer", settings)], tmp_path_factory.mktemp("visualizer")) as probe:
        probe.clock = probe.node.create_publisher(Clock, "clock", LATCHED)
        probe.time, probe.reports = NOW, probe.listen(DiagnosticArray, "diagnostics")
        probe.node.create_timer(0.05, lambda: probe.clock.publish(Clock(clock=to_stamp(probe.time))))
        yield probe


@contextmanager
def watching(probe, layer, qos=LATCHED):
    """Yield what RViz would be showing of the layer."""
    screen = SimpleNamespace(markers=[], words="", messages=0)

    def show(message):
        assert message.markers[0].action == Marker.DELETEALL
        screen.markers, screen.messages = message.markers[1:], screen.messages + 1
        screen.words = "\n".join(marker.text for marker in screen.markers)

    probe.time, subscription = NOW, probe.node.create_subscription(MarkerArray, f"markers/{layer}", show, qos)
    yield screen
    probe.node.destroy_subscription(subscription)


@contextmanager
def publishing(probe, kind, topic, qos=LATCHED):
    publisher = probe.node.create_publisher(kind, topic, qos)
    probe.until(publisher.get_subscription_count)
    yield publisher.publish
    probe.node.destroy_publisher(publisher)


def problems(probe):
    return probe.reports[-1].status[0].message if probe.reports else ""


def crowd_of(size):
    return tracks_message(VelocityEstimator().update(NOW, np.arange(size), np.full((size, 2), 5.0)), "map")


def heads(screen):
    return sum(len(marker.points) for marker in screen.markers if marker.type == Marker.SPHERE_LIST)


def repeating(publish, message, condition):
    """A volatile topic loses what is sent before both ends have matched."""
    return lambda: condition() or publish(message)


def test_nothing_is_decoded_or_drawn_without_a_subscriber(probe):
    reports = probe.reports
    with publishing(probe, Tracks, "tracks", LATEST) as publish:
        probe.until(lambda: reports)
        seen = len(reports)
        probe.until(repeating(publish, Tracks(ids=[1, 2]), lambda: len(reports) > seen))
        ages = [value.value for value in reports[-1].status[0].values if value.key == "people age (s)"]
        assert ages == ["inf"]
        assert "Tracks.x" not in problems(probe)
        with watching(probe, "people"):
            probe.until(lambda: "Tracks.x has 0 entries" in problems(probe))


def test_people_go_when_they_leave_and_silence_is_not_an_empty_hall(probe):
    with watching(probe, "people") as screen, publishing(probe, Tracks, "tracks", LATEST) as publish:
        probe.until(repeating(publish, crowd_of(300), lambda: heads(screen) == 300))
        probe.until(repeating(publish, crowd_of(0), lambda: not screen.markers))
        for jump_s in (60, -60):
            probe.time = NOW
            probe.until(repeating(publish, crowd_of(2), lambda: heads(screen) == 2))
            probe.time = NOW + jump_s
            probe.until(lambda: "Nothing is heard" in screen.words)
            assert not heads(screen)


def test_predictions_are_taken_only_while_their_paths_are_watched(probe):
    walking = Prediction(NOW, np.ones(1, int), np.arange(8, dtype="f4").reshape(1, 1, 4, 2))
    with watching(probe, "paths") as screen, publishing(probe, Predictions, "predictions", LATEST) as publish:
        probe.until(repeating(publish, predictions_message(walking, "map"), lambda: screen.markers))
        assert len(screen.markers[0].points) == 6
    probe.until(lambda: not probe.node.count_subscribers("predictions"))
    with watching(probe, "paths") as screen:
        probe.until(lambda: screen.messages)
        assert not screen.markers


def test_the_look_ahead_changes_live_without_a_new_forecast(probe):
    model = default_model(read_graph(MUSEUM.graph))
    probabilities, zeros = np.zeros((len(model.graph.tail), 21, 5)), np.zeros((len(model.graph.tail), 21))
    probabilities[:, :10, 0] = probabilities[:, 10:, -1] = 1
    forecast = CongestionForecast(NOW, probabilities, zeros, zeros, zeros[:, 0].astype(int))

    def colour():
        (edges,) = (marker for marker in screen.markers if marker.ns == "edges")
        return pytest.approx([edges.color.r, edges.color.g, edges.color.b])

    with watching(probe, "congestion") as screen, publishing(probe, Congestion, "congestion") as publish:
        publish(congestion_message(forecast, model, "map"))
        probe.until(lambda: "edge, now" in screen.words)
        assert palette.channels(palette.CONGESTION[0]) == colour()
        assert probe.set("visualizer", look_ahead_s=90).successful
        probe.until(lambda: "expected in 20 s" in screen.words)
        assert palette.channels(palette.CONGESTION[-1]) == colour()
        assert not probe.set("visualizer", look_ahead_s=-1).successful
        publish(congestion_message(replace(forecast, present=None), model, "map"))
        probe.until(lambda: "usual at this time" in screen.words)


def test_a_tour_of_another_graph_or_of_a_planner_that_has_gone_is_not_shown(probe):
    ended = TourStatus(visited=["entrance"], missed=["shop"])
    with watching(probe, "robot") as screen:
        with publishing(probe, TourStatus, "tour_status") as publish:
            publish(TourStatus(visited=["moon"]))
            probe.until(lambda: "another graph" in problems(probe) and "No tour" in screen.words)
            publish(ended)
            probe.until(lambda: "1 of 2 stops" in screen.words)
        probe.until(lambda: "No tour" in screen.words)


def test_a_static_layer_is_sent_again_for_an_rviz_that_has_reset(probe):
    with watching(probe, "floor") as screen:
        probe.until(lambda: screen.markers)
        shown, screen.markers = screen.markers, []
        probe.until(lambda: screen.markers == shown)


def test_the_robot_is_drawn_only_once_it_is_in_tf(probe):
    robot = TransformStamped(header=Header(frame_id="map", stamp=to_stamp(NOW)), child_frame_id="base_link")
    with watching(probe, "robot") as screen, publishing(probe, TFMessage, "tf", 10) as publish:
        probe.until(lambda: screen.markers)
        assert {marker.header.frame_id for marker in screen.markers} == {"map"}
        message = TFMessage(transforms=[robot])
        probe.until(repeating(publish, message, lambda: any(marker.frame_locked for marker in screen.markers)))


def test_the_layout_shows_every_layer_by_a_relative_name(probe):
    layout = yaml.safe_load(shared_path("config/crowd_tour.rviz").read_text())["Visualization Manager"]
    topics = [part["Topic"] for part in layout["Displays"] + layout["Tools"] if "Topic" in part]
    assert not any(topic["Value"].startswith("/") for topic in topics)
    shown = {topic["Value"] for topic in topics if topic.get("Durability Policy") == "Transient Local"}
    prefix = probe.node.get_namespace() + "/"

    def published():
        names = (name.removeprefix(prefix) for name, _ in probe.node.get_topic_names_and_types())
        return {name for name in names if name.startswith("markers/")}

    probe.until(lambda: published() == shown - {"map", "crowd_costmap", "markers/picked"})


@pytest.mark.slow
def test_a_visualizer_that_is_stopped_leaves_no_markers(tmp_path):
    with (
        running([NodeSpec("visualizer", {"graph": str(MUSEUM.graph)})], tmp_path) as probe,
        watching(probe, "stops") as screen,
    ):
        probe.until(lambda: "dinosaur" in screen.words)
        process = probe.processes.running.pop("visualizer")
        process.terminate()
        probe.until(lambda: not screen.markers)
        assert process.wait() == 0


def test_what_no_tracker_sees_is_hatched(probe):
    west = SensorCoverage.of([[(-9, -9), (15, -9), (15, 30), (-9, 30)]])
    with watching(probe, "unseen") as screen, publishing(probe, msg.Coverage, "coverage") as publish:
        publish(coverage_message(NOW, west, "map"))
        probe.until(lambda: "No tracker sees" in screen.words)
        (hatching,) = (marker for marker in screen.markers if marker.ns == "unseen")
        assert 14 < min(point.x for point in hatching.points) < 17
        publish(coverage_message(NOW, SensorCoverage.of(None), "map"))
        probe.until(lambda: not screen.markers)


def test_a_stop_without_room_and_the_edges_that_are_shut_are_marked(probe):
    model = default_model(read_graph(MUSEUM.graph))
    forecaster, xy = make_blockage_forecaster(model, "default"), np.add(guided.GROUP, (15, 15))
    forecaster.observe(People(NOW, np.arange(len(xy)), xy, *np.zeros((3, len(xy)))), SensorCoverage.of(None))
    message = blockage_message(forecaster.forecast(), model.graph, "map")
    with watching(probe, "blockage") as screen, publishing(probe, msg.Blockage, "blockage", LATEST) as publish:
        assert probe.set("visualizer", look_ahead_s=0).successful
        probe.until(repeating(publish, message, lambda: screen.words.count("no room for") == 1))
        assert "shut" in {marker.ns for marker in screen.markers}
