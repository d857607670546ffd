import json

import pytest

from crowd_tour_core.formats.runs import read_runs, record_of
from crowd_tour_core.support.errors import InputError
from reports import CAFE, HASTY, PATIENT, VENUE


def read(tmp_path, document, number=1, encoding="utf-8"):
    (tmp_path / "t.json").write_text(document if isinstance(document, str) else json.dumps(document), encoding)
    return read_runs(tmp_path / "t.json", VENUE.graph, number)


def one_step(**changes):
    step = {"from": "hall", "to": CAFE, "depart": 5, "arrive": 9} | changes
    return {"tours": [{"start_time": 5, "completed": True, "steps": [step]}]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_demos_output_gives_its_tour_and_the_blind_one(tmp_path, encoding):
    document = {"planner": "paper", "seed": 3, "tours": [PATIENT.tour.to_json()], "blind": HASTY.tour.to_json()}
    first, second = read(tmp_path, document, encoding=encoding)
    assert (first.planner, first.seed, second.planner) == ("paper", 3, "blind")
    assert [first.tour.to_json(), second.tour.to_json()] == [*document["tours"], document["blind"]]


def test_a_tour_is_picked_by_its_number(tmp_path):
    document = record_of([PATIENT.tour, HASTY.tour])
    assert read(tmp_path, document, 2)[0].tour.duration == 30
    with pytest.raises(InputError, match="has 2 entries, so there is no tour 3"):
        read(tmp_path, document, 3)


def test_a_step_without_a_kind_is_a_wait_if_it_goes_nowhere(tmp_path):
    assert [read(tmp_path, one_step(to=to))[0].tour.steps[0].kind for to in ("hall", CAFE)] == ["wait", "drive"]


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ("Crowd Tour: 88.4 s", "line 1: is not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ({"version": 2}, "version 2.*upgrade"),
        ([], "must be a JSON object"),
        ({"tour": []}, r"tours is missing \(is it 'tour'\?\)"),
        ({"tours": [{"start_time": 0, "steps": []}]}, "steps has 0 entries"),
        ({"tours": [{"start_time": 0, "steps": [1]}]}, r"tours\[0\]\.steps\[0\] must be a JSON object"),
        (one_step(arrive="9"), r"tours\[0\]\.steps\[0\]\.arrive must be a number"),
        (one_step(arrive=float("nan")), "arrive must be a number, not NaN"),
        (one_step(arrive=4), "after its own arrival"),
        (one_step(arrive=1e9), "longer than the limit"),
        (one_step(kind="fly"), "kind must be one of drive"),
        (one_step(to="Hall"), "no node 'Hall'.*did you mean 'hall'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, document, complaint):
    with pytest.raises(InputError, match=rf"t\.json.*{complaint}"):
        read(tmp_path, document)
