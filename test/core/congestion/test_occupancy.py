from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.corridors import corridors_of, head_count
from crowd_tour_core.congestion.occupancy import occupancy, with_arrivals
from crowd_tour_core.simulation.synthetic import grid_venue
from crowd_tour_core.support.errors import InputError
from venues import LINE


@given(st.lists(st.integers(0, 10), max_size=8), st.integers(1, 9))
def test_the_poisson_binomial_equals_enumeration(inside, top):
    rollouts = np.full((len(inside), 10, 1, 2), np.nan, np.float32)
    for person, count in enumerate(inside):
        rollouts[person, :count] = 3.0, 0.5
    expected = np.zeros(top + 1)
    for present in product([0, 1], repeat=len(inside)):
        expected[min(sum(present), top)] += np.prod(
            [n / 10 if p else 1 - n / 10 for p, n in zip(present, inside, strict=True)]
        )
    result = occupancy(corridors_of(LINE), rollouts, top)
    assert result.counts[0, 0] == pytest.approx(expected, abs=1e-12)
    assert result.expected[:, 0] == pytest.approx([sum(inside) / 10, 0])


@given(st.floats(0, 12))
def test_arrivals_are_poisson(mean):
    total = with_arrivals(np.array([[[0.0, 1.0, 0.0, 0.0, 0.0]]]), np.array([[mean]]))
    assert total[0, 0] == pytest.approx([0, *poisson.pmf(range(3), mean), poisson.sf(2, mean)], abs=1e-9)


def test_the_raster_finds_everyone_whom_plain_geometry_does():
    graph = grid_venue(4, 3)
    corridors, xy = corridors_of(graph), np.random.default_rng(0).uniform(-3, 18, (3000, 2))
    tail, way = graph.xy[graph.tail] @ [1, 1j], (graph.xy[graph.head] - graph.xy[graph.tail]) @ [1, 1j]
    local = ((xy @ [1, 1j])[:, None] - tail) / (way / abs(way))
    inside = (local.real >= 0) & (local.real <= abs(way)) & (abs(local.imag) <= 1)
    assert (head_count(corridors, xy)[corridors.of_edge] == inside.sum(axis=0)).all()


def test_a_corridor_is_empty_twice_only_in_rollouts_that_miss_it_twice():
    walker, stander = [[-1, 0], [1, 0], [5.5, 0], [6.5, 0], [7.5, 0]], [[-1, 0]] * 5
    rollouts = np.array([[walker, stander]] * 2, np.float32)
    assert occupancy(corridors_of(LINE), rollouts, 1).empty_twice[0].tolist() == [1, 0.25, 0.25, 0.25, 1]


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("2", [(0, 0), (1, None)]),
        ("5", [(0, 0), (1, 2), (3, 4), (5, 6), (7, None)]),
        ("8", [*((n, n) for n in range(7)), (7, None)]),
        ("0, 1,4", [(0, 0), (1, 3), (4, None)]),
    ],
)
def test_bands_partition_the_counts(text, ranges):
    bands = Bands.parse(text)
    assert bands.ranges() == ranges
    assert bands.merge(np.ones(10)).tolist() == [(9 if high is None else high) - low + 1 for low, high in ranges]


@pytest.mark.parametrize("text", ["3", "", "0,2", "1,2", "0,1,1", "0,1,x", "0,1,99"])
def test_other_bands_are_refused(text):
    with pytest.raises(InputError, match="band"):
        Bands.parse(text)
