import math
from dataclasses import replace

import numpy as np
import pytest
from crowd_tour.msg import Closure, Step, TourStatus
from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from crowd_tour_core.models.default import default_model
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.report.layout import view_of
from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.tracking.velocity import VelocityEstimator
from crowd_tour_ros.markers import crowd, floor, tour
from crowd_tour_ros.markers.canvas import MarkerCanvas
from crowd_tour_ros.markers.key import draw_key
from crowd_tour_ros.messages.crowd import people_from, tracks_message
from crowd_tour_ros.messages.geometry import to_stamp
from venues import SQUARE

VIEW = view_of(SQUARE, None)
WAITING = TourStatus(
    active=True,
    current=Step(kind=Step.WAIT, from_node="a", to_node="a", reason="people are about to clear the way"),
    visited=["a"],
    pending=["c", "b"],
    missed=["d"],
    order=["c", "b"],
    arrivals=[to_stamp(112.0), to_stamp(225.0)],
    route=["a", "b", "c", "b"],
    closures=[Closure(from_node="a", to_node="d", one_way=True)],
)


def drawn(draw, *inputs):
    """Return the markers as they arrive, having checked what RViz checks."""
    canvas = MarkerCanvas("map")
    draw(canvas, *inputs)
    wipe, *markers = deserialize_message(serialize_message(canvas.message), MarkerArray).markers
    assert (wipe.action, wipe.ns, wipe.header.frame_id) == (Marker.DELETEALL, "", "map")
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        assert all([marker.ns, marker.header.frame_id, marker.scale.x > 0, marker.color.a > 0, marker.text.isascii()])
        assert np.isfinite(points(marker)).all()
        assert bool(marker.points) == (marker.type in (Marker.LINE_LIST, Marker.SPHERE_LIST))
        assert marker.type != Marker.LINE_LIST or len(marker.points) % 2 == 0
    return markers


def points(marker):
    return [(point.x, point.y) for point in marker.points]


def texts(markers, group):
    return [marker.text for marker in markers if marker.text and marker.ns == group]


def test_people_seen_once_are_drawn_without_a_heading():
    people = VelocityEstimator().update(0.0, np.array([1, 2]), np.array([[1.0, 2.0], [3.0, 4.0]]))
    (dots,) = drawn(crowd.draw_people, people, VIEW)
    assert points(dots) == [(1, 2), (3, 4)]


def test_a_fixture_is_a_square_and_crosses_the_topic_tracks():
    people = replace(VelocityEstimator().update(0.0, np.arange(0), np.empty((0, 2))), fixtures=np.array([(3.0, 4.0)]))
    (square,) = drawn(crowd.draw_people, people_from(tracks_message(people, "map")), VIEW)
    assert (square.ns, len(square.points)) == ("fixtures", 8)
    assert np.mean(points(square), axis=0) == pytest.approx((3, 4))


def test_an_empty_hall_and_a_model_without_tracks_draw_nothing():
    assert not drawn(crowd.draw_people, VelocityEstimator().update(0.0, np.empty(0, int), np.empty((0, 2))), VIEW)
    assert not drawn(crowd.draw_paths, Prediction(0.0, np.empty(0, int), np.empty((0, 8, 51, 2), "f4")), 6, 3)
    assert not drawn(crowd.draw_paths, Prediction(0.0, np.ones(1, int), np.zeros((1, 1, 1, 2), "f4")), 6, 3)
    assert not drawn(crowd.draw_flow, default_model(SQUARE).venue.cliff)


def test_a_path_ends_where_the_person_leaves():
    xy = np.array([[[[0, 0], [1, 0], [2, 0], [np.nan, np.nan]]]], "f4")
    (path,) = drawn(crowd.draw_paths, Prediction(0.0, np.ones(1, int), xy), 6, 3)
    assert points(path) == [(0, 0), (1, 0), (1, 0), (2, 0)]


def test_in_a_large_crowd_everyone_keeps_a_whole_path_at_a_bounded_cost():
    xy = np.zeros((300, 8, 51, 2), "f4")
    xy[..., 0], xy[..., 1] = np.arange(51), np.arange(300)[:, None, None]
    (paths,) = drawn(crowd.draw_paths, Prediction(0.0, np.arange(300), xy), 20, 8)
    assert len(paths.points) <= 2 * crowd.MAX_SEGMENTS
    assert {y for x, y in points(paths) if x == 20} == set(range(300))


def test_the_route_counts_down_to_each_stop():
    markers = drawn(tour.draw_route, SQUARE, WAITING, 100)
    assert texts(markers, "arrivals") == ["#1 in 12 s", "#2 in 2:05 min"]
    assert {"route", "closed"} <= {marker.ns for marker in markers}
    assert texts(drawn(tour.draw_route, SQUARE, WAITING, 150), "arrivals")[0] == "#1 due now"
    assert not drawn(tour.draw_route, SQUARE, TourStatus(), 100)


@pytest.mark.parametrize(("kind", "counted_from"), [(Step.HOLD, 90), (Step.PAUSE, 90), (Step.DWELL, 120)])
def test_the_countdown_stands_still_while_the_robot_is_held(kind, counted_from):
    status = TourStatus(active=True, current=Step(kind=kind, depart=to_stamp(90.5)))
    assert tour.countdown_time(status, 120.5) == counted_from


def test_labels_lie_above_people_and_the_robot():
    markers = drawn(tour.draw_activity, SQUARE, WAITING, "base_link", VIEW)
    markers += drawn(crowd.draw_people, VelocityEstimator().update(1.0, np.arange(1), np.zeros((1, 2))), VIEW)
    tops = [marker.pose.position.z + marker.scale.z / 2 for marker in markers if marker.ns in ("robot", "people")]
    assert min(marker.pose.position.z for marker in markers if marker.ns == "reason") > max(tops)


def test_the_headline_names_the_next_stop_and_not_a_node_on_the_way():
    passing = TourStatus(active=True, current=Step(kind=Step.DRIVE, to_node="b"), pending=["c"], order=["c"])
    (headline,) = texts(drawn(tour.draw_activity, SQUARE, passing, None, VIEW), "headline")
    assert headline.startswith("Driving to c ")


def test_the_robot_says_why_it_waits_and_follows_its_frame():
    markers = drawn(tour.draw_activity, SQUARE, WAITING, "base_link", VIEW)
    assert " ".join(texts(markers, "reason")) == "Waiting: people are about to clear the way"
    assert "1 of 4 stops visited" in texts(markers, "headline")[0]
    assert {(m.header.frame_id, m.frame_locked) for m in markers if m.ns == "robot"} == {("base_link", True)}


def test_stops_are_grouped_by_state_and_agree_with_the_key():
    markers = drawn(tour.draw_stops, SQUARE, WAITING)
    discs = {(m.ns, m.pose.position.x, m.pose.position.y) for m in markers if m.type == Marker.CYLINDER}
    assert discs == {("visited", 0, 0), ("pending", 6, 0), ("pending", 6, 6), ("missed", 0, 6)}
    assert "d (missed)" in texts(markers, "names")
    explained = [marker.color for marker in drawn(draw_key, VIEW)]
    assert all(marker.color in explained for marker in markers if marker.ns in ("visited", "pending"))


def test_names_fit_rvizs_font_and_transit_nodes_have_none():
    graph = Graph({"Café": (0, 0), "出口": (1, 0), "via": (2, 0)}, [("Café", "出口")], transit=["via"])
    assert texts(drawn(tour.draw_stops, graph, TourStatus()), "names") == ["Cafe", "??"]


def test_walls_follow_the_maps_origin_and_rotation():
    cells = np.zeros((4, 6), np.int8)
    cells[1, 2:] = OCCUPIED
    _, walls = drawn(floor.draw_floor, Floor(cells, 0.5, (10.0, 20.0, math.pi / 2)))
    assert np.array(points(walls)) == pytest.approx(np.array([(9.25, 21), (9.25, 23)]))


def test_a_speckled_map_is_drawn_coarser():
    cells = np.where(np.random.default_rng(0).random((600, 600)) < 0.3, OCCUPIED, 0).astype(np.int8)
    _, walls = drawn(floor.draw_floor, Floor(cells, 0.05, (0.0, 0.0, 0.0)))
    assert len(walls.points) <= 2 * floor.MAX_STROKES


def test_laps_the_time_left_ranges_and_dropped_stops_are_shown():
    status = deserialize_message(serialize_message(WAITING), TourStatus)
    status.lap, status.laps, status.deadline, status.missed, status.dropped = 2, 5, to_stamp(400.0), [], ["d"]
    status.earliest, status.latest = [to_stamp(110.0), to_stamp(190.0)], [to_stamp(120.0), to_stamp(260.0)]
    markers = [
        *drawn(tour.draw_activity, SQUARE, status, None, VIEW, 100),
        *drawn(tour.draw_route, SQUARE, status, 100),
        *drawn(tour.draw_stops, SQUARE, status),
    ]
    said = "\n".join(marker.text for marker in markers)
    assert all(text in said for text in ("lap 2 of 5", "5:00 min left", "10 s to 20 s", "d (dropped)"))
