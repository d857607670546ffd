import math

import pytest
from geometry_msgs.msg import Point, PointStamped
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.picked_stops import editing_stops
from crowd_tour_core.formats.stops import read_stops
from crowd_tour_ros.geometry import to_header
from crowd_tour_ros.suite import NodeSpec
from nodes import running


def test_clicks_are_added_to_the_stops_that_the_file_holds(tmp_path):
    path = tmp_path / "stops.yaml"
    path.write_text("nodes:\n  stop_1: [1, 2]\n  no: {x: 3, y: 4}\n")
    with running([NodeSpec("stop_picker", {"stops": str(path)})], tmp_path) as probe:
        clicks = probe.node.create_publisher(PointStamped, "clicked_point", 10)
        pictures = probe.listen_latched(MarkerArray, "markers/picked")
        probe.until(lambda: pictures and clicks.get_subscription_count())

        def click(x, frame="map"):
            clicks.publish(PointStamped(header=to_header(0, frame), point=Point(x=x, y=0.5)))

        def shows(name):
            return name in [marker.text for marker in pictures[-1].markers]

        assert not probe.call(Trigger, "stop_picker/undo").success
        click(9.0, "odom")
        click(math.nan)
        click(5.00004)
        probe.until(lambda: shows("stop_2"))
        assert read_stops(path) == {"stop_1": (1, 2), "no": (3, 4), "stop_2": (5, 0.5)}
        assert "in the frame 'odom'" in probe.processes.log("stop_picker").read_text()

        path.write_text(path.read_text() + "  by hand: [7, 7]\n")
        assert probe.set("stop_picker", next_name="no").successful
        click(6.0)
        probe.until(lambda: shows("no_2"))
        assert probe.call(Trigger, "stop_picker/undo").success
        probe.until(lambda: not shows("no_2"))
        assert read_stops(path) == {"stop_1": (1, 2), "no": (3, 4), "stop_2": (5, 0.5), "by hand": (7, 7)}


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
