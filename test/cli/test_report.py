import json
import subprocess
import sys

import pytest
from PIL import Image

from crowd_tour_cli.main import main
from crowd_tour_core.samples.venues import MUSEUM
from reports import data_in

STEP = {"from": "entrance", "to": "shop", "depart": 5, "arrive": 9}


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_two_simulated_planners_are_shown_side_by_side(command, tmp_path, museum_file, tuesday):
    venue, durations = ("--graph", MUSEUM.graph, "--model", museum_file), []
    (tmp_path / "starts").write_text(f"{tuesday.start + 30}")
    for planner in ("default", "blind"):
        _, out, _ = command(
            "simulate", MUSEUM.to_tour, *venue, "--planner", planner, "--start-times", "starts", "--json"
        )
        (tmp_path / planner).write_text(out)
        durations.append((planner, json.loads(out)["tours"][0]["duration"]))
    status, out, _ = command("report", "default", "blind", *venue, "--tracks", MUSEUM.to_tour, "--floor", MUSEUM.floor)
    assert (status, out) == (0, f"{tmp_path / 'out/report.html'}\n")
    data = data_in(tmp_path / "out/report.html")
    assert [(run["planner"], run["duration"]) for run in data["runs"]] == durations
    assert len(data["crowds"]) == 1
    assert data["floor"]["size"] == [32, 20]


def test_a_model_is_drawn_without_a_tour(command, museum_file):
    _, out, _ = command("report", "--model", museum_file, "--floor", MUSEUM.floor, "--pictures", "new", "--json")
    assert {name: Image.open(path).format for name, path in json.loads(out).items()} == {
        "flow": "PNG",
        "congestion": "PNG",
    }


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ([], "give one or two files"),
        (["absent.json"], "absent.json: no such file"),
        (["tour.json", "--out", "tour.json"], "must end in .html"),
        (["tour.json", "--tracks", MUSEUM.to_tour], "give --graph or --model"),
        (["tour.json", "--graph", MUSEUM.graph, "--tracks", MUSEUM.to_tour], "tour.json: the tour's start time 5 is"),
        (["tour.json", "--graph", MUSEUM.graph, "--out", "tour.json/page.html"], "cannot be written"),
        (["--graph", MUSEUM.graph, "--pictures", "new"], "needs --model"),
    ],
)
def test_bad_input_ends_with_one_message_and_no_file(command, tmp_path, words, complaint):
    (tmp_path / "tour.json").write_text(json.dumps({"tours": [{"start_time": 5, "completed": True, "steps": [STEP]}]}))
    status, out, err = command("report", *words)
    assert (status, out) == (2, "")
    assert complaint in err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["tour.json"]


@pytest.mark.slow
@pytest.mark.parametrize("writable", [True, False])
def test_the_demo_ends_with_its_report_and_keeps_its_result_without(command, tmp_path, writable):
    if not writable:
        (tmp_path / "out").touch()
    words = [sys.executable, "-m", "crowd_tour_cli", "demo", "--speed", "500", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    page, last = tmp_path / "out/report.html", done.stderr.splitlines()[-1]
    if writable:
        assert last == f"Report: {page}"
    else:
        assert last.startswith("warning: no report was written: out/report.html")
        (tmp_path / "demo.json").write_text(done.stdout)
        assert command("report", "demo.json", "--out", page := tmp_path / "later.html")[0] == 0
    result = json.loads(done.stdout)
    durations = [result["tours"][0]["duration"], result["follower"]["duration"]]
    assert [run["duration"] for run in data_in(page)["runs"]] == pytest.approx(durations)
