import re
from dataclasses import replace

import numpy as np
import pytest

from crowd_tour_core.formats.runs import TourRun
from crowd_tour_core.report import crowd
from crowd_tour_core.report.page import write_report
from crowd_tour_core.simulation.simulator import simulate
from crowd_tour_core.touring.steps import Outcome, StepKind, TourResult, TourStep
from reports import CAFE, CROWD, HASTY, ODD, PATIENT, VENUE, data_in
from venues import recording_of, standing


@pytest.fixture
def page(tmp_path):
    return tmp_path / "report.html"


def test_names_stay_data_and_nothing_is_loaded_from_elsewhere(page):
    write_report(page, [PATIENT, HASTY], VENUE, CROWD)
    text = page.read_text(encoding="utf-8")
    assert [node["name"] for node in data_in(page)["nodes"]] == ["hall", CAFE, ODD]
    assert (text.count("</script>"), text.count("<b>"), text.count("<!--")) == (2, 0, 0)
    assert re.findall(r"https?://[^\"]*", text) == ["http://www.w3.org/2000/svg"]


def test_edges_are_shaded_by_who_was_on_them(page):
    write_report(page, [PATIENT, HASTY], VENUE, CROWD)
    data = data_in(page)
    (record,), first_edge = data["crowds"], [sorted(ends) for ends in data["edges"]].index([0, 1])
    assert [frame["shades"][first_edge] for frame in record["frames"][4:8]] == [4, 4, 0, 0]
    assert [run["steps"][-2]["people"] for run in data["runs"]] == [0, 1]


def test_a_forecast_knows_nothing_of_what_came_after_it(page):
    surprise = recording_of(standing(-2, 2, 140), standing(5, 0, 30, start=110))
    write_report(page, [PATIENT], VENUE, surprise)
    frames = data_in(page)["crowds"][0]["frames"]
    assert (frames[14]["occupied"], frames[15]["occupied"]) == (1, 1)
    assert frames[14]["forecasts"]["5"]["occupied"] < 0.1 < 0.5 < frames[15]["forecasts"]["5"]["occupied"]


def test_time_after_the_recording_is_unobserved_not_empty(page):
    write_report(page, [PATIENT], VENUE, recording_of(standing(5, 0, 110)))
    data = data_in(page)
    assert data["runs"][0]["outlasted"]
    assert [frame is None for frame in data["crowds"][0]["frames"][9:13]] == [False, False, True, True]


def test_a_long_tour_gets_fewer_frames_that_still_span_it(page, monkeypatch):
    monkeypatch.setattr(crowd, "MAX_FRAMES", 7)
    write_report(page, [PATIENT], VENUE, CROWD)
    (record,) = data_in(page)["crowds"]
    assert len(record["frames"]) <= 8
    assert record["first"] + record["stride"] * (len(record["frames"]) - 1) >= 126
    assert all(set(frame["forecasts"]) == {"5", "15", "30"} for frame in record["frames"])


def test_tours_from_different_times_each_get_their_own_crowd(page):
    steps = tuple(step.shifted(-50) for step in HASTY.tour.steps)
    write_report(page, [PATIENT, replace(HASTY, tour=TourResult(50.0, steps, True))], VENUE, CROWD)
    data = data_in(page)
    assert [data["crowds"][run["crowd"]]["first"] for run in data["runs"]] == [100, 50]


def test_the_robot_creeps_where_the_proximity_world_slowed_it(page):
    blocker = recording_of(standing(8, 0, 400))
    tour = simulate(blocker, VENUE, 100, world="proximity", planner="blind")
    write_report(page, [TourRun(tour, "blind", "proximity")], VENUE, blocker)
    time, x, _ = np.transpose(data_in(page)["runs"][0]["way"])
    assert np.interp(5, time, x) == pytest.approx(5, abs=0.01)
    assert np.interp(20, time, x) - np.interp(15, time, x) == pytest.approx(0.5, abs=0.01)


def test_a_failed_drive_does_not_bring_the_robot_to_its_goal(page):
    steps = (TourStep(StepKind.DRIVE, "hall", CAFE, 0, 9, outcome=Outcome.BLOCKED),)
    write_report(page, [TourRun(TourResult(0.0, steps, False))], VENUE)
    assert data_in(page)["runs"][0]["way"] == [[0, 0, 0]]
