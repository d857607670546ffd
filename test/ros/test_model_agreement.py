"""Model ids, and the nodes' following and comparing of them. The nodes are real, and run in this process."""

import shutil
import time
from dataclasses import replace

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.models.default import default_model
from crowd_tour_ros.parameters.robot import PlannerParameters, PredictorParameters
from crowd_tour_ros.runtime.model_agreement import CHECKS_TO_FORGET, REPORTS_TO_WARN, ModelAgreement
from crowd_tour_ros.runtime.model_updates import MODEL_ID, TOPIC, ModelFollower
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode
from crowd_tour_ros.runtime.venue import load_model
from nodes import PATIENCE_S
from venues import LINE, SQUARE


def id_of(kind=PredictorParameters, **parameters):
    return load_model(kind(**parameters)).source_id


def test_the_id_goes_by_content_and_not_by_path_or_parameters(tmp_path):
    write_model(default_model(LINE), first := tmp_path / "first")
    write_graph(LINE, line := tmp_path / "line.yaml")
    write_graph(SQUARE, square := tmp_path / "square.yaml")
    before, copy = id_of(model=str(first)), shutil.copy(first, tmp_path / "copy")
    assert before == id_of(PlannerParameters, model=str(copy), graph=str(line), top_speed=0.3)
    write_model(replace(default_model(LINE), watched_s=default_model(LINE).watched_s + 1), first)
    assert id_of(model=str(first)) != before
    assert id_of(graph=str(line)) == id_of(PlannerParameters, graph=str(line)) != id_of(graph=str(square))


@pytest.fixture
def make_node():
    rclpy.init(args=["--ros-args", "-r", "__ns:=/models", "-r", "/diagnostics:=diagnostics"])
    made = []
    yield lambda name: made.append(SuiteNode(name, PredictorParameters)) or made[-1]
    for node in made:
        node.destroy_node()
    rclpy.shutdown()


def spin_until(node, condition):
    executor, deadline = SingleThreadedExecutor(), time.monotonic() + PATIENCE_S
    executor.add_node(node)
    while not condition():
        assert time.monotonic() < deadline
        executor.spin_once(timeout_sec=0.02)
    executor.remove_node(node)


def test_the_planner_warns_only_while_a_stage_keeps_reporting_another_model(make_node):
    planner, predictor, estimator, other = map(
        make_node, ("tour_planner", "motion_predictor", "congestion_estimator", "visualizer")
    )
    ModelAgreement(planner)
    (check,), heard = planner.diagnostics.checks, []
    listener = rclpy.create_node("listener")
    listener.create_subscription(DiagnosticArray, "/diagnostics", heard.append, 10)

    def after(seconds, ids):
        """Let the nodes report and the planner check so many times, and return each check's result."""
        results = []
        for _ in range(seconds):
            heard.clear()
            for node, model_id in ids.items():
                node.diagnostics.values[MODEL_ID] = model_id
                node.diagnostics.publish()
            spin_until(listener, lambda: len(heard) == len(ids))
            results.append(check())
        return results

    spin_until(listener, lambda: listener.count_publishers("/models/diagnostics") == 4)
    planner.diagnostics.values[MODEL_ID] = "new"
    lagging = after(REPORTS_TO_WARN - 1, {predictor: "old", estimator: "old"})
    loading = after(30, {})
    assert not any(lagging + loading + after(6, {predictor: "new", estimator: "new", other: "old"}))
    assert "that of congestion_estimator;" in after(6, {predictor: "new", estimator: "old"})[-1]
    assert "motion_predictor and congestion_estimator" in after(6, {predictor: "old", estimator: "old"})[-1]
    planner.diagnostics.values[MODEL_ID] = "newer"
    assert after(1, {predictor: "old", estimator: "old"}) == [None]
    assert after(6, {predictor: "old"})[-1]
    assert after(CHECKS_TO_FORGET + 1, {})[-1] is None
    listener.destroy_node()


def test_a_follower_survives_any_failure_and_then_follows_again(make_node, tmp_path):
    node, used = make_node("motion_predictor"), []

    def use(model):
        used.append(model)
        if len(used) == 1:
            raise MemoryError

    ModelFollower(node, replace(default_model(SQUARE), source_id="old"), use)
    (check,), paths = node.diagnostics.checks, node.create_publisher(String, TOPIC, LATCHED)
    write_model(default_model(LINE), good := tmp_path / "good")
    for path, cause in (("~venue/x", "home folder"), (tmp_path, "is a folder"), (good, "MemoryError")):
        paths.publish(String(data=str(path)))
        spin_until(node, lambda cause=cause: cause in (check() or ""))
        assert node.diagnostics.values[MODEL_ID] == "old"
    paths.publish(String(data=str(good)))
    spin_until(node, lambda: not check())
    assert node.diagnostics.values[MODEL_ID] == id_of(model=str(good))
