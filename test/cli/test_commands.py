import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from crowd_tour_cli.main import main
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.samples.venues import MUSEUM
from venues import shared


def run(capsys, *words):
    status = main(list(map(str, words)))
    out, err = capsys.readouterr()
    return status, out, err


@pytest.fixture
def venue(museum_file):
    return MUSEUM.to_tour, "--graph", MUSEUM.graph, "--model", museum_file


def test_a_tour_is_the_same_alone_as_in_a_list(capsys, tmp_path, venue, tuesday):
    def tours(*starts):
        (tmp_path / "starts").write_text("".join(f"{tuesday.start + start}\n" for start in starts))
        status, out, _ = run(capsys, "simulate", *venue, "--start-times", tmp_path / "starts", "--json")
        assert status == 0
        return [[step | {"decision_seconds": 0} for step in tour["steps"]] for tour in json.loads(out)["tours"]]

    assert tours(100, 400.5)[1] == tours(400.5)[0]


def test_simulate_takes_people_who_react_and_a_sensor_in_the_steering_world_only(capsys, tmp_path, venue, tuesday):
    (tmp_path / "starts").write_text(f"{tuesday.start + 60}")
    words = "simulate", *venue, "--start-times", tmp_path / "starts", "--people", "reacting", "--sensor", "camera"
    status, _, err = run(capsys, *words)
    assert (status, "need the steering world" in err) == (2, True)
    record = json.loads(run(capsys, *words, "--world", "steering", "--json")[1])
    assert (record["people"], record["sensor"], record["tours"][0]["completed"]) == ("reacting", "camera", True)


def test_simulate_takes_a_tour_file(capsys, tmp_path, venue, tuesday):
    (tmp_path / "starts").write_text(f"{tuesday.start}")
    (tmp_path / "tour.yaml").write_text("stops: [{node: café, dwell_s: 30}]\nreturn_to_start: yes")
    _, out, _ = run(
        capsys, "simulate", *venue, "--start-times", tmp_path / "starts", "--tour", tmp_path / "tour.yaml", "--json"
    )
    steps = json.loads(out)["tours"][0]["steps"]
    assert [step["to"] for step in steps if step["kind"] == "dwell"] == ["café"]
    assert steps[-1]["to"] == "entrance"


@pytest.mark.parametrize("planner", PLANNERS)
def test_forecast_prints_the_documented_json(capsys, venue, tuesday, planner):
    at = [tuesday.start + 300, tuesday.start + 50]
    both, alone = (
        json.loads(run(capsys, "forecast", *venue, "--planner", planner, "--json", "--at", *times)[1])
        for times in (at, at[1:])
    )
    assert both["bands"] == [[0, 0], [1, 2], [3, 4], [5, 6], [7, None]]
    assert set(range(5, 50, 5)) <= set(both["horizons"])
    assert np.sum(both["forecasts"][0]["probabilities"], axis=2) == pytest.approx(np.ones((len(both["edges"]), 11)))
    assert both["forecasts"][1] == alone["forecasts"][0]


def test_bad_input_gets_status_2_and_one_line(capsys, tmp_path, venue):
    (tmp_path / "starts").write_text("12\n")
    (tmp_path / "moved.yaml").write_text(MUSEUM.graph.read_text().replace("[15, 9]", "[15, 8]"))
    for words, cause in [
        (("simulate", *venue, "--start-times", tmp_path / "starts"), "starts: time 12 is outside the recording"),
        (("forecast", *venue, "--graph", tmp_path / "moved.yaml", "--at", 0), "'atrium' has moved by 1.000 m"),
        (("forecast", *venue, "--at", "noon"), "'noon' is not a time"),
        (("demo", "--graph", MUSEUM.graph), "a graph and a model together"),
        (("tour", "shop", "--pause"), "not both"),
    ]:
        status, out, err = run(capsys, *words)
        assert (status, out) == (2, "")
        assert cause in err.splitlines()[-1]


@pytest.mark.parametrize("world", ["paper", "proximity"])
def test_the_referee_accepts_every_planner_on_atc(capsys, tmp_path, world):
    referee, graph = shared("referee.py"), shared("atc/graphs/corridor_11.yaml")
    train, test = shared("atc/train/atc-20121024-h09.csv"), shared("atc/test/atc-20121024-h15.csv")
    assert run(capsys, "learn", train, "--graph", graph, "--world", world, "--out", tmp_path / "model")[0] == 0
    (tmp_path / "starts").write_text("1351058580\n1351059000.5\n1351061990\n")
    tours = []
    for planner in PLANNERS:
        how = "--model", tmp_path / "model", "--planner", planner, "--start-times", tmp_path / "starts", "--json"
        tours += json.loads(run(capsys, "simulate", test, "--graph", graph, *how)[1])["tours"]
    (tmp_path / "tours.json").write_text(json.dumps({"tours": tours}))
    command = [sys.executable, referee, tmp_path / "tours.json", "--tracks", test, "--graph", graph, "--world", world]
    assert subprocess.run(command, capture_output=True, text=True).stdout.startswith("12 legal tours")


def test_dates_are_in_the_models_time_zone_unless_another_is_given(capsys, tmp_path, museum, tuesday):
    write_model(museum.with_venue(time_zone="Asia/Tokyo"), tmp_path / "model")
    command = "forecast", MUSEUM.to_tour, "--graph", MUSEUM.graph, "--model", tmp_path / "model", "--json"
    _, out, _ = run(capsys, *command, "--at", "2026-03-03T20:46:00")
    assert json.loads(out)["forecasts"][0]["at"] == tuesday.start + 60
    status, _, err = run(capsys, *command, "--at", "2026-03-03T20:46:00", "--time-zone", "UTC")
    assert status == 2
    assert "(2026-03-03 11:45:00 UTC to" in err


def test_touring_a_crowd_in_another_frame_is_doubted(capsys, tmp_path, venue, tuesday):
    (tmp_path / "starts").write_text(f"{tuesday.start}")
    command = "simulate", *venue, "--start-times", tmp_path / "starts", "--planner", "blind"
    assert "overlap" not in run(capsys, *command)[2]
    assert "barely overlap" in run(capsys, *command, "--offset", "100,5", 0)[2]


def test_a_misspelled_stop_is_blamed_on_the_tour_file(capsys, tmp_path, venue, tuesday):
    (tmp_path / "starts").write_text(f"{tuesday.start}")
    (tmp_path / "tour.yaml").write_text("stops: [cafe]")
    _, _, err = run(capsys, "simulate", *venue, "--start-times", tmp_path / "starts", "--tour", tmp_path / "tour.yaml")
    assert "tour.yaml: the graph has no node 'cafe' (did you mean 'café'?)" in err


def test_a_model_keeps_its_robot_and_a_flag_overrules_it(capsys, tmp_path, tuesday):
    (tmp_path / "log").touch()
    model = "--graph", MUSEUM.graph, "--model", tmp_path / "m"
    flags = "--log", tmp_path / "log", "--top-speed", "0.5", "--radius", "0.2", "--out", tmp_path / "m", "--json"
    assert json.loads(run(capsys, "learn", *model[:2], *flags)[1])["robot"]["radius"] == 0.2
    (tmp_path / "starts").write_text(f"{tuesday.end + 30}")

    def seconds(*more):
        words = "--start-times", tmp_path / "starts", "--world", "paper", "--planner", "blind", "--json"
        return json.loads(run(capsys, "simulate", MUSEUM.to_tour, *model, *words, *more)[1])["tours"][0]["duration"]

    assert seconds() == pytest.approx(4 * seconds("--top-speed", "2"))
    status, _, err = run(capsys, "learn", *model[:2], *flags, "--top-speed", "50")
    assert (status, "top_speed must be a number from 0.05 to 10" in err) == (2, True)


def test_simulate_takes_laps_a_budget_and_added_stops(capsys, tmp_path, venue, tuesday):
    (tmp_path / "starts").write_text(f"{tuesday.end - 300}")
    (tmp_path / "tour.yaml").write_text(
        "laps: forever\nstops: [shop, fossils, {node: terrace, dwell_s: 900, optional: true, value: 2}]"
    )
    words = "simulate", *venue, "--start-times", tmp_path / "starts", "--tour", tmp_path / "tour.yaml"
    (tour,) = json.loads(run(capsys, *words, "--time-budget", 200, "--add", "atrium", 15, "--json")[1])["tours"]
    assert (tour["completed"], list(tour["dropped"]), tour["late_s"]) == (True, ["terrace"], 0)
    assert tour["laps"] > 2
    assert "atrium" in [step["to"] for step in tour["steps"]]
    assert "outlasted the recording" in run(capsys, *words)[1]
    assert "need about" in run(capsys, *words, "--laps", 9, "--time-budget", 60)[2]


def test_the_nightly_update_adds_a_day_to_the_same_file(capsys, tmp_path, museum_file):
    model = shutil.copy(museum_file, tmp_path / "venue.model")
    words = "learn", "--update", model, MUSEUM.to_tour, "--graph", MUSEUM.graph, "--out", model
    assert "on 2 days up to 2026-03-03" in run(capsys, *words)[1]
    facts = json.loads(run(capsys, "inspect", model, "--json")[1])
    assert (facts["days"], facts["world"], facts["has_floor"]) == (["Mon 2026-03-02", "Tue 2026-03-03"], "paper", True)
    for more, reason in (((), "already"), (("--world", "steering"), "cannot change"), (("--time-zone", "CET"), "UTC")):
        status, _, said = run(capsys, *words, *more)
        assert (status, reason in said) == (2, True)
