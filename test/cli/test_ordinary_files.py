"""Small files in the shapes of public ones, read as a new user would have them read."""

import json
import math
from pathlib import Path

import pytest

import crowd_tour_core as ct
from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.models.default import default_model
from step_robot import Robot

CASES = Path(__file__).parent / "cases"
HALL = [(2.03, 2.48), (6.10, 2.61), (9.91, 2.52)]


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(list(map(str, words)))
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def inspect(run):
    return lambda name, *flags: json.loads(run("inspect", CASES / name, "--json", *flags)[1])


@pytest.fixture
def build(run, tmp_path):
    def build(stops, floor="hall.yaml"):
        status, _, said = run("graph", "--stops", CASES / stops, "--floor", CASES / floor, "--out", tmp_path / "o.yaml")
        assert status == 0, said
        return ct.read_graph(tmp_path / "o.yaml"), said

    return build


@pytest.mark.parametrize(
    ("name", "flags", "people", "span_s", "bounds", "warning"),
    [
        ("obsmat.txt", (), 2, 1.6, [2, 3, 9, 6], ""),
        ("petrack_m.txt", (), 3, 2, [-1.5, 1, 4.5, 5], ""),
        ("petrack_cm.txt", (), 3, 2, [-1.5, 1, 4.5, 5], ""),
        ("id_frame_cm.txt", ("--fps", 16), 4, 0.25, [0.45, 1.08, 1.62, 6], "read as cm"),
        ("frame_id_x_y.txt", (), 2, 1.6, [2, 3, 9, 6], "--fps 25"),
        ("frame_id_x_y.txt", ("--fps", 20), 2, 2, [2, 3, 9, 6], ""),
        ("ind_tracks.csv", (), 2, 2, [40, -30, 55, -22], ""),
        ("ind_tracks.csv", ("--columns", "frame", "trackId", "xCenter", "yCenter"), 2, 2, [40, -30, 55, -22], ""),
        ("jupedsim.sqlite", (), 2, 2, [1, 2, 4.5, 4], ""),
        ("track_no_position.txt", (), 1, 0.8, [2, 3, 3, 3], "2 rows have no position"),
        ("legs.bag", (), 1, None, [10, 5, 13.3, 5], ""),
    ],
)
def test_tracks(inspect, name, flags, people, span_s, bounds, warning):
    facts = inspect(name, *flags)
    assert (facts["people"], facts["bounds"]) == (people, pytest.approx(bounds))
    assert span_s is None or facts["end"] - facts["start"] == pytest.approx(span_s)
    assert warning in " ".join(facts["doubts"])
    assert bool(warning) == bool(facts["doubts"])


@pytest.mark.parametrize(
    ("name", "said", "not_said"),
    [
        ("id_frame_cm.txt", ["--fps", "--units", "in cm"], "--columns"),
        ("mot.txt", ["boxes in an image", "pixels"], "--"),
        ("magni_wide.csv", ["for each person", "THÖR-MAGNI"], "--"),
        ("tour_loops.yaml", ["did you mean 'laps'"], "--"),
        ("tour_twice.yaml", ["'east' is listed 2 times"], "--"),
    ],
)
def test_refusals_name_the_cause_and_no_flag_that_cannot_help(run, name, said, not_said):
    status, _, message = run("inspect", CASES / name)
    assert (status, [part for part in said if part not in message], not_said in message) == (2, [], False)


@pytest.mark.parametrize(
    ("name", "names", "positions", "facings"),
    [
        ("stops_x_y_yaw.csv", None, HALL, [1.57, 3.14, 2.36]),
        ("stops_x_y_yaw_header.csv", None, HALL, [1.57, 3.14, 2.36]),
        ("stops_pose7.csv", None, HALL, [0, math.pi / 2, math.pi]),
        ("stops_x_y_degrees.csv", None, [(2, 2.5), (6, 2.5), (10, 2.5)], [math.pi / 2, 0, math.pi / 2]),
        ("stops_pose_x.csv", None, [(2, 2.5), (10, 2.5)], [1.57, 0]),
        ("stops_with_yaw.yaml", ("west", "east"), [(2, 2.5), (10, 2.5)], [1.57, 0]),
        ("rviz_waypoints.yaml", ("waypoint0", "waypoint1"), [(2.031, 2.484), (9.906, 2.516)], [0, math.pi / 2]),
        ("stops_closed_loop.csv", ("start", "b", "c"), [(2, 2.5), (6, 2.5), (10, 2.5)], []),
    ],
)
def test_waypoints(build, inspect, name, names, positions, facings):
    graph, said = build(name)
    assert graph.stops == (names or tuple(f"stop_{number + 1}" for number in range(len(positions))))
    assert [graph.position(graph.node(stop)) for stop in graph.stops] == [
        pytest.approx(xy, abs=1e-3) for xy in positions
    ]
    assert list(graph.facings.values()) == pytest.approx(facings)
    assert ("--return" in said) == (name == "stops_closed_loop.csv")
    assert inspect(name)["kind"] == "stops"


def test_a_waypoints_heading_is_the_robots_at_that_stop_unless_the_tour_gives_another(build, tmp_path):
    graph, _ = build("stops_x_y_yaw.csv")
    write_graph(graph, tmp_path / "graph.geojson")
    ct.write_model(default_model(ct.read_graph(tmp_path / "graph.geojson")), tmp_path / "model")
    request = ct.TourRequest(stops=(ct.Stop("stop_2"), ct.Stop("stop_3", facing=-1.0)))
    steps = Robot(ct.read_model(tmp_path / "model").graph, request).finish().steps
    assert [step.pose[2] for step in steps if not step.passes] == [3.14, -1.0]


def test_a_threshold_that_frees_unmapped_grey_is_warned_of(build, inspect):
    assert "11,200 cells" in inspect("unmapped.yaml")["doubts"][0]
    assert "0.196" in build("unmapped_stops.csv", "unmapped.yaml")[1]
    assert inspect("hall.yaml")["doubts"] == []


@pytest.mark.parametrize(
    ("floor", "warning"),
    [("hall_yaw.yaml", "yaw of 1.5708"), ("hall_nan.yaml", "read as 0"), ("hall_moved.yaml", "beside")],
)
def test_a_floor_is_read_as_nav2_drives_on_it(build, floor, warning):
    graph, said = build("hall_stops.csv", floor)
    assert (graph.stops, warning in said) == (("west", "east"), True)


def test_a_graph_goes_straight_down_a_corridor(build):
    graph, _ = build("tee_stops.csv", "tee.yaml")
    assert Robot(graph, ct.TourRequest("north", (ct.Stop("south"),))).finish().duration == pytest.approx(26, rel=0.03)


def test_a_strands_map(inspect):
    assert [inspect("tmap1.yaml")[key] for key in ("nodes", "edges")] == [2, 2]
