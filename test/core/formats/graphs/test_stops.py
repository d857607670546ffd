import pytest

from crowd_tour_core.formats.graphs.stops import open_stops, read_stops
from crowd_tour_core.support.errors import InputError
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


@pytest.mark.parametrize(
    "text",
    [
        "x,y,yaw_deg\n1.5,2,0\n3,4,90\n",
        "1.5 2 0 0\n3 4 0 1.5708\n",
        "1.5,2,0,1\n3,4,0.7071,0.7071\n",
        "1,1.5,2,0\n2,3,4,1.5708\n",
        "a,1.5,2,0,1,0,0,0\nb,3,4,0,0.7071,0,0,0.7071\n",
        "position.x,position.y,position.z,orientation.z,orientation.w\n1.5,2,0,0,1\n3,4,0,0.7071,0.7071\n",
        "waypoints:\n- [1.5, 2, 0]\n- [3, 4, 90]\n",
        "waypoints:\n- {name: a, x: 1.5, y: 2, yaw: 0}\n- {name: b, x: 3, y: 4, yaw: 1.5708}\n",
        "poses:\n- {header: {frame_id: map}, pose: {position: {x: 1.5, y: 2}, orientation: {w: 1}}}\n"
        "- pose: {position: {x: 3, y: 4, z: 0}, orientation: {x: 0, y: 0, z: 0.7071, w: 0.7071}}\n",
    ],
)
def test_waypoints_keep_their_headings(tmp_path, text):
    stops = open_stops(saved(tmp_path, text, "file.yaml" if ":" in text else "file.csv"))
    assert list(stops.positions.values()) == [(1.5, 2), (3, 4)]
    assert list(stops.facings.values()) == pytest.approx([0, 1.5708], abs=1e-4)


def test_numbers_are_names_only_where_they_cannot_well_be_x(tmp_path):
    assert read_stops(saved(tmp_path, "1,5,2\n2,7,3\n")) == {"1": (5, 2), "2": (7, 3)}
    assert read_stops(saved(tmp_path, "101,5,2\n214,7,3\n")) == {"101": (5, 2), "214": (7, 3)}
    assert read_stops(saved(tmp_path, "x,y\n5,2\n7,3\n")) == {"stop_1": (5, 2), "stop_2": (7, 3)}
    with refused("a name, or x?", "header"):
        read_stops(saved(tmp_path, "2,2.5,1.57\n10,2.5,0\n"))


def test_a_faulty_x_does_not_turn_its_column_into_names(tmp_path):
    with pytest.raises(InputError, match="is the first column a name, or x"):
        read_stops(saved(tmp_path, "n/a,2.48,1.57\n6.1,2.61,3.14\n9.91,2.52,0\n"))


def test_a_column_with_one_remark_throughout_is_not_the_names(tmp_path):
    path = saved(tmp_path, "x,y,status\n2,3,checked\n6,3,checked\n")
    assert read_stops(path) == {"stop_1": (2, 3), "stop_2": (6, 3)}
