import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import guided
from crowd_tour_core.blockage.passage import CLOSE_PERSON_M, DETOUR_M, SHUT, stop_effects, way_effects
from crowd_tour_core.space.floor import FREE, Floor
from crowd_tour_core.space.free_space import free_space
from crowd_tour_core.space.robot import BODY_RADIUS_M
from venues import graph_of, ring

WAY = np.array([[(1.0, 2.0), (11.0, 2.0)]])


def corridor(width_m):
    floor = Floor(np.full((round(width_m / 0.05), 240), FREE, np.int8), 0.05, (0.0, 2.0 - width_m / 2, 0.0))
    return free_space(graph_of({"a": (1, 2), "b": (11, 2)}, "ab"), floor)


def effect(width_m, people, radius_m=0.3):
    return way_effects(corridor(width_m), radius_m, WAY, np.array(people, float).reshape(-1, 2), False)[0]


def test_one_person_shuts_a_narrow_corridor_and_is_passed_in_a_wide_one():
    assert effect(1.4, [(6, 2)])[SHUT] == 1
    wide = effect(4.0, [(6, 2)])
    assert (wide[SHUT], wide[CLOSE_PERSON_M]) == (0, 0)
    assert 0 < wide[DETOUR_M] < 1.2
    assert not effect(4.0, []).any()


def test_a_gap_that_lets_a_small_robot_through_stops_a_large_one():
    people = [(6, y) for y in (0.1, 0.6, 1.1, 2.9, 3.4, 3.9)]
    small = effect(4.0, people, radius_m=0.2)
    assert small[SHUT] == 0
    assert small[CLOSE_PERSON_M] > 0
    assert effect(4.0, people, radius_m=0.7)[SHUT] == 1


@given(st.integers(0, 10**6))
def test_what_a_flood_fill_finds_plainly_open_or_shut_is_so(seed):
    people = np.random.default_rng(seed).uniform((5.5, 0.5), (6.5, 3.5), (seed % 5 + 1, 2))
    x, y = np.meshgrid(np.arange(1, 11, 0.05), np.arange(0.5, 3.5, 0.05))
    gap_m = np.hypot(x[..., None] - people[:, 0], y[..., None] - people[:, 1]).min(axis=2) - 0.3 - BODY_RADIUS_M

    def is_passable(margin_m):
        regions, _ = ndimage.label((gap_m >= margin_m) & (np.abs(y - 2) <= 1.2 - max(margin_m - 0.2, -0.1)))
        return bool(set(regions[:, 0]) & set(regions[:, -1]) - {0})

    shut = effect(3.0, people)[SHUT]
    assert shut == 0 if is_passable(0.5) else shut == 1 or is_passable(-0.15)


@pytest.mark.parametrize(
    ("people", "is_taken"),
    [([(0, 0)], False), (guided.GROUP, True), (ring((0, 0), 1.5, 12), True), (ring((0, 0), 1.5, 12)[3:], False)],
    ids=["one person", "a group", "a ring round the empty stop", "a ring with a gap"],
)
def test_a_stop_has_room_if_a_free_pose_near_it_can_be_reached(people, is_taken):
    space, stop = free_space(guided.GRAPH, guided.floor()), np.array([(5.0, 5.0)])
    assert stop_effects(space, 0.3, stop, np.array(people) + stop)[0, SHUT] == is_taken
