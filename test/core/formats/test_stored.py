"""Files as earlier versions wrote them. They are never regenerated: a new version adds its own."""

from pathlib import Path

import pytest

from crowd_tour_core import read_model, simulate
from crowd_tour_core.congestion.pace import fit_pace
from venues import recording_of, standing


def test_a_model_of_version_1_opens_whole_and_plans():
    model = read_model(Path(__file__).parent / "stored/version-1.model")
    assert (model.world, model.time_zone, len(model.graph.names), len(model.traversals.edge)) == (
        "paper",
        "Asia/Tokyo",
        6,
        8,
    )
    assert model.durations.delay_per_person_s == pytest.approx(10.0)
    assert fit_pace(model.durations, model.traversals).free == pytest.approx(2.0, rel=0.05)
    assert simulate(recording_of(standing(5, 0, 99)), model, 5).completed
