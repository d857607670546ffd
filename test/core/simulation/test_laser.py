import math

import numpy as np
import pytest

from crowd_tour_core import read_floor
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.laser import Laser
from crowd_tour_core.space.floor import OCCUPIED

FLOOR = read_floor(MUSEUM.floor)
NOBODY = np.empty((0, 2))


def test_walls_are_where_a_fine_march_finds_them():
    laser, pose = Laser(FLOOR, 90, 8.0, 0.25), (6.3, 13.1, 0.7)
    metres = np.arange(0, 8, 0.002)
    expected = []
    for angle in laser.angles + pose[2]:
        cells = FLOOR.to_cells(pose[:2] + np.outer(metres, [math.cos(angle), math.sin(angle)])).astype(int)
        columns, rows = np.clip(cells, 0, np.array(FLOOR.cells.shape[::-1]) - 1).T
        expected.append(metres[FLOOR.cells[rows, columns] == OCCUPIED].min(initial=np.inf))
    assert np.mean(np.isclose(laser.scan(pose, NOBODY), expected, atol=0.02)) > 0.95  # a ray may graze a corner


def test_a_person_hides_the_wall_and_a_wall_hides_a_person():
    laser, pose = Laser(FLOOR, 8, 8.0, 0.25), (8.0, 9.0, math.pi / 2)
    ahead = 4
    assert laser.scan(pose, np.array([[8.0, 11.0]]))[ahead] == pytest.approx(1.75)
    assert laser.scan(pose, np.array([[8.0, 13.0], [8.0, 9.1]]))[ahead] == pytest.approx(2.9, abs=0.02)
