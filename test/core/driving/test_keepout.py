import numpy as np
from scipy import ndimage

from closed_loop import museum_model
from crowd_tour_core.driving.keepout import barriers, is_clear_of
from crowd_tour_core.driving.masks import barrier_mask
from crowd_tour_core.space.floor import FREE, OCCUPIED
from crowd_tour_core.space.geometry import distance_to_segments

MODEL = museum_model()


def closed(*corridors):
    return {MODEL.graph.edge(*ends) for a, b in corridors for ends in MODEL.graph.both_ways(a, b)}


def is_joined(edges, a, b):
    regions, _ = ndimage.label(
        (MODEL.floor.cells == FREE) & (barrier_mask(MODEL.floor, barriers(MODEL, edges)).cells != OCCUPIED),
        np.ones((3, 3)),
    )
    columns, rows = MODEL.floor.to_cells(MODEL.graph.xy[[MODEL.graph.node(a), MODEL.graph.node(b)]]).astype(int).T
    return len(set(regions[rows, columns])) == 1


def test_closing_both_doors_of_a_room_seals_it_and_closing_one_does_not():
    assert not is_joined(closed(("entrance", "fossils"), ("fossils", "dinosaur")), "entrance", "fossils")
    assert is_joined(closed(("entrance", "fossils")), "entrance", "fossils")


def test_a_barrier_in_a_hall_keeps_clear_of_open_edges():
    edges = closed(("entrance", "cloakroom"))
    (line,) = barriers(MODEL, edges)
    assert distance_to_segments(line, np.delete(MODEL.graph.segments, list(edges), axis=0)).min() > 0.6


def test_a_corridor_that_is_open_one_way_gets_no_barrier():
    assert barriers(MODEL, {MODEL.graph.edge("entrance", "fossils")}) == []


def test_a_robot_in_the_doorway_is_not_clear_of_its_barrier():
    (line,) = barriers(MODEL, closed(("entrance", "fossils")))
    assert [is_clear_of(line, (5, y), 0.22) for y in (11.0, 12.0)] == [True, False]
