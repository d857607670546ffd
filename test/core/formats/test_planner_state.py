import json
from pathlib import Path

import pytest

from crowd_tour_cli.main import main
from crowd_tour_core.formats.planner_state import read_closures, read_saved_tour, write_closures, write_saved_tour
from crowd_tour_core.planning.request import Stop, TourRequest
from crowd_tour_core.space.places import ClosedPassage
from saving import AS_SAVED, refused, saved

STORED = Path(__file__).parent / "stored"
CLOSURES, TOUR = STORED / "version-3-closures.yaml", STORED / "version-3-unfinished-tour.yaml"
DOOR = ClosedPassage(("via1", "café"), ((-1.5, 2.0), (6.0, 2.0)), 1.0, (((3.0, 2.9), (3.0, 2.0), (3.0, 1.1)),))
BOTH = DOOR, ClosedPassage(("no", "007"))


@pytest.mark.parametrize("how", AS_SAVED)
def test_closures_of_version_3_open_whole_however_they_were_saved(tmp_path, how):
    assert read_closures(saved(tmp_path, AS_SAVED[how](CLOSURES.read_text()))) == BOTH


def test_an_unfinished_tour_of_version_3_opens_whole():
    tour = read_saved_tour(TOUR)
    assert tour.request == TourRequest("via1", (Stop("café", 5.0),), closed=(DOOR.names,))
    assert (tour.places, tour.passages) == ({"via1": (-1.5, 2.0)}, (DOOR,))


def test_both_files_are_read_back_as_written(tmp_path):
    write_closures(BOTH, tmp_path / "closures")
    write_saved_tour(read_saved_tour(TOUR), tmp_path / "tour")
    assert (read_closures(tmp_path / "closures"), read_saved_tour(tmp_path / "tour")) == (BOTH, read_saved_tour(TOUR))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 3", "version: 4", "upgrade it"),
        ("crowd-tour closures", "other", "the format must be"),
        ("closures:", "closure:", "did you mean 'closures'"),
        ("[6.0, 2.0]", "[-1.5, 2.0]", "at one place"),
        ("6.0", "1e300", "must be within"),
        ("reach_m: 1.0", "reach_m: -1", "reach_m must be"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, old, new, cause):
    with refused("line", cause):
        read_closures(saved(tmp_path, CLOSURES.read_text().replace(old, new)))


@pytest.mark.parametrize(("path", "kind"), [(CLOSURES, "closures"), (TOUR, "unfinished")])
def test_inspect_knows_both(path, kind, capsys):
    assert main(["inspect", "--json", str(path)]) == 0
    assert json.loads(capsys.readouterr().out)["kind"] == kind
