import numpy as np
import pytest

import crowd_tour_core as ct
import guided
from crowd_tour_core.blockage.forecast import HORIZONS_S
from crowd_tour_core.models.default import default_model
from crowd_tour_core.touring.blockage_checks import is_group_coming
from crowd_tour_core.tracking.coverage import CoverageLog, SensorCoverage
from venues import recording_of, walking_in

A, B, C, D = map(guided.GRAPH.node, "abcd")
ROOM_A = SensorCoverage.of([[(0, 0), (10, 0), (10, 10), (0, 10)]])


def forecast(at, *tracks, model=None, unseen_from=None):
    recording = recording_of(guided.guard(1500), *tracks)
    if unseen_from is not None:
        recording = recording.only((recording.time < unseen_from) | (recording.ids == 1))
        recording.coverage = CoverageLog((time, ROOM_A) for time in range(unseen_from, 1500, 30))
    return ct.forecast(recording, model or guided.model(), at).blockage


def taken(blockage, node, ahead_s):
    return blockage.at(blockage.nodes.chance, node, blockage.time + ahead_s)


def test_a_group_holds_its_stop_for_its_usual_stay_and_then_takes_the_next():
    blockage = forecast(60, *guided.group(50, "bcd"))
    assert HORIZONS_S[-1] >= 600
    assert [round(taken(blockage, B, ahead_s)) for ahead_s in (0, 50, 160)] == [1, 1, 0]
    assert [round(taken(blockage, C, ahead_s)) for ahead_s in (0, 50, 150)] == [0, 0, 1]
    assert taken(blockage, D, 260) > 0.4
    assert taken(blockage, A, 150) == 0
    assert blockage.nodes.wait_s[0, B] == pytest.approx(90, abs=25)


def test_a_group_that_has_stood_for_longer_leaves_sooner():
    tracks = guided.group(50, "bcd")
    assert forecast(130, *tracks).nodes.wait_s[0, B] < 0.6 * forecast(60, *tracks).nodes.wait_s[0, B]


@pytest.mark.parametrize(("rooms", "coming", "spared"), [("cd", D, B), ("cb", B, D)])
def test_a_walking_group_is_expected_where_its_steps_lead_even_against_habit(rooms, coming, spared):
    blockage = forecast(159, *guided.group(50, rooms))
    assert is_group_coming(blockage, coming, 159, 20)
    assert not is_group_coming(blockage, spared, 159, 20)


def test_somebody_in_a_door_shuts_it_for_longer_the_longer_they_have_stood():
    model = default_model(guided.GRAPH).on_floor(guided.floor())
    edge, other = guided.GRAPH.edge("a", "1"), guided.GRAPH.edge("a", "4")
    early, late = (forecast(at, walking_in(10, 5, 1000), model=model).edges for at in (10, 400))
    assert early.chance[0, edge] == late.chance[0, edge] == 1
    assert late.wait_s[0, edge] > 3 * early.wait_s[0, edge]
    assert not late.chance[:, other].any()


def test_an_unseen_stop_keeps_what_was_last_seen_and_fades_to_the_usual():
    tracks, usual = guided.group(50, "bcd"), guided.STAY_S / 400
    assert taken(forecast(90, *tracks, unseen_from=60), B, 0) > 0.8
    assert taken(forecast(210, *tracks, unseen_from=60), C, 0) > 0.5
    assert taken(forecast(70, unseen_from=60), B, 0) < 0.1
    for seen in (tracks, []):
        assert taken(forecast(900, *seen, unseen_from=60), B, 0) == pytest.approx(usual, abs=0.1)
    assert taken(forecast(900), B, 0) == 0


def test_an_unseen_corridor_is_forecast_as_usual_and_a_watched_one_as_empty():
    recording, edge = recording_of(guided.guard(900)), guided.GRAPH.edge("b", "2")
    watched = ct.forecast(recording, guided.model(), 800)
    recording.coverage = CoverageLog((time, ROOM_A) for time in range(0, 900, 30))
    unseen = ct.forecast(recording, guided.model(), 800)
    assert watched.probabilities[edge, 0, 0] == 1
    assert unseen.probabilities[edge, 0, 0] == pytest.approx(np.exp(-guided.model().usual.groups.max()), abs=0.1)
    assert unseen.duration_s[edge, 0] > watched.duration_s[edge, 0]
    np.testing.assert_allclose(unseen.probabilities.sum(axis=2), 1.0)
