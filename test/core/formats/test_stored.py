"""Files as earlier versions wrote them. They are never regenerated: a new version adds its own."""

from dataclasses import replace
from pathlib import Path

import pytest

from crowd_tour_core import Robot, Stop, TourRequest, read_graph, read_model, simulate
from crowd_tour_core.congestion.pace import UNKNOWN_COUNT, UNKNOWN_TURN, fit_pace
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.formats.task_durations import read_task_durations
from crowd_tour_core.formats.traversals import read_traversals
from crowd_tour_core.planning.request import Checkpoint
from venues import recording_of, standing

STORED = Path(__file__).parent / "stored"


def test_a_model_of_version_1_opens_whole_and_plans():
    model = read_model(STORED / "version-1.model")
    assert (model.world, model.venue.time_zone, len(model.graph.names), len(model.traversals.edge)) == (
        "paper",
        "Asia/Tokyo",
        6,
        8,
    )
    assert model.durations.delay_per_person_s == pytest.approx(10.0)
    assert fit_pace(model.durations, model.traversals).free == pytest.approx(2.0, rel=0.05)
    assert (model.robot, model.floor) == (Robot(), None)
    assert simulate(recording_of(standing(5, 0, 99)), model, 5).completed


def test_a_model_of_version_2_opens_with_its_robot_floor_and_turns():
    model = read_model(STORED / "version-2.model")
    assert (model.robot, model.floor.cells.shape, model.floor.origin) == (
        Robot(0.5, 0.25, 2),
        (50, 70),
        (-1.5, -2.5, 0),
    )
    assert model.traversals.rows() == [(3, 0, 0, 14, 1)]
    assert model.durations.free_s == pytest.approx(2 * model.graph.length_m)


def test_a_graph_a_tour_and_a_log_of_version_1_open_whole():
    graph = read_graph(STORED / "version-1-graph.yaml")
    assert graph.difference(read_model(STORED / "version-1.model").graph) is None
    assert read_request(STORED / "version-1-tour.yaml") == TourRequest(
        "0_0", (Stop("1_0", 5.0, 1.5, True), Stop("1_1")), "2_0", False, (("1_0", "1_1"),), (("0_1", "0_0"),)
    )
    traversals, warnings = read_traversals(STORED / "version-1-traversals.jsonl", graph)
    assert (traversals.rows(), warnings) == (
        [(10.5, 0, 2, 7, UNKNOWN_TURN), (17.5, 2, UNKNOWN_COUNT, 6, UNKNOWN_TURN)],
        [],
    )


def test_a_model_of_version_3_opens_with_its_groups():
    groups = read_model(STORED / "version-3.model").venue.groups
    assert (len(groups.xy), round(groups.usual_size)) == (3, 14)


def test_a_model_of_version_4_opens_with_its_days():
    model = read_model(STORED / "version-4.model")
    assert [f"{day:%a %d}" for day in model.venue.days()] == ["Mon 02", "Tue 03"]
    assert model.venue.weight_s < model.venue.observed_s
    assert model.usual.daily.days.max() > 1.5


def test_a_tour_of_version_2_opens_whole():
    left = Checkpoint(2, (Stop("1_1", optional=True, value=2.5),), (), "1_0", 1900.5)
    assert read_request(STORED / "version-2-tour.yaml") == TourRequest(
        "1_0", (Stop("1_0", 5.0), *left.stops), laps=None, time_budget_s=900.0, checkpoint=left
    )


def test_a_graph_of_version_2_opens_with_its_facings():
    assert read_graph(STORED / "version-2-graph.yaml").facings == {"desk": 1.57}


def test_a_model_of_version_5_opens_with_its_fixtures_and_an_older_one_has_none():
    assert read_model(STORED / "version-5.model").venue.fixtures.tolist() == [[2, 8], [2.5, 8]]
    assert read_model(STORED / "version-4.model").venue.fixtures.shape == (0, 2)


def test_a_graph_and_a_tour_of_version_3_open_with_their_story_and_its_durations():
    talk = Stop("left", alternatives=("right",), task="say", task_input="Hello.", task_timeout_s=60.0)
    assert read_graph(STORED / "version-3-graph.yaml").alternatives == {"left": ("right",)}
    assert read_request(STORED / "version-3-tour.yaml") == TourRequest(
        stops=(talk,), in_order=True, guided=True, end_if_alone=True
    )
    assert read_task_durations(STORED / "version-1-task-durations.yaml").expected_s(replace(talk, dwell_s=1)) == 12.5
