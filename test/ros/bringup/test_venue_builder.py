import pytest
import yaml

import crowd_tour_core as ct
import guided
from crowd_tour_core.mapping.busy_places import busy_places
from crowd_tour_core.mapping.checks import floor_faults
from crowd_tour_core.report.layout import Box
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_ros.bringup.rviz_layout import write_layout
from crowd_tour_ros.bringup.venue_builder import VenueBuilder

ROBOT = ct.Robot(0.46, 0.22)


def maker(folder, said, stops=None):
    return VenueBuilder(folder, MUSEUM.floor, [MUSEUM.to_learn], stops, ROBOT, said.append)


@pytest.mark.slow
def test_tracks_and_a_floor_map_are_enough_and_what_is_made_is_kept(tmp_path):
    graph, model = maker(tmp_path, []).complete(None, None)
    learned, said = ct.read_model(model, graph), []
    assert (len(learned.graph.stops), learned.world, learned.robot) == (8, "steering", ROBOT)
    assert not floor_faults(learned.graph, Clearance(learned.floor), ROBOT.radius)
    assert maker(tmp_path, said).complete(None, None) == (graph, model)
    assert [line.split()[0] for line in said] == ["Using", "Using"]


def test_a_model_brings_its_graph(tmp_path, museum_file):
    graph, model = maker(tmp_path, []).complete(None, museum_file)
    assert ct.read_model(model, graph).graph.names == ct.read_graph(MUSEUM.graph).names


def test_stops_that_are_given_are_used(tmp_path):
    (tmp_path / "stops.csv").write_text("name,x,y\ndoor,5,9\ncafé,25,3\n")
    (tmp_path / "venue.model").touch()
    graph, _ = maker(tmp_path, [], tmp_path / "stops.csv").complete(None, None)
    assert ct.read_graph(graph).stops == ("door", "café")


def test_chosen_stops_are_where_people_are():
    places = busy_places(guided.floor(), guided.day().xy, 0.3).values()
    for x, y in (guided.ROOMS[room] for room in "bcd"):
        assert any(abs(x - stop[0]) + abs(y - stop[1]) < 2 for stop in places)
    assert not any(x < 10 and y < 10 for x, y in places)


def test_no_stops_are_chosen_for_tracks_of_another_frame():
    with pytest.raises(ct.InputError, match="in one frame"):
        busy_places(guided.floor(), guided.day().xy + 500, 0.3)


def test_rviz_opens_on_the_venue_without_the_displays_that_would_warn(tmp_path):
    layout = yaml.safe_load(write_layout(tmp_path / "a.rviz", Box(100, 0, 200, 10), ["map"]).read_text())
    displays, view = layout["Visualization Manager"]["Displays"], layout["Visualization Manager"]["Views"]["Current"]
    assert [display["Name"] for display in displays if not display["Enabled"]] == ["Nav2 map"]
    assert view["X"] == 150
    assert 900 < 100 * view["Scale"] < layout["Window Geometry"]["Width"]
