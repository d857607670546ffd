"""`graph`, `inspect` and `learn` on other people's files."""

import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import read_graph, write_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.runs import record_of
from crowd_tour_core.planning.request import TourRequest, build_problem
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.graph import Graph
from reports import HASTY
from saving import saved
from venues import LINE

STOPS = 'name;x;y\nentrée;5;9\n"<b>$Café & ""Bar""$</b>";25;3\n007;15;15\n'
CLIFF = "".join(f"{x},0,0,1.25,0.1,0,0,0.1,0.5,1,1\n" for x in range(13))


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main([*map(str, arguments), "--json"]) == status
        out, err = capsys.readouterr()
        return json.loads(out or "{}"), err

    return run


def test_a_graph_is_built_drawn_and_never_written_over_unasked(run, tmp_path):
    build = "graph", "--stops", saved(tmp_path, STOPS), "--floor", MUSEUM.floor, "--out", tmp_path / "g.geojson"
    facts, _ = run(*build, "--picture", tmp_path / "g.png")
    assert (facts["stops"], facts["faults"]) == (3, [])
    assert read_graph(tmp_path / "g.geojson").stops == ("entrée", '<b>$Café & "Bar"$</b>', "007")
    with Image.open(tmp_path / "g.png") as picture:
        assert (np.asarray(picture.convert("RGB")) == (0, 114, 178)).all(axis=-1).sum() > 1000
    assert run("graph", tmp_path / "g.geojson", "--floor", MUSEUM.floor)[0] == facts
    assert "--force" in run(*build, status=2)[1]


def test_a_graph_with_faults_exits_with_one(run, tmp_path):
    path = saved(tmp_path, "nodes: {a: [5, 3], b: [5, 15], c: [-9, 0]}\none_way: [[a, b], [c, a]]")
    facts, _ = run("graph", path, "--floor", MUSEUM.floor, "--picture", tmp_path / "g.svg", status=1)
    assert [(fault["kind"], *fault["nodes"]) for fault in facts["faults"]] == [
        ("node", "c"),
        ("edge", "a", "c"),
        ("unreachable", "c"),
        ("no way back", "b"),
    ]


def test_the_floors_own_image_is_not_drawn_over(run, tmp_path):
    floor, image = (shutil.copy(MUSEUM.graph.parent / name, tmp_path) for name in ("floor.yaml", "floor.png"))
    assert "own image" in run("graph", MUSEUM.graph, "--floor", floor, "--picture", image, status=2)[1]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "2,a,1,5\n1,a,0,5\n1,b,3,4\n",
            {"kind": "tracks", "rows": 3, "people": 2, "start": 1, "end": 2, "bounds": [0, 4, 3, 5]},
        ),
        (MUSEUM.graph.read_bytes(), {"kind": "graph", "nodes": 13, "edges": 40}),
        (
            MUSEUM.floor.read_text().replace("floor.png", "i.pgm"),
            {
                "kind": "floor",
                "resolution": 0.05,
                "bounds": [-1, -1, -0.8, -0.95],
                "free": 2,
                "occupied": 1,
                "unknown": 1,
            },
        ),
        (CLIFF, {"kind": "cliff", "locations": 13, "components": 13, "mean_speed": 1.25}),
        ("a,1,2\n", {"kind": "stops", "stops": {"a": [1, 2]}}),
        ("nodes:\n  a: [1, 2]\n", {"kind": "stops", "stops": {"a": [1, 2]}}),
        ("Nom;X;Y\nété;1;2,5\n", {"kind": "stops", "stops": {"été": [1, 2.5]}}),
        ("nodes:\n  tours: [1, 2]\n", {"kind": "stops", "stops": {"tours": [1, 2]}}),
        (json.dumps(record_of([HASTY.tour], planner="blind")), {"kind": "record", "planner": "blind"}),
        ("stops: [a]\nend: b\n", {"kind": "tour", "end": "b"}),
        ("start\n5\n7\n", {"kind": "times", "times": 2, "start": 5, "end": 7}),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else "",
)
def test_inspect_tells_a_file_by_what_it_holds(run, tmp_path, content, expected):
    saved(tmp_path, b"P5 4 1 255\n\0\x80\xff\xff", "i.pgm")
    facts, _ = run("inspect", saved(tmp_path, content))
    assert {key: facts[key] for key in expected} == expected


@pytest.fixture
def learn(run, tmp_path):
    write_graph(LINE, tmp_path / "line.yaml")

    def learn(*arguments):
        _, warnings = run("learn", "--graph", tmp_path / "line.yaml", "--out", tmp_path / "line.model", *arguments)
        return read_model(tmp_path / "line.model"), warnings

    return learn


def walkers(folder, place=lambda x, y: (x, y)):
    rows = [(start + step, start, *place(step + 0.25, 0.25)) for start in range(0, 100, 5) for step in range(12)]
    return saved(folder, "".join(",".join(map(str, row)) + "\n" for row in rows), "tracks.csv")


def test_tracks_in_another_frame_are_noticed_and_mended(learn, tmp_path):
    right, warnings = learn(walkers(tmp_path))
    assert "overlap" not in warnings
    turned = walkers(tmp_path, lambda x, y: (y - 50, 30 - x))
    assert "barely overlap" in learn(turned)[1]
    mended, warnings = learn(turned, "--rotation", 90, "--offset", 30, 50)
    assert "overlap" not in warnings
    np.testing.assert_allclose(mended.durations.moments, right.durations.moments, atol=1e-6)


@pytest.mark.parametrize("with_tracks", [True, False])
def test_a_cliff_file_takes_the_place_of_a_fitted_map(learn, tmp_path, with_tracks):
    model, warnings = learn(*[walkers(tmp_path)] * with_tracks, "--cliff", saved(tmp_path, CLIFF))
    assert model.venue.cliff.mean.tolist() == [[0, 1.25]] * 13
    assert "scaled to sum to one: 13" in warnings


def test_a_cliff_file_is_moved_as_tracks_are(learn, tmp_path):
    model, _ = learn("--cliff", saved(tmp_path, CLIFF), "--rotation", 180, "--offset", 12, 0)
    np.testing.assert_allclose(
        [*model.venue.cliff.xy[0], abs(model.venue.cliff.mean[0, 0])], [12, 0, math.pi], atol=1e-9
    )


def test_learn_doubts_a_grey_floor_and_then_finds_its_wall(learn, tmp_path):
    grey = np.full((40, 300), 127, np.uint8)
    grey[:, 80] = 0
    Image.fromarray(grey).save(tmp_path / "floor.png")
    given = "--cliff", saved(tmp_path, CLIFF), "--floor", shutil.copy(MUSEUM.floor, tmp_path)
    assert "--unknown-is-free" in learn(*given)[1]
    assert "between 'a' and 'b' leaves the free floor at (3.0" in learn(*given, "--unknown-is-free")[1]


def test_other_commands_move_tracks_as_learn_does(run, tmp_path):
    turned, flags = walkers(tmp_path, lambda x, y: (y - 50, 30 - x)), ("--rotation", 90, "--offset", 30, 50)
    run("convert", turned, *flags, "--out", tmp_path / "bag")
    for given in (turned, *flags), (tmp_path / "bag",):
        assert run("inspect", *given)[0]["bounds"] == pytest.approx([0.25, 0.25, 11.25, 0.25])


def test_a_tour_need_not_visit_transit_nodes():
    graph = Graph(dict(zip("abc", LINE.xy, strict=True)), LINE.edge_names, ["c"])
    assert build_problem(graph, TourRequest()).stops == (0, 1)


def test_a_name_is_printed_in_a_locale_that_lacks_its_letters(tmp_path):
    command = ["env", "PYTHONIOENCODING=ascii", sys.executable, "-m", "crowd_tour_cli", "inspect"]
    assert r"entr\xe9e" in subprocess.check_output([*command, saved(tmp_path, STOPS)], text=True)
