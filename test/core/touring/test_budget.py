from dataclasses import replace

import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from closed_loop import Loop, museum_model
from crowd_tour_core.formats.requests import read_request, write_request
from crowd_tour_core.simulation.synthetic import grid_venue
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.steps import StepKind
from step_robot import Robot, served
from venues import LINE, SQUARE, recording_of, stops

NO_ROOM, NO_TIME, NO_WAY = Reason.NO_ROOM_IN_TIME.value, Reason.NO_TIME.value, Reason.NO_OPEN_WAY.value
B, C, D = (ct.Stop(name, 30, optional=True, value=value) for name, value in zip("bcd", (1, 3, 1.5), strict=True))
ROUND = ct.TourRequest("a", (B, C, D), return_to_start=True)


@pytest.mark.parametrize(("budget_s", "wanted"), [(20, ""), (75, "d"), (105, "c"), (135, "cd"), (200, "bcd")])
def test_the_most_value_that_fits_is_served(budget_s, wanted):
    result = Robot(SQUARE, replace(ROUND, time_budget_s=budget_s)).finish()
    assert set(wanted) <= set(served(result))
    assert result.dropped == {name: NO_TIME for name in "bcd" if name not in served(result)}
    assert result.completed
    assert result.duration <= budget_s


def test_without_a_budget_optional_stops_are_served():
    assert sorted(served(Robot(SQUARE, ROUND).finish())) == ["b", "c", "d"]


def test_required_stops_that_cannot_fit_are_refused_at_once():
    request = ct.TourRequest("entrance", stops(["café", "fossils"], dwell_s=30), time_budget_s=90)
    with pytest.raises(ct.TourRefusedError, match=r"need about 1\d\d s, and the time budget leaves 90 s"):
        ct.TourController(museum_model(), request)
    with pytest.raises(ct.TourRefusedError, match="need about"):
        Robot(LINE, ct.TourRequest(stops=stops("ac", dwell_s=10), laps=5, time_budget_s=100))


def test_a_robot_that_falls_behind_drops_a_stop_and_one_that_gains_takes_it_back():
    robot = Robot(SQUARE, replace(ROUND, time_budget_s=200))
    assert (robot.next() and robot.tour.agenda.dropped) == {}
    robot.now += 70
    robot.tour.take_stock(robot.situation())
    assert robot.tour.agenda.dropped == {"b": NO_TIME}
    robot.now -= 70
    assert robot.finish().dropped == {}


def test_an_optional_stop_that_is_cut_off_is_dropped_without_waiting_for_it():
    request = ct.TourRequest("a", (B, C), time_budget_s=500)
    result = Robot(LINE, request, closed={LINE.edge("b", "c")}).finish()
    assert (result.dropped, result.completed, result.duration) == ({"c": NO_WAY}, True, 36)


def test_a_dropped_stop_does_not_come_back_after_one_that_must_follow_it():
    robot = Robot(
        SQUARE,
        ct.TourRequest("a", (replace(C, dwell_s=100), ct.Stop("b", 1)), precedences=(("c", "b"),), time_budget_s=50),
    )
    robot.do(robot.next())
    robot.now -= 500
    assert served(robot.finish()) == "b"


def test_the_deadline_survives_a_restart_and_a_late_tour_is_finished(tmp_path):
    request = ct.TourRequest("a", (B, ct.Stop("c", 30), D), time_budget_s=200)
    write_request(Robot(SQUARE, request, now=1000.0).tour.remainder(), tmp_path / "left.yaml")
    soon, late, rebooted = (
        Robot(SQUARE, read_request(tmp_path / "left.yaml"), now=now).finish() for now in (1100, 1190, 0)
    )
    assert (sorted(served(soon)), soon.late_s) == (["c", "d"], 0)
    assert (served(late), late.late_s, late.completed) == ("c", 32, True)
    assert rebooted.dropped == {}


def test_a_patrol_until_canceled_ends_with_its_time():
    request = ct.TourRequest("a", stops("bcd", dwell_s=5), return_to_start=True, laps=None, time_budget_s=300)
    result = Robot(SQUARE, request).finish()
    assert (result.completed, result.steps[-1].to_node, len(served(result))) == (True, "a", 3 * result.laps)
    assert 220 < result.duration <= 300


def test_time_is_kept_for_the_required_stops_of_later_laps():
    request = ct.TourRequest("a", (*stops("bd", dwell_s=5), C), laps=3, time_budget_s=190)
    result = Robot(SQUARE, request).finish()
    assert (result.laps, served(result).count("b"), served(result).count("d")) == (3, 3, 3)
    assert 1 <= served(result).count("c") < 3
    assert result.duration <= 190


def test_a_large_tour_fills_its_budget():
    graph = grid_venue(6, 4)
    request = ct.TourRequest(
        stops=stops(graph.names, dwell_s=10, optional=True), return_to_start=True, time_budget_s=200
    )
    assert 160 < Robot(graph, request).finish().duration <= 200


def test_an_optional_stop_that_a_group_holds_is_dropped():
    crowd = recording_of(guided.guard(900), *guided.group(0, "b", stay_s=800))
    request = ct.TourRequest("a", stops("bd", dwell_s=5, optional=True), return_to_start=True, time_budget_s=110)
    tour = ct.simulate(crowd, guided.model(), 20, request=request)
    assert (tour.dropped, served(tour), tour.late_s) == ({"b": NO_ROOM}, "d", 0)


def test_tours_in_a_crowd_end_in_time_and_within_their_ranges(museum, tuesday):
    request = ct.TourRequest(stops=stops(museum.graph.stops, dwell_s=10, optional=True), return_to_start=True)
    starts = tuesday.start + np.arange(100, 1400, 65)
    tours = [ct.simulate(tuesday, museum, start, request=replace(request, time_budget_s=170)) for start in starts]
    assert sum(tour.late_s == 0 for tour in tours) >= 18
    assert np.median([tour.duration for tour in tours]) > 120
    earliest_s, actual_s, latest_s = np.transpose(
        [
            (step.expected_range_s[0], tour.steps[-1].arrive - step.depart, step.expected_range_s[1])
            for tour in (ct.simulate(tuesday, museum, start, request=request) for start in starts[::2])
            for step in tour.steps
            if step.kind == StepKind.DRIVE
        ]
    )
    assert np.mean((earliest_s <= actual_s) & (actual_s <= latest_s)) >= 0.8
    assert np.median((latest_s - earliest_s) / actual_s) < 0.35


def test_a_controller_gives_ranges_takes_more_stops_and_can_be_canceled():
    loop = Loop(stops=stops(["fossils", "atrium"], dwell_s=2), laps=None)
    loop.tick()
    assert all(loop.now < each.earliest < each.expected < each.latest for each in loop.controller.arrivals().values())
    assert set(loop.controller.arrivals()) == {"fossils", "atrium"}
    loop.controller.add_stops([ct.Stop("shop", 2)], [("shop", "atrium")])
    while loop.controller.result().laps < 2:
        assert loop.tick()
    loop.controller.cancel()
    result = loop.finish()
    assert (served(result).count("shop"), result.laps, loop.goals[-1]) == (1, 2, None)
    assert result.reason == "the tour was canceled"
