import numpy as np
import pytest

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.mapping.overlap import floor_warnings, overlap_warnings
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.space.alignment import Alignment
from venues import graph_of

GRAPH = graph_of({"a": (20, 10), "b": (50, 10), "c": (50, 16)}, "abc")
CROWD = np.random.default_rng(0).uniform((20, 10), (50, 16), (3000, 2))


def test_a_crowd_that_reaches_far_beyond_the_graph_is_not_doubted():
    assert overlap_warnings(np.vstack([CROWD, *(CROWD + shift for shift in range(50, 500, 50))]), GRAPH) == []


@pytest.mark.parametrize(
    ("xy", "mend"),
    [
        (CROWD * 1000, "0.001 times their size"),
        (CROWD / 1000, "1000 times their size"),
        (CROWD + np.array([100, -40]), "--offset -100.0 40.0"),
        (Alignment(rotation_deg=-90).moved(CROWD), "--rotation 90"),
        (np.zeros((5, 2)), "--units, --offset and --rotation"),
    ],
)
def test_a_wrong_unit_or_frame_is_noticed_and_a_mend_named(xy, mend):
    (warning,) = overlap_warnings(xy, GRAPH)
    assert mend in warning


def test_positions_are_turned_and_then_shifted():
    np.testing.assert_allclose(Alignment((10, 20), 90).moved(np.array([[1.0, 2.0]])), [[8, 21]])


def test_a_crowd_in_the_floors_obstacles_is_noticed(tuesday):
    floor = read_floor(MUSEUM.floor)
    assert floor_warnings(tuesday.xy, floor) == floor_warnings(tuesday.xy + 500, floor) == []
    on_a_wall = np.vstack([tuesday.xy[:70], np.tile((8.0, 12.0), (30, 1))])
    assert "30% of the positions" in floor_warnings(on_a_wall, floor)[0]
