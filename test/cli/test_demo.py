import json
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

import guided
from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.simulator import simulate
from crowd_tour_ros.bringup.suite import DEMO
from crowd_tour_ros.parameters.simulation import ReplayParameters
from venues import recording_of


@contextmanager
def demo(folder, model, start, speed):
    """Yield the command and its nodes by name, once the first step has ended."""
    venue = "--tracks", MUSEUM.to_tour, "--graph", MUSEUM.graph, "--model", model, "--start-time", start
    command = [sys.executable, "-m", "crowd_tour_cli", "demo", *map(str, venue), "--speed", str(speed), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            said = []
            while not said or not said[-1].startswith("step "):
                said.append(process.stderr.readline())
                assert said[-1], "".join(said)
            children = psutil.Process(process.pid).children()
            yield (
                process,
                {name: child for name in DEMO for child in children if f"crowd_tour_ros.{name}" in child.cmdline()},
            )
        finally:
            process.terminate()


def are_gone(nodes):
    _, alive = psutil.wait_procs(nodes.values(), timeout=2)
    return all(node.status() == psutil.STATUS_ZOMBIE for node in alive)


def test_the_real_nodes_drive_the_simulators_tour_at_any_speed(tmp_path, museum, museum_file, tuesday):
    start = tuesday.start + 40  # so that both have seen the same past
    with demo(tmp_path, museum_file, start, 500) as (process, nodes):
        out, err = process.stdout.read(), process.stderr.read()
        assert process.wait() == 0
    (tour,), simulated = json.loads(out)["tours"], simulate(tuesday, museum, start)
    assert set(nodes) == set(DEMO)
    assert tour["completed"]
    assert tour["duration"] == pytest.approx(simulated.duration, rel=0.15)
    assert tour["steps"][0]["to"] == simulated.steps[0].to_node
    assert sum(line.startswith("step ") for line in err.splitlines()) == len(tour["steps"]) - 1
    assert "Blind tour" in err
    assert are_gone(nodes)


def test_the_demo_tours_among_people_who_react_and_sees_them_through_a_lidar(tmp_path):
    write_tracks(recording_of(guided.guard(900), *guided.group(50, "b", stay_s=200)), tmp_path / "people.csv")
    write_graph(guided.GRAPH, tmp_path / "graph.yaml")
    write_model(guided.model(), tmp_path / "model")
    venue = "--tracks", "people.csv", "--graph", "graph.yaml", "--model", "model", "--start-time", "60"
    words = "demo", *venue, "--people", "reacting", "--sensor", "lidar", "--speed", "50", "--json"
    record = json.loads(subprocess.check_output([sys.executable, "-m", "crowd_tour_cli", *words], cwd=tmp_path))
    (tour,) = record["tours"]
    assert (record["people"], record["sensor"], tour["completed"]) == ("reacting", "lidar", True)
    assert 250 - 60 < tour["duration"] < 250
    assert tour["closeness"] < 10


@pytest.mark.slow
def test_the_demo_tours_the_steering_world_with_a_slow_robot(tmp_path):
    words = "demo", "--world", "steering", "--top-speed", "0.5", "--speed", "30", "--json"
    record = json.loads(subprocess.check_output([sys.executable, "-m", "crowd_tour_cli", *words], cwd=tmp_path))
    (tour,) = record["tours"]
    assert tour["completed"]
    assert tour["duration"] == pytest.approx(record["blind"]["duration"], rel=0.25)  # it pays for less closeness


@pytest.mark.slow
def test_a_node_that_stalls_does_not_change_the_tour(tmp_path, museum, museum_file, tuesday):
    start = tuesday.start + 40
    with demo(tmp_path, museum_file, start, 500) as (process, nodes):
        nodes["motion_predictor"].suspend()
        try:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2 * ReplayParameters.wait_for_nodes_s + 1)
        finally:
            with suppress(psutil.NoSuchProcess):
                nodes["motion_predictor"].resume()
        (tour,) = json.loads(process.stdout.read())["tours"]
    assert tour["duration"] == pytest.approx(simulate(tuesday, museum, start).duration, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_demo_leaves_no_process_behind(tmp_path, museum_file, tuesday, number):
    with demo(tmp_path, museum_file, tuesday.start + 1, 4) as (process, nodes):
        process.send_signal(number)
        assert process.wait() == (130 if number == signal.SIGINT else -number)
        assert "Traceback" not in process.stderr.read()
    psutil.wait_procs(nodes.values(), timeout=0 if number == signal.SIGINT else 10)
    assert are_gone(nodes)


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["people_tracker", "motion_predictor", "congestion_estimator", "tour_planner"])
def test_the_demo_survives_any_node_but_the_planner(tmp_path, museum_file, tuesday, victim):
    with demo(tmp_path, museum_file, tuesday.start + 1, 10) as (process, nodes):
        nodes[victim].kill()
        out, err = process.stdout.read(), process.stderr.read()
        assert process.wait() == (victim == "tour_planner")
    assert f"{victim} ended with status -9" in err
    assert victim == "tour_planner" or json.loads(out)["tours"][0]["completed"]
    assert are_gone(nodes)


def test_the_report_cannot_take_the_place_of_an_input(capsys):
    assert main(["demo", "--report", "tracks.csv"]) == 2
    assert "must end in .html" in capsys.readouterr().err


@pytest.mark.slow
def test_the_plain_demo_tours_the_gallery_beside_the_follower(tmp_path):
    said = subprocess.check_output(
        [sys.executable, "-m", "crowd_tour_cli", "demo", "--speed", "50"], cwd=tmp_path, text=True
    )
    ours, theirs = (float(seconds) for seconds in re.findall(r": ([\d.]+) s \([\d.]+ person-seconds", said))
    assert 330 < ours < theirs
    assert "Waypoint follower" in said
    assert "has no room for about" in (tmp_path / "out/report.html").read_text()
