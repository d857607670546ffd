import pytest

from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.planning.request import Stop, TourRequest
from saving import AS_SAVED, refused, saved

TOUR = "Start: no\nstops:\n  - 007\n  - {node: café, dwell_s: 12.5, hold: yes}\nprecedences: [[café, 007]]\n"


@pytest.mark.parametrize("way", AS_SAVED)
def test_a_tour_is_the_same_however_it_was_saved(tmp_path, way):
    expected = TourRequest("no", (Stop("007"), Stop("café", 12.5, hold=True)), precedences=(("café", "007"),))
    assert read_request(saved(tmp_path, AS_SAVED[way](TOUR))) == expected


@pytest.mark.parametrize(
    "tour",
    [
        TourRequest(),
        TourRequest(return_to_start=True),
        TourRequest(
            "null", (Stop("1", 2.0, 0.0, True, ((1.0, 2.0, 1e-7),)), Stop("é", radius_m=0.0)), "~", False, (("1", "é"),)
        ),
        TourRequest(closed=(("no", "007"),) * 2),
    ],
)
def test_a_written_tour_reads_back(tmp_path, tour):
    write_request(tour, tmp_path / "tour.yaml")
    assert read_request(tmp_path / "tour.yaml") == tour


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (TOUR.replace("dwell_s", "dwell"), ["line 4", "did you mean 'dwell_s'"]),
        (TOUR.replace("12.5", "long"), ["line 4", "'long'"]),
        (TOUR.replace("yes", "maybe"), ["line 4", "true or false"]),
        (TOUR.replace("café, 007", "café"), ["line 5", "two stops or more"]),
        (TOUR + "lifts: []\nversion: 4", ["line 7", "upgrade"]),
    ],
)
def test_a_fault_is_named(tmp_path, text, parts):
    with refused("file", *parts):
        read_request(saved(tmp_path, text))
