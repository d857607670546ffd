import pytest

from crowd_tour_core.formats.graphs.picked_stops import editing_stops
from crowd_tour_core.formats.graphs.stops import read_stops
from crowd_tour_core.support.errors import InputError


def test_any_name_is_read_back_as_typed(tmp_path):
    names = ['<b>Café & "Bar"</b>', "007", "null", "a: b # c", "back\\slash", "two\nlines", "出口 🚪"]
    with editing_stops(tmp_path / "stops.yaml") as stops:
        stops |= {name: (1e-5, float(number)) for number, name in enumerate(names)}
    assert read_stops(tmp_path / "stops.yaml") == stops


def test_a_file_can_be_emptied_and_filled_again(tmp_path):
    (path := tmp_path / "stops.yaml").touch()
    for before, after in [({}, {"a": (1, 2)}), ({"a": (1, 2)}, {}), ({}, {"b": (3, 4)})]:
        with editing_stops(path) as stops:
            assert stops == before
            stops.clear()
            stops |= after


@pytest.mark.parametrize("text", ["nodes: {a: [0, 0], b: [1, 0]}\nedges: [[a, b]]", "nodes: {a: [0}", "a,1,2\nb,3,4"])
def test_a_file_that_would_lose_something_is_left_alone(tmp_path, text):
    (path := tmp_path / "stops.yaml").write_text(text)
    with pytest.raises(InputError, match=r"stops\.yaml, line \d"), editing_stops(path) as stops:
        stops["c"] = 1.0, 1.0
    assert path.read_text() == text
