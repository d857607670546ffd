import json
import zipfile
from dataclasses import asdict, replace

import numpy as np
import pytest

import guided
from crowd_tour_core.congestion.pace import Traversals
from crowd_tour_core.formats import models
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.models import read_model, write_model
from crowd_tour_core.models.default import default_model
from crowd_tour_core.space.graph import Graph
from saving import refused, saved
from venues import LINE, SQUARE, graph_of


@pytest.fixture
def path(tmp_path):
    write_model(default_model(LINE), tmp_path / "line.model")
    return tmp_path / "line.model"


def rewrite(path, header=None, **changes):
    """None takes an array or a key out."""
    with np.load(path) as file:
        arrays = dict(file) | {name.replace("__", "."): array for name, array in changes.items()}
    header = json.loads(arrays["header"].tobytes()) | (header or {})
    header = {key: value for key, value in header.items() if value is not None}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with path.open("wb") as file:
        np.savez(file, **{name: array for name, array in arrays.items() if array is not None})
    return path


def test_a_model_reads_back_whole(museum, path):
    graph = museum.graph
    model = replace(
        museum.with_venue(time_zone="Asia/Tokyo"),
        graph=Graph(dict(zip(graph.names, graph.xy, strict=True)), graph.edge_names, ["atrium"]),
        traversals=Traversals.of([(5.0, 2, 1, 9.5, 0.5)]),
    )
    write_model(model, path)
    again = read_model(path)
    assert (again.graph.difference(graph), again.graph.transit) == (None, {"atrium"})
    for name in ("world", "bands", "robot", "watched_s"):
        np.testing.assert_equal(getattr(again, name), getattr(model, name))
    np.testing.assert_array_equal(again.floor.cells, model.floor.cells)
    for name in ("durations", "usual", "calibration", "traversals"):
        np.testing.assert_equal(asdict(getattr(again, name)), asdict(getattr(model, name)))
    np.testing.assert_equal(*(asdict(replace(each.venue, floor=None)) for each in (again, model)))


def test_the_habits_of_groups_read_back(path):
    write_model(guided.model(), path)
    np.testing.assert_equal(asdict(read_model(path).venue.groups), asdict(guided.model().venue.groups))


def test_a_model_need_not_list_transit_nodes(path):
    assert read_model(rewrite(path, {"transit": None})).graph.stops == ("a", "b", "c")


def test_the_graph_file_may_be_rearranged(path, tmp_path):
    write_graph(graph_of({"c": (12, 0), "a": (0, 0), "b": (6, 0)}, "abc"), tmp_path / "graph.yaml")
    assert read_model(path, tmp_path / "graph.yaml").graph.names == ("c", "a", "b")


@pytest.mark.parametrize(
    ("graph", "difference"),
    [
        (SQUARE, "node 'd' is new"),
        (graph_of({"a": (0, 0), "b": (6, 0.5), "c": (12, 0)}, "abc"), "'b' has moved by 0.500 m"),
        (graph_of({"a": (0, 0), "b": (6, 0), "c": (12, 0)}, "ab", one_way=["bc"]), "from 'c' to 'b' is missing"),
    ],
)
def test_another_graph_is_refused(path, tmp_path, graph, difference):
    write_graph(graph, tmp_path / "graph.yaml")
    with refused("line.model", "another graph", "graph.yaml", difference):
        read_model(path, tmp_path / "graph.yaml")


def test_a_newer_version_is_refused_before_its_contents_are_looked_at(path):
    with refused("line.model", "version 6", "upgrade"):
        read_model(rewrite(path, {"version": 6, "nodes": None}, cliff__xy=None))


@pytest.mark.parametrize(
    "change",
    [
        {"cliff__xy": None},
        {"cliff__offsets": np.array([7])},
        {"durations__free_s": np.array([6.0, 6.0, 6.0])},
        {"durations__free_s": np.array([6.0, 6.0, 6.0, np.nan])},
        {"durations__free_s": np.array([6.0, 6.0, 6.0, {}], dtype=object)},
        {"fixtures": np.array([(1.0, np.nan)])},
        {"fixtures": np.zeros(3)},
        {"groups__onward": np.full((1, 1), 0.5)},
        {"groups__sample_place": np.array([3])},
        {"groups__stay": np.array([5.0, 0.0])},
        {"spans": np.array([[0, 10**12]])},
        {"usual__daily__days": np.zeros(96)},
        {"header": {"weight_s": -1}},
        {"header": {"nodes": [1]}},
        {"header": {"bands": [0, 1, 2.5]}},
        {"header": {"observed_s": float("inf")}},
        {"header": {"walls": [0, 0, 1, -1, -1]}, "walls__blocked": np.ones(1, bool)},
        {"header": {"walls": [0, 0, float("nan"), 0, 0]}},
    ],
    ids=str,
)
def test_a_damaged_model_is_refused(path, change):
    with refused("line.model", "damaged"):
        read_model(rewrite(path, **change))


def test_what_is_cut_short_or_no_model_is_refused(path, tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("a", "b")
    for content in (b"", b"time,id,x,y\n", path.read_bytes()[:-30], (tmp_path / "other.zip").read_bytes()):
        with refused("file", "not a Crowd Tour model, or is cut short"):
            read_model(saved(tmp_path, content))


def test_a_model_that_unpacks_to_too_much_is_refused(path, monkeypatch):
    monkeypatch.setattr(models, "MAX_BYTES", 1000)
    with refused("line.model", "limit"):
        read_model(path)


def test_a_graph_may_be_given_in_place_of_its_file(museum, museum_file):
    assert read_model(museum_file, museum.graph).graph is museum.graph
    with refused("another graph than the one given"):
        read_model(museum_file, LINE)
