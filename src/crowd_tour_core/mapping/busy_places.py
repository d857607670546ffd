"""Chooses stops for a venue that has none: places that are spread over where its people are."""

import numpy as np
from scipy import ndimage
from scipy.cluster.vq import kmeans
from scipy.spatial import KDTree

from crowd_tour_core.space.floor import FREE, Floor
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError

STOPS = 8
PASSAGE_M, ROOM_M = 0.15, 0.6  # clearance beyond the robot's radius: on the way to a stop, and at one
APART_M = 2.0  # the least distance between two stops
_MOST_POSITIONS = 5000


def busy_places(floor: Floor, people_xy: Floats, radius_m: float) -> dict[str, tuple[float, float]]:
    """Return up to STOPS centres of the (n, 2) positions, from west to east, each moved to where the robot has room."""
    people_xy = people_xy[:: 1 + len(people_xy) // _MOST_POSITIONS]
    room_m = floor.resolution_m * ndimage.distance_transform_edt(np.pad(floor.cells == FREE, 1))[1:-1, 1:-1]
    areas, _ = ndimage.label(room_m >= radius_m + PASSAGE_M)
    area_of_person = ndimage.map_coordinates(areas, floor.to_cells(people_xy).T[::-1] - 0.5, order=0)
    if not area_of_person.any():
        raise InputError("nobody in the tracks is on free floor, so no stops can be chosen; are they in one frame?")
    busiest = np.bincount(area_of_person[area_of_person > 0]).argmax()
    roomy = floor.to_map(
        np.argwhere((areas == busiest) & (room_m >= radius_m + ROOM_M))[:, ::-1].astype(np.float64) + 0.5
    )
    inside = people_xy[area_of_person == busiest]
    centres, _ = kmeans(inside, min(STOPS, len(inside)), iter=3, seed=0)
    places: list[tuple[float, float]] = []
    candidates = sorted(roomy[KDTree(roomy).query(centres)[1]].round(2).tolist()) if len(roomy) else []
    for x, y in candidates:
        if all(np.hypot(x - other[0], y - other[1]) >= APART_M for other in places):
            places.append((x, y))
    if len(places) < 2:
        raise InputError("the tracks show no two places with room for the robot, so give the stops")
    return {f"stop_{number}": place for number, place in enumerate(places, 1)}
