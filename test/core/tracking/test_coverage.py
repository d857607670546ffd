import math

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.tracks.coverage import HEADING
from crowd_tour_core.formats.tracks.recorder import TrackRecorder
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.tracking.coverage import EVERYWHERE, CoverageLog, SensorCoverage
from crowd_tour_core.tracking.transforms import to_matrix
from crowd_tour_core.tracking.velocity import VelocityEstimator
from crowd_tour_core.tracking.views import parse_view, sector
from saving import refused, saved
from venues import ROOT

SOUTH = SensorCoverage.of([[(0, 0), (20, 0), (20, 10), (0, 10)]])
EAST = SensorCoverage.of([[(10, 0), (20, 0), (20, 20), (10, 20)]])


def covers(coverage, *places):
    return coverage.covers(np.array(places, float)).tolist()


def seen_by(coverage_at):
    """The guided groups' day, as trackers with that coverage record it."""
    whole = guided.day()
    log = CoverageLog((second, coverage_at(second)) for second in range(0, 2400, 20))
    is_seen = np.where([log.at(time) is EAST for time in whole.time], EAST.covers(whole.xy), SOUTH.covers(whole.xy))
    part = whole.only(is_seen)
    return ct.Recording(part.time, part.ids, part.xy, log)


def test_a_sector_ends_at_its_range_its_sides_and_walls_but_sees_through_doors():
    seen = SensorCoverage.of([sector((5.0, 5.0, 0.0), 8.0, math.pi / 2, guided.floor())])
    assert covers(seen, (9, 7), (12, 5)) == [True, True]
    assert covers(seen, (14, 5), (6, 8), (3, 5), (11, 8)) == [False] * 4
    assert covers(SensorCoverage.of([sector((5.0, 5.0, 0.0), 8.0, math.tau, None)]), (11, 8), (-2, 5)) == [True, True]


def test_a_cameras_optical_frame_looks_along_z():
    _, view = parse_view("/people sector 5 60", ["/people"])
    looking_east = to_matrix([0, 0, 1, -0.5, 0.5, -0.5, 0.5])
    assert covers(view.seen_from("rgb_optical_frame", looking_east, None), (3, 0), (0, -3)) == [True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/poeple sector 5 60", "did you mean '/people'"),
        ("/people polygon 0 0 1 1", "each coverage must be"),
        ("/people polygon 0 0 1 1 nan 2", "finite"),
        ("/people sector 5", "each coverage must be"),
        ("/people sector 5 1.57", "5 to 360 degrees"),
        ("", "no tracker's topic"),
    ],
)
def test_a_coverage_that_is_stated_wrongly_is_refused(text, cause):
    with refused(cause):
        parse_view(text, ["/people"])


def test_the_recorder_keeps_coverage_and_the_time_when_nobody_was_seen(tmp_path):
    recorder, tracker = TrackRecorder(tmp_path), VelocityEstimator()
    for second in range(200):
        people = np.array([(1.0, 1.0)] if second in (0, 199) else []).reshape(-1, 2)
        recorder.record(tracker.update(second, np.arange(len(people)), people), SOUTH if second < 150 else EVERYWHERE)
    recording = ct.read_tracks(sorted(tmp_path.iterdir()))
    assert recording.coverage.at(149).equals(SOUTH)
    assert recording.coverage.at(150).is_everywhere
    assert len(recording.truth.observed_seconds()) == 200


def test_coverage_is_kept_in_a_bag_and_moves_with_the_tracks(tmp_path):
    write_tracks(
        ct.Recording(np.arange(3.0), np.ones(3), np.ones((3, 2)), CoverageLog([(0, SOUTH)])), tmp_path / "t.csv"
    )
    assert main(["convert", str(tmp_path / "t.csv"), "--out", str(tmp_path / "bag"), "--offset", "100", "0"]) == 0
    assert covers(ct.read_tracks(tmp_path / "bag").coverage.at(2), (105, 5), (5, 5)) == [True, False]


def test_the_stored_file_of_version_1_opens():
    recording = ct.read_tracks(ROOT / "test/core/formats/stored/version-1-tracks.csv")
    assert covers(recording.coverage.at(10), (1, 1), (9, 1)) == [True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"time": 0, "polygons": null}\n', "line 1: must be"),
        (HEADING.replace("1", "2"), "version 2"),
        (HEADING + '{"time": "0", "polygons": null}\n', "line 2: time must be"),
        (HEADING + '{"time": 0, "polygon": null}\n', "line 2: must have the keys"),
        (HEADING + '{"time": 0, "polygons": [[[0, 0], [1], [2, 2]]]}\n', "line 2: each polygon"),
    ],
)
def test_a_damaged_file_of_coverage_is_refused(tmp_path, text, cause):
    saved(tmp_path, text, "t.coverage.jsonl")
    with refused("t.coverage.jsonl", cause):
        ct.read_tracks(saved(tmp_path, "time,id,x,y\n0,1,0,0\n1,1,1,0\n", "t.csv"))


def test_learning_counts_only_what_was_watched():
    recording, whole = seen_by(lambda second: EAST if second < 1200 else SOUTH), guided.model()
    half_the_time, never = (guided.GRAPH.corridor_of_edge[guided.GRAPH.edge(*ends)] for ends in ("2c", "d4"))
    model = ct.learn(recording, guided.GRAPH, floor=guided.floor())
    assert model.usual.count[half_the_time] == pytest.approx(whole.usual.count[half_the_time], rel=0.1)
    assert model.usual.count[never] > 0
    assert model.durations.usual_delay_s[guided.GRAPH.edge("d", "4")] > 0


def test_learn_warns_of_corridors_where_nobody_was_seen_unless_there_is_coverage(tmp_path, capsys):
    write_graph(guided.GRAPH, tmp_path / "g.yaml")
    write_tracks(seen_by(lambda _: EAST), tmp_path / "t.csv")
    words = ["learn", str(tmp_path / "t.csv"), "--graph", str(tmp_path / "g.yaml"), "--out", str(tmp_path / "m")]
    assert main(words) == 0
    assert "nobody was ever seen" not in capsys.readouterr().err
    (tmp_path / "t.coverage.jsonl").unlink()
    assert main(words) == 0
    assert "nobody was ever seen in 3 of the 8 corridors" in capsys.readouterr().err


def test_the_files_of_two_trackers_are_joined_and_each_holds_to_its_own_end(tmp_path):
    for name, seconds, coverage in (("south", 200, SOUTH), ("east", 100, EAST)):
        rows = np.arange(float(seconds)), np.full(seconds, len(name)), np.ones((seconds, 2))
        write_tracks(ct.Recording(*rows, CoverageLog([(0, coverage)])), tmp_path / f"{name}.csv")
    log, places = ct.read_tracks(sorted(tmp_path.glob("*.csv"))).coverage, [(5, 5), (15, 15), (5, 15)]
    assert covers(log.at(99), *places) == [True, True, False]
    assert covers(log.at(199), *places) == [True, False, False]
