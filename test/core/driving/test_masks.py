import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from closed_loop import museum_model
from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.keepout import barriers
from crowd_tour_core.driving.masks import barrier_mask, blank_mask, cost_mask, floor_of
from crowd_tour_core.models.default import default_model
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN, Floor
from venues import LINE


def filtered(floor, mask):
    """The floor after Nav2's keep-out filter, which writes any value but -1 over an unknown or a cheaper cell."""
    spare = np.subtract(floor.cells.shape, mask.cells.shape)
    values = np.pad(mask.cells, [(0, spare[0]), (0, spare[1])], constant_values=-1)
    return np.where((values != -1) & ((values > floor.cells) | (floor.cells == UNKNOWN)), values, floor.cells)


@given(st.floats(-4, 8), st.floats(-4, 8))
def test_a_mask_has_the_costmaps_costs_on_mapped_floor_and_nothing_elsewhere(x, y):
    random = np.random.default_rng(0)
    costmap = Costmap((x, y), 0.2, random.choice([0, 1, 40, 98], (10, 15)).astype(np.int8))
    floor = Floor(random.choice([FREE, UNKNOWN], (80, 100)).astype(np.int8), 0.05, (1.0, 2.0, 0.0))
    mask = cost_mask(floor, costmap, least=(7, 9))
    after = filtered(floor, mask)
    assert (np.array(mask.cells.shape) >= (7, 9)).all()
    assert 0 not in mask.cells
    assert np.array_equal(after == UNKNOWN, floor.cells == UNKNOWN)
    for row, column in np.argwhere(floor.cells == FREE)[::40]:
        across, up = (1.0 + (column + 0.5) * 0.05 - x) / 0.2, (2.0 + (row + 0.5) * 0.05 - y) / 0.2
        assert after[row, column] == (costmap.values[int(up), int(across)] if 0 <= across < 15 and 0 <= up < 10 else 0)


def test_neither_a_blank_mask_nor_barriers_change_what_is_unknown():
    model = museum_model()
    floor, edges = model.floor, range(len(model.graph.tail))
    closed = filtered(floor, barrier_mask(floor, barriers(model, edges)))
    assert floor.count(UNKNOWN) > 10_000
    assert np.array_equal(filtered(floor, blank_mask(floor)), floor.cells)
    assert np.array_equal(closed == UNKNOWN, floor.cells == UNKNOWN)
    assert np.count_nonzero(closed == OCCUPIED) > floor.count(OCCUPIED)


def test_without_a_floor_map_a_mask_may_bar_the_way_but_never_opens_one():
    model = default_model(LINE)
    floor, everywhere = floor_of(model), Costmap((-5.0, -5.0), 0.2, np.full((50, 50), 30, np.int8))
    assert set(cost_mask(floor, everywhere).cells.flat) == {-1}
    assert set(barrier_mask(floor, barriers(model, range(len(LINE.tail)))).cells.flat) == {-1, OCCUPIED}
