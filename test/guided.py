"""Four rooms in a ring, with narrow doors, and guided groups who go round them by a timetable."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

import crowd_tour_core as ct
from crowd_tour_core.space.floor import FREE, OCCUPIED, Floor
from venues import graph_of, recording_of, ring

ROOMS = {"a": (5, 5), "b": (15, 5), "c": (15, 15), "d": (5, 15)}
DOORS = {"1": (10, 5), "2": (15, 10), "3": (10, 15), "4": (5, 10)}
GRAPH = ct.Graph(ROOMS | DOORS, graph_of(ROOMS | DOORS, "a1b2c3d4a").edge_names, DOORS)
GROUP = np.array([*ring((0, 0), 0.55, 4), *ring((0, 0), 1.3, 10)])
ROBOT = ct.Robot(0.7, 0.3, 0.5)
STAY_S = 100


def floor():
    cells = np.full((200, 200), FREE, np.int8)
    cells[99:101], cells[:, 99:101] = OCCUPIED, OCCUPIED
    for x, y in DOORS.values():
        cells[10 * y - 8 : 10 * y + 8, 10 * x - 8 : 10 * x + 8] = FREE
    return Floor(cells, 0.1, (0.0, 0.0, 0.0))


def group(start, rooms, stay_s=STAY_S):
    """Return the tracks of a group that stands in each of some adjoining rooms in turn, and walks at 1 m/s."""
    clock, centres, spreads = [start, start + stay_s], [ROOMS[rooms[0]]] * 2, [1.0, 1.0]
    for a, b in pairwise(ROOMS[room] for room in rooms):
        walk_s = math.dist(a, b)
        clock += [clock[-1] + walk_s / 2, clock[-1] + walk_s, clock[-1] + walk_s + stay_s]
        centres, spreads = [*centres, np.add(a, b) / 2, b, b], [*spreads, 0.5, 1.0, 1.0]
    seconds = np.arange(start, clock[-1])
    x, y, spread = (np.interp(seconds, clock, column) for column in (*np.array(centres).T, spreads))
    return [list(zip(seconds, x + spread * dx, y + spread * dy, strict=True)) for dx, dy in GROUP]


def guard(seconds):
    """Somebody in a corner, so that the recording has no gaps."""
    return [(second, 19.5, 0.5) for second in range(seconds)]


def day(groups=6):
    """Every group stands in b, c and d."""
    return recording_of(guard(groups * 400), *(track for n in range(groups) for track in group(30 + 400 * n, "bcd")))


@cache
def model():
    return ct.learn(day(), GRAPH, world="steering", floor=floor(), robot=ROBOT)
