import pytest

from crowd_tour_core.formats.graphs.stops import read_stops
from saving import AS_TABLES, refused, saved

STOPS = {"Café 1 2": (1.5, -2), "no": (3, 4.25), "007": (5, 6), "#1": (7, 8)}


@pytest.mark.parametrize("way", AS_TABLES)
@pytest.mark.parametrize("header", ["", "Name,X,Y\n"])
def test_stops_are_the_same_however_they_were_saved(tmp_path, way, header):
    text = header + "".join(f"{name},{x},{y}\n" for name, (x, y) in STOPS.items())
    assert read_stops(saved(tmp_path, AS_TABLES[way](text))) == STOPS


def test_stops_come_from_yaml_and_from_columns_in_any_order(tmp_path):
    assert read_stops(saved(tmp_path, "version: 1\nnodes:\n  no: [1, 2]\n  1: [3, 4]\n")) == {"no": (1, 2), "1": (3, 4)}
    assert read_stops(saved(tmp_path, "nodes: {a: [0, 0], b: [1, 2]}\ntransit: [a]\nedges: [[a, b]]")) == {"b": (1, 2)}
    assert read_stops(saved(tmp_path, "y (cm),note,x (cm),stop\n50,,200,a\n")) == {"a": (2, 0.5)}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("a,1,2\na,3,4\n", ["line 2", "twice"]),
        ("a,1,2\nb,3,far\n", ["line 2", "'far'"]),
        ("a,1,5,2,5\n", ["not 5 columns", "decimal mark"]),
        ("nmae,x,y\na,1,2\n", ["'name'", "'nmae'"]),
    ],
)
def test_a_fault_in_stops_is_named(tmp_path, text, parts):
    with refused("file", *parts):
        read_stops(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("row", "is_stop"), [("Total,4,6", False), ("Average,2,3", False), ("Total,4,5", True), ("shop,4,6", True)]
)
def test_a_row_of_totals_is_no_stop(tmp_path, row, is_stop):
    assert len(read_stops(saved(tmp_path, f"name,x,y\na,1,2\nb,3,4\n{row}\n"))) == 2 + is_stop
