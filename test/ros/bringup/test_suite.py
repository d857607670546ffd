import re
from dataclasses import fields, replace

import numpy as np
import pytest
import yaml

from crowd_tour_core.congestion.historical import historical_forecast
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.demo_setup import prepare_demo, robot_nodes
from crowd_tour_ros.bringup.suite import DEMO, GAZEBO, ROBOT, NodeSpec, suite
from crowd_tour_ros.parameters.nodes import PARAMETERS
from crowd_tour_ros.runtime.venue import load_model
from venues import ROOT


def table(specs):
    return {spec.name: spec.parameters for spec in specs}


def with_file(tmp_path, text, **shared):
    (tmp_path / "mine.yaml").write_text(text)
    return table(suite(ROBOT, [tmp_path / "mine.yaml"], shared, use_sim_time=False))


def test_the_shipped_file_states_the_declared_defaults():
    sections = yaml.safe_load(shared_path("config/crowd_tour.yaml").read_text())
    assert sections
    for key, section in sections.items():
        defaults = {field.name: field.default for field in fields(PARAMETERS[key.removeprefix("/**/")])}
        for name, value in section["ros__parameters"].items():
            assert (tuple(value) if isinstance(value, list) else value) == defaults[name]
            assert isinstance(value, list) or type(value) is type(defaults[name])


def test_colcon_installs_every_node_of_the_table():
    installed = re.search(r"set\(nodes([^)]*)\)", (ROOT / "CMakeLists.txt").read_text())[1].split()
    assert sorted(installed) == sorted(PARAMETERS)
    assert all((ROOT / "src" / "crowd_tour_ros" / f"{name}.py").is_file() for name in installed)


def test_the_demos_nodes_share_one_venue_and_clock_and_leave_no_state(tmp_path, museum_file):
    demo = prepare_demo(tmp_path, [MUSEUM.to_tour], MUSEUM.graph, museum_file, floor=MUSEUM.floor, planner="paper")
    nodes = table(demo.nodes)
    assert tuple(nodes) == DEMO
    assert all(settings["use_sim_time"] for settings in nodes.values())
    for name in ("motion_predictor", "congestion_estimator", "tour_planner"):
        assert (nodes[name]["model"], nodes[name]["planner"]) == (str(museum_file), "paper")
    assert nodes["replay"]["tracks"] == nodes["kinematic_navigator"]["tracks"] == [str(MUSEUM.to_tour)]
    assert nodes["replay"]["start_time"] == demo.recording.start + 120
    assert nodes["visualizer"]["floor"] == str(MUSEUM.floor)
    assert nodes["tour_planner"]["state_dir"] == ""


def test_in_a_simulator_the_replay_follows_its_clock():
    nodes = table(suite(GAZEBO, [shared_path("config/simulation.yaml")], {}, use_sim_time=True))
    assert (nodes["replay"]["clock"], nodes["tour_planner"]["state_dir"]) == ("follow", "")


def test_a_file_lies_over_the_defaults_and_arguments_over_the_file(tmp_path):
    text = """
/**:
  ros__parameters: {robot_frame: base_footprint, planner: blind, of_another_node: 1}
/robot/tour_planner:
  ros__parameters: {avoid_s: 5, state_dir: 007}
bt_navigator:
  ros__parameters: {global_frame: map, use_sim_time: false}
"""
    nodes = with_file(tmp_path, text, planner="paper", seed=None)
    assert nodes["people_tracker"]["robot_frame"] == "base_footprint"
    expected = {"planner": "paper", "avoid_s": 5.0, "state_dir": "007", "attempts": 3}
    assert expected.items() <= nodes["tour_planner"].items()
    assert "seed" not in nodes["tour_planner"]


@pytest.mark.parametrize(
    ("node", "key", "setting", "complaint"),
    [
        ("tour_planner", "ros__parameters", "atempts: 2", "line 3: .*'atempts' .did you mean 'attempts'"),
        ("tour_planner", "ros_parameters", "attempts: 2", "line 2: .*did you mean 'ros__parameters'"),
        ("tour_planer", "ros__parameters", "attempts: 2", "line 1: .*did you mean 'tour_planner'"),
        ("tour_planner", "ros__parameters", "attempts: 2.5", "line 3: attempts must be a whole number"),
        ("tour_planner", "ros__parameters", "attempts: 0", "line 3: the parameter attempts must be 1 to 100"),
        ("people_tracker", "ros__parameters", "trackers: [zedd:x]", "line 3: .*did you mean 'zed'"),
        ("people_tracker", "ros__parameters", "fuse: maybe", "line 3: fuse must be true or false"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_line(tmp_path, node, key, setting, complaint):
    with pytest.raises(InputError, match=f"mine.yaml, {complaint}"):
        with_file(tmp_path, f"{node}:\n  {key}:\n    {setting}\n")


def test_a_bad_venue_is_refused_before_any_node_starts(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml"):
        robot_nodes(tmp_path / "absent.yaml", None, [], use_sim_time=False)
    with pytest.raises(InputError, match="together"):
        prepare_demo(tmp_path, [MUSEUM.to_tour])


def test_text_reaches_a_node_as_text(tmp_path):
    settings = {"a": "007", "b": "no", "c": '$(x) <b>Café & "Bar"</b>', "d": ["1.0"], "e": 2.0}
    written = yaml.safe_load(NodeSpec("replay", settings).write_parameters(tmp_path).read_text())
    assert written == {"/**": {"ros__parameters": settings}}


def test_the_nodes_get_the_crowd_as_the_demo_was_told_to_read_it(tmp_path, museum_file, tuesday):
    reading = TrackOptions(alignment=Alignment((0.1, -2.0), 180.0))
    demo = prepare_demo(tmp_path, [MUSEUM.to_tour], MUSEUM.graph, museum_file, reading=reading)
    (played,) = {tuple(node.parameters["tracks"]) for node in demo.nodes if "tracks" in node.parameters}
    for frames in read_tracks(played).seen, demo.recording.seen:
        np.testing.assert_array_equal(frames.ids, tuesday.seen.ids)
        np.testing.assert_allclose(frames.xy, (0.1, -2.0) - tuesday.seen.xy, atol=1e-9)


def test_the_time_of_day_is_the_recordings_whatever_the_simulators_clock_says(tmp_path, museum):
    by_time_of_day = np.zeros_like(museum.usual.by_time_of_day)
    start = read_tracks(MUSEUM.to_tour).start + 300
    by_time_of_day[:, int(start % 86_400) // 900] = 3.0
    write_model(replace(museum, usual=replace(museum.usual, by_time_of_day=by_time_of_day)), tmp_path / "m.model")
    demo = prepare_demo(
        tmp_path, [MUSEUM.to_tour], MUSEUM.graph, tmp_path / "m.model", start_time=start, clock_start=0.0
    )
    for name in ("congestion_estimator", "tour_planner"):
        given = {key: value for key, value in table(demo.nodes)[name].items() if key != "use_sim_time"}
        model = load_model(PARAMETERS[name](**given))
        assert historical_forecast(model.feature_extractor, model.bands, 5.0).probabilities[..., 0].max() < 0.9
    assert historical_forecast(demo.model.feature_extractor, model.bands, 5.0).probabilities[..., 0].min() == 1.0
