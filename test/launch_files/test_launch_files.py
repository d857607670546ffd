"""Every launch file, evaluated by the real launch and launch_ros."""

import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil
import pytest
import yaml

pytest.importorskip("launch_ros", reason="needs launch_ros, which PyPI lacks; source a ROS 2 installation")

from launch import LaunchContext
from launch.actions import ExecuteLocal, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import LoadComposableNodes

from crowd_tour_core import read_model
from crowd_tour_core.formats.sdf import read_world
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.demo_setup import prepare_demo
from crowd_tour_ros.bringup.launching import package_share
from crowd_tour_ros.bringup.suite import GAZEBO, LOOPBACK, ROBOT, SIMULATION, WATCHING


@dataclass
class Process:
    command: list
    environment: dict

    def after(self, flag):
        return self.command[self.command.index(flag) + 1]

    def parameters(self):
        files = [self.command[at + 1] for at, word in enumerate(self.command) if word == "--params-file"]
        return yaml.safe_load(Path(files[-1]).read_text())


class Started(list):
    def only(self, *words):
        """Return the one process with these words, or files of these names, on its command line."""
        (process,) = (each for each in self if set(words) <= {Path(word[:255]).name for word in each.command})
        return process

    def suite(self):
        ours = (each for each in self if each.command[1:2] == ["-m"] and "crowd_tour_ros" in each.command[2])
        return {each.command[2].split(".")[1]: each.parameters()["/**"]["ros__parameters"] for each in ours}


@pytest.fixture
def evaluate(monkeypatch):
    """Return a function that runs a launch file's actions, and notes the processes where launch would start them."""
    started = Started()

    def note(action, context):
        action.prepare(context)
        described = action.process_description
        started.append(Process(described.final_cmd, described.final_env or dict(context.environment)))

    def visit(entity, context):
        for child in entity.visit(context) or []:
            visit(child, context)

    def run(name, **arguments):
        source = PythonLaunchDescriptionSource(str(shared_path(f"launch/{name}.launch.py")))
        given = [(key, str(value)) for key, value in arguments.items()]
        visit(IncludeLaunchDescription(source, launch_arguments=given), LaunchContext())
        return started

    monkeypatch.setattr(ExecuteLocal, "execute", note)
    monkeypatch.setattr(LoadComposableNodes, "execute", lambda *_: None)
    monkeypatch.setattr(os, "environ", dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET"))
    return run


@pytest.fixture
def venue(museum_file):
    return {"tracks": MUSEUM.to_tour, "graph": MUSEUM.graph, "model": museum_file, "floor": MUSEUM.floor}


def needs(*packages):
    try:
        return [package_share(package) for package in packages]
    except InputError as error:
        pytest.skip(str(error))


def is_on_loopback(started):
    wanted = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}
    return all(wanted.items() <= each.environment.items() for each in started)


def test_the_demo_file_starts_exactly_the_demos_nodes_and_settings(evaluate, venue, tmp_path):
    started = evaluate("demo", **venue, speed=7, planner="paper", tour="false")
    files = [venue["tracks"]], venue["graph"], venue["model"]
    demo = prepare_demo(tmp_path, *files, floor=venue["floor"], speed=7.0, planner="paper")
    assert started.suite() == {node.name: node.parameters for node in demo.nodes}
    for process, node in zip(started, demo.nodes, strict=True):
        assert process.command[:3] == node.command
        assert node.environment.items() <= process.environment.items()
        assert "__ns:=/demo" in process.command
    assert is_on_loopback(started)


@pytest.mark.slow
def test_the_demo_file_completes_a_tour_and_ends_on_ctrl_c():
    pytest.importorskip("ros2launch")
    ros2 = [sys.executable, "-u", "-c", "from ros2cli.cli import main; main()"]
    command = [*ros2, "launch", shared_path("launch/demo.launch.py"), "speed:=50"]
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as launch:
        try:
            verdict = next(line for line in launch.stdout if "[tour-" in line and "process has" in line)
            while psutil.Process(launch.pid).status() != psutil.STATUS_SLEEPING:
                os.sched_yield()  # launch never ends if it is interrupted while it logs that line
        finally:
            launch.send_signal(signal.SIGINT)
            try:
                rest, _ = launch.communicate(timeout=60)
            finally:
                launch.kill()
    assert "finished cleanly" in verdict
    assert rest.count("finished cleanly") == len(SIMULATION) + 1


def test_the_robot_file_passes_its_arguments_on_and_keeps_the_network(evaluate, tmp_path):
    (tmp_path / "a.yaml").write_text("tour_planner: {ros__parameters: {attempts: 5}}")
    arguments = {"trackers": "zed:/zed/objects,pose_array:ceiling", "record_to": "007", "namespace": "guide"}
    started = evaluate("robot", graph=MUSEUM.graph, params_file=tmp_path / "a.yaml", **arguments)
    nodes = started.suite()
    assert tuple(nodes) == ROBOT
    assert nodes["people_tracker"]["trackers"] == ["zed:/zed/objects", "pose_array:ceiling"]
    assert (nodes["people_tracker"]["record_to"], nodes["tour_planner"]["attempts"]) == ("007", 5)
    assert not any(settings["use_sim_time"] for settings in nodes.values())
    for process in started:
        assert {"__ns:=/guide", "/tf:=tf"} <= set(process.command)
        assert process.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SUBNET"


def test_rviz_gets_the_layout_and_the_namespace(evaluate):
    needs("rviz2")
    rviz = evaluate("robot", graph=MUSEUM.graph, rviz="true", namespace="guide").only("rviz2")
    assert Path(rviz.after("-d")).is_file()
    assert "__ns:=/guide" in rviz.command


def test_the_replay_file_plays_only_people_and_tf_on_the_bags_clock(evaluate, tmp_path):
    (bag := tmp_path / "my bag; $(x)").mkdir()
    started = evaluate("replay", bag=bag, graph=MUSEUM.graph, loop="true", speed=2, rviz="false")
    player = started.only("bag", "play")
    assert (player.after("play"), player.after("--rate"), player.after("--clock")) == (str(bag), "2.0", "40")
    assert player.command[-6:] == ["--loop", "--topics", "/detections", "/detections/coverage", "/tf", "/tf_static"]
    assert tuple(started.suite()) == WATCHING
    assert all(settings["use_sim_time"] for settings in started.suite().values())
    assert is_on_loopback(started)


def test_under_zenoh_the_demo_and_the_replay_run_on_dds(evaluate, venue, tmp_path):
    for name, arguments in ("demo", venue), ("replay", {"bag": tmp_path, "graph": MUSEUM.graph, "rviz": "false"}):
        os.environ["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
        started = evaluate(name, **arguments)
        assert {each.environment["RMW_IMPLEMENTATION"] for each in started} == {"rmw_fastrtps_cpp"}
        assert is_on_loopback(started)


@pytest.mark.parametrize("name", ["gazebo", "loopback"])
def test_under_zenoh_the_simulations_of_nav2_are_refused(evaluate, name):
    os.environ["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
    with pytest.raises(InputError, match=f"{name}.launch.py does not run under Zenoh"):
        evaluate(name)


def test_the_robot_file_keeps_zenoh(evaluate):
    os.environ["RMW_IMPLEMENTATION"] = "rmw_zenoh_cpp"
    assert {each.environment["RMW_IMPLEMENTATION"] for each in evaluate("robot", graph=MUSEUM.graph)} == {
        "rmw_zenoh_cpp"
    }


def test_the_replay_file_makes_up_for_the_static_transforms_before_an_offset(evaluate, tmp_path):
    started = evaluate("replay", bag=tmp_path, graph=MUSEUM.graph, start_offset=30, rviz="false")
    assert started.only("crowd_tour_ros.bringup.static_tf").command[-1] == str(tmp_path)


def test_the_gazebo_file_agrees_with_itself_on_world_pose_and_clock(evaluate):
    needs("nav2_bringup", "nav2_minimal_tb3_sim", "ros_gz_sim", "ros_gz_bridge")
    started = evaluate("gazebo", rviz="false")
    nodes, server = started.suite(), started.only("gz", "-s")
    assert tuple(nodes) == GAZEBO
    assert all(settings["use_sim_time"] for settings in nodes.values())
    assert nodes["replay"]["clock"] == "follow"
    assert server.command[-1] == str(MUSEUM.file("world.sdf"))
    assert "nav2_minimal_tb3_sim" in server.environment["GZ_SIM_RESOURCE_PATH"]
    assert started.only("gz", "-g")
    assert (nodes["gazebo_crowd"]["world_name"], nodes["gazebo_crowd"]["bodies"]) == ("venue", 60)
    bridge = started.only("parameter_bridge", "__node:=crowd_bridge")
    assert bridge.command[1] == "/world/venue/set_pose@ros_gz_interfaces/srv/SetEntityPose"
    assert [float(started.only("create").after(flag)) for flag in ("-x", "-y", "-Y")] == [5, 9, 0]
    container = started.only("component_container_isolated")
    nav2 = yaml.safe_load(Path(container.after("--params-file")).read_text())
    assert nav2["amcl"]["ros__parameters"]["initial_pose"] == {"x": 5, "y": 9, "z": 0, "yaw": 0}
    assert is_on_loopback(started)


def test_the_gazebo_file_makes_a_world_for_another_venue(evaluate, venue):
    needs("nav2_bringup", "nav2_minimal_tb3_sim", "ros_gz_sim", "ros_gz_bridge")
    world = Path(evaluate("gazebo", **venue, headless="true", rviz="false").only("gz", "sim").command[-1])
    assert world != MUSEUM.file("world.sdf")
    assert read_world(world) == ("venue", 60)


def test_the_gazebo_file_makes_the_graph_and_the_model_and_sends_a_tour(evaluate, tmp_path):
    needs("nav2_bringup", "nav2_minimal_tb3_sim", "ros_gz_sim", "ros_gz_bridge")
    started = evaluate("gazebo", tracks=MUSEUM.to_tour, floor=MUSEUM.floor, keep_in=tmp_path, tour="true", rviz="false")
    nodes = started.suite()
    assert nodes["tour_planner"]["model"] == str(tmp_path / "venue.model")
    assert nodes["tour_planner"]["clock_offset_s"] == nodes["replay"]["start_time"]
    assert read_model(tmp_path / "venue.model", tmp_path / "graph.yaml").robot.top_speed == 0.46
    assert started.only("tour", "--wait-for-nav2")


def test_the_loopback_file_gives_the_nodes_nav2s_robot_and_not_the_papers_delays(evaluate, venue):
    needs("nav2_bringup", "nav2_minimal_tb3_sim", "nav2_loopback_sim")
    started = evaluate("loopback", **venue, rviz="false")
    nodes = started.suite()
    assert started.only("loopback_simulator")
    assert str(MUSEUM.floor) in str(started.only("map_server").parameters())
    assert tuple(nodes) == LOOPBACK
    assert nodes["crowd_laser"]["initial_pose"].startswith("5.0 9.0")
    assert (nodes["tour_planner"]["top_speed"], nodes["congestion_estimator"]["radius"]) == (0.46, 0.22)
    assert read_model(nodes["tour_planner"]["model"]).durations.delay_per_person_s == pytest.approx(1.0)


def test_our_changes_to_nav2_are_to_parameters_that_it_has():
    def leaves(tree, above=()):
        for key, value in tree.items():
            yield from leaves(value, (*above, key)) if isinstance(value, dict) else [((*above, key), type(value))]

    stock = set(leaves(yaml.safe_load((needs("nav2_bringup")[0] / "params" / "nav2_params.yaml").read_text())))
    for path in (
        shared_path("config/nav2.yaml"),
        shared_path("config/nav2_light.yaml"),
        shared_path("config/nav2_gazebo.yaml"),
        shared_path("config/nav2_loopback.yaml"),
        MUSEUM.file("nav2.yaml"),
    ):
        ours = set(leaves(yaml.safe_load(path.read_text())))
        added = {keys[keys.index("ros__parameters") + 1] for keys, _ in ours - stock}
        assert added <= {
            "set_initial_pose",
            "initial_pose",
            "filters",
            "closures",
            "crowd",
            "scan_publish_dur",
            "use_sim_time",
        }


@pytest.mark.parametrize(
    ("name", "arguments", "complaint"),
    [
        ("robot", {}, "missing required argument 'graph'"),
        ("robot", {"graph": "absent.yaml"}, "absent.yaml"),
        ("robot", {"graph": MUSEUM.graph, "rviz": "maybe"}, '"rviz" provided value "maybe" is not valid'),
        ("robot", {"graph": MUSEUM.graph, "trackers": "zedd:x"}, "did you mean 'zed'"),
        ("demo", {"speed": "fast"}, "speed must be a number"),
        ("replay", {"graph": MUSEUM.graph, "bag": "absent"}, "absent: there is no such bag"),
    ],
)
def test_a_bad_argument_is_named(evaluate, name, arguments, complaint):
    with pytest.raises((InputError, RuntimeError), match=complaint):
        evaluate(name, **arguments)
