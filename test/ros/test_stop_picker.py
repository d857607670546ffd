import math

from geometry_msgs.msg import Point, PointStamped
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from crowd_tour_core.formats.graphs.stops import read_stops
from crowd_tour_ros.bringup.suite import NodeSpec
from crowd_tour_ros.messages.geometry import to_header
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
