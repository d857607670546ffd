"""Finds what standing people do to a robot of a given size: on a straight way between walls, and at a stop.

Each is a small path search on the floor map. Its result, an effect, is the chance that the way or stop is shut, the
length of the detour, and the closeness to people.
"""

import math

import numpy as np

from crowd_tour_core.space.free_space import FreeSpace, room_at
from crowd_tour_core.space.robot import BODY_RADIUS_M, CLOSE_M
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.compiled import kernel, lean_kernel

SHUT, DETOUR_M, CLOSE_PERSON_M = range(3)  # the columns of an effect; the last is people within CLOSE_M times metres
CELL_M = 0.2
SWERVE_M, UNMAPPED_SWERVE_M = 3.0, 1.6  # how far the robot leaves the line, where walls let it
SURE_GAP_M = 0.16  # with this gap between its rim and a body, the robot surely passes; with none, it surely does not
STOP_RADIUS_M, STOP_GAP_M = 1.2, 0.25  # a stop has room if a pose this near to it has this gap to every body
WALL_GAP_M = 0.15  # between a wall and the rim of a robot that stands
POSE_CELL_M = 0.1
SQUEEZE_M = 0.2  # by which a pose at the edge of a group may be nearer to people than the robot likes
_MOST_SQUEEZE_M2 = (
    0.1  # such shortfalls, summed along a way. It allows a notch in a group, and no way between its rows.
)
_LEAVING_M = 0.3  # a way may begin this far from the robot, which people may have come close to
_WAY_IN_M = 2.2  # this much floor beyond a stop's radius is searched for a way in
_IN_AND_OUT_M = 2.5  # the distance driven close to people in reaching a stop and leaving it
_CLOSE_WEIGHT = 2.0  # metres of detour that are worth one metre less beside a person
_SOFT_M = 0.2  # blurs the limit of CLOSE_M, since people sway and the robot does not keep to the best line


@kernel
def way_effects(space: FreeSpace, radius_m: float, ways: Floats, people: Floats, from_robot: bool) -> Floats:
    """Return the (ways, 3) effects of (n, 2) people on (ways, 2, 2) segments.

    A path may begin and end beside its segment's ends, as when the robot passes a node. With `from_robot`, it must
    begin exactly at the segment's start.
    """
    effects = np.zeros((len(ways), 3))
    for way in range(len(ways)):
        if _nearest_to_segment_m(ways[way], people) < CLOSE_M + _SOFT_M:
            _search_way(space, radius_m, ways[way], people, from_robot, effects[way])
    return effects


@kernel
def stop_effects(space: FreeSpace, radius_m: float, stops: Floats, people: Floats) -> Floats:
    """Return the (stops, 3) effects of (n, 2) people on (stops, 2) positions. SHUT means that a stop has no room."""
    effects = np.zeros((len(stops), 3))
    for stop in range(len(stops)):
        nearest_m, _ = _people_near(stops[stop, 0], stops[stop, 1], people)
        if nearest_m < STOP_RADIUS_M + CLOSE_M / 2:
            _search_stop(space, radius_m, stops[stop], people, effects[stop])
    return effects


@kernel
def _search_way(
    space: FreeSpace, radius_m: float, way: Floats, people: Floats, from_robot: bool, effect: Floats
) -> None:
    """Write one way's effect, by dynamic programming over stations along the segment and lanes beside it.

    For each lane, `gap` is the narrowest gap to a person on the widest path that leads there. `driven` and `close` are
    the length and the closeness of the cheapest path.
    """
    dx, dy = way[1, 0] - way[0, 0], way[1, 1] - way[0, 1]
    length_m = max(math.hypot(dx, dy), 1e-6)
    swerve_m = SWERVE_M if space.is_mapped else UNMAPPED_SWERVE_M
    side = int(swerve_m / CELL_M)  # the number of lanes on each side, and so the index of the middle lane
    stations, lanes = math.ceil(length_m / (1.5 * CELL_M)), 2 * side + 1
    touch_m = radius_m + BODY_RADIUS_M
    left_x, left_y, step_m = -dy / length_m * CELL_M, dx / length_m * CELL_M, length_m / stations
    gap, driven, close = np.full((3, 2, lanes), np.inf)  # rows alternate between this station and the last
    for lane in range(lanes):
        close[1, lane] = 0.0
        if lane == side or not from_robot:  # a path may start in this lane
            gap[1, lane], driven[1, lane] = np.inf, 0.5 * CELL_M * abs(lane - side)
        else:
            gap[1, lane], driven[1, lane] = -np.inf, np.inf
    for station in range(stations + 1):
        now, last = station % 2, 1 - station % 2
        x, y = way[0, 0] + dx * station / stations, way[0, 1] + dy * station / stations
        forward_m = step_m if station > 0 else 0.0
        low = side - _free_lanes(space, radius_m, x, y, -left_x, -left_y, side)
        high = side + _free_lanes(space, radius_m, x, y, left_x, left_y, side)
        for lane in range(lanes):
            gap[now, lane], driven[now, lane], close[now, lane] = -np.inf, np.inf, 0.0
            if not low <= lane <= high:
                continue
            nearest_m, beside = _people_near(x + left_x * (lane - side), y + left_y * (lane - side), people)
            if from_robot and station * step_m < touch_m:
                nearest_m = np.inf  # the robot is already here, so these people cannot shut it out
            for other in range(max(0, lane - 3), min(lanes, lane + 4)):
                link_m = math.sqrt(forward_m**2 + (CELL_M * (lane - other)) ** 2)
                gap[now, lane] = max(gap[now, lane], min(gap[last, other], nearest_m - touch_m))
                metres, closeness = driven[last, other] + link_m, close[last, other] + link_m * beside
                if metres + _CLOSE_WEIGHT * closeness < driven[now, lane] + _CLOSE_WEIGHT * close[now, lane]:
                    driven[now, lane], close[now, lane] = metres, closeness
    end, least = stations % 2, np.inf
    effect[SHUT] = min(max(1.0 - gap[end].max() / SURE_GAP_M, 0.0), 1.0)
    for lane in range(lanes):
        metres = driven[end, lane] + 0.5 * CELL_M * abs(lane - side)
        if metres + _CLOSE_WEIGHT * close[end, lane] < least:
            least = metres + _CLOSE_WEIGHT * close[end, lane]
            effect[DETOUR_M], effect[CLOSE_PERSON_M] = metres - length_m, close[end, lane]
    effect[DETOUR_M] *= 1.0 - effect[SHUT]  # the robot waits at a shut way, and makes no detour
    effect[CLOSE_PERSON_M] *= 1.0 - effect[SHUT] ** 4


@kernel
def free_poses(
    space: FreeSpace,
    radius_m: float,
    keep_m: float,
    centre: Floats,
    within_m: float,
    people: Floats,
    robot: Floats,
    cell_m: float,
) -> Floats:
    """Return (poses, 4): x, y, the distance to the nearest person and the people close by, of each free pose.

    A free pose is `within_m` of the centre and in its sight, and has a free way to it. Both keep `keep_m` from
    everybody, but may come a little nearer far from the centre, since the robot stops short of its goal. The way
    begins at the robot if that is near and in sight, or else outside. The robot's position may be NaN.
    The user chose the centre, so that may be as near to a wall as they like.
    """
    side, least_m = round((within_m + _WAY_IN_M) / cell_m), max(keep_m - SQUEEZE_M, radius_m + BODY_RADIUS_M)
    nearest_m = _distances_to_people(centre, side, cell_m, people, keep_m)
    squeezes = np.where(nearest_m < least_m, np.inf, (keep_m - nearest_m) * cell_m)
    for row in range(len(squeezes)):
        for column in range(len(squeezes)):
            dx, dy = cell_m * (column - side), cell_m * (row - side)
            if room_at(space, centre[0] + dx, centre[1] + dy) < radius_m and dx * dx + dy * dy > radius_m**2:
                squeezes[row, column] = np.inf
    up, right = (robot[1] - centre[1]) / cell_m + side, (robot[0] - centre[0]) / cell_m + side
    from_robot = 0 < up < 2 * side and 0 < right < 2 * side and _is_in_sight(space, centre, robot[0], robot[1])
    is_reached = _flood(squeezes, up, right, _LEAVING_M / cell_m, not from_robot)

    reach = int(within_m / cell_m + 1e-6)
    poses, found = np.empty(((2 * reach + 1) ** 2, 4)), 0
    for row in range(side - reach, side + reach + 1):
        for column in range(side - reach, side + reach + 1):
            off_m = cell_m * math.sqrt((row - side) ** 2 + (column - side) ** 2)
            x, y = centre[0] + cell_m * (column - side), centre[1] + cell_m * (row - side)
            is_deep_squeeze = squeezes[row, column] > 1e-9 and off_m <= within_m / 2
            if not is_reached[row, column] or off_m > within_m + 1e-6 or is_deep_squeeze:
                continue
            if (room_at(space, x, y) >= radius_m + WALL_GAP_M or off_m == 0.0) and _is_in_sight(space, centre, x, y):
                poses[found, 0], poses[found, 1] = x, y
                poses[found, 2], poses[found, 3] = _people_near(x, y, people)
                found += 1
    return poses[:found]


@kernel
def _distances_to_people(centre: Floats, side: int, cell_m: float, people: Floats, most_m: float) -> Floats:
    """Return the distance to the nearest person, up to `most_m`, from each cell of a square round the centre."""
    size, reach = 2 * side + 1, int(most_m / cell_m) + 1
    squared = np.full((size, size), (most_m / cell_m) ** 2)
    for x, y in people:
        up, right = (y - centre[1]) / cell_m + side, (x - centre[0]) / cell_m + side
        for row in range(max(0, int(up) - reach), min(size, int(up) + reach + 1)):
            for column in range(max(0, int(right) - reach), min(size, int(right) + reach + 1)):
                squared[row, column] = min(squared[row, column], (row - up) ** 2 + (column - right) ** 2)
    return np.asarray(np.sqrt(squared) * cell_m)


@kernel
def _flood(squeezes: Floats, up: float, right: float, near: float, from_border: bool) -> Bools:
    """Say which cells of a square have a way whose squeezes add up to little.

    Ways begin `near` the row `up` and the column `right`, and perhaps at the border.
    """
    size = len(squeezes)
    total, is_waiting = np.full((size, size), np.inf), np.zeros((size, size), np.bool_)
    queue, first, last = np.empty(size * size + 1, np.int64), 0, 0
    for row in range(size):
        for column in range(size):
            is_border = from_border and (min(row, column) == 0 or max(row, column) == size - 1)
            if (is_border or (row - up) ** 2 + (column - right) ** 2 <= near**2) and squeezes[row, column] < np.inf:
                total[row, column], is_waiting[row, column], queue[last] = 0.0, True, row * size + column
                last += 1
    while first != last:
        row, column = divmod(queue[first], size)
        is_waiting[row, column], first = False, (first + 1) % len(queue)
        for i, j in ((row, column + 1), (row + 1, column), (row, column - 1), (row - 1, column)):
            if 0 <= i < size and 0 <= j < size:
                onward = total[row, column] + max(squeezes[i, j], 0.0)
                if onward <= _MOST_SQUEEZE_M2 and onward < total[i, j] - 1e-3:
                    total[i, j] = onward
                    if not is_waiting[i, j]:
                        is_waiting[i, j], queue[last], last = True, i * size + j, (last + 1) % len(queue)
    return total < np.inf


@kernel
def _search_stop(space: FreeSpace, radius_m: float, stop: Floats, people: Floats, effect: Floats) -> None:
    """Write one stop's effect, for a robot that comes from afar."""
    keep_m = radius_m + BODY_RADIUS_M + STOP_GAP_M
    poses = free_poses(space, radius_m, keep_m, stop, STOP_RADIUS_M, people, np.full(2, np.nan), POSE_CELL_M)
    fewest = np.inf
    for pose in range(len(poses)):
        off_m = math.hypot(poses[pose, 0] - stop[0], poses[pose, 1] - stop[1])
        fewest = min(fewest, poses[pose, 3] + off_m / STOP_RADIUS_M)
    effect[SHUT] = len(poses) == 0
    effect[CLOSE_PERSON_M] = _IN_AND_OUT_M * max(fewest - 0.5, 0.0) if len(poses) else 0.0


@lean_kernel
def _is_in_sight(space: FreeSpace, origin: Floats, x: float, y: float) -> bool:
    steps = int(math.hypot(x - origin[0], y - origin[1]) / space.raster.cell_m) + 1
    for step in range(1, steps):
        share = step / steps
        if (
            room_at(space, origin[0] + share * (x - origin[0]), origin[1] + share * (y - origin[1]))
            <= 0.5 * space.raster.cell_m
        ):
            return False
    return True


@lean_kernel
def _free_lanes(space: FreeSpace, radius_m: float, x: float, y: float, dx: float, dy: float, most: int) -> int:
    """Return how many steps of (dx, dy) the robot can move sideways before a wall, up to `most`."""
    lanes = 0
    while lanes < most and room_at(space, x + (lanes + 1) * dx, y + (lanes + 1) * dy) >= radius_m:
        lanes += 1
    return lanes


@lean_kernel
def _people_near(x: float, y: float, people: Floats) -> tuple[float, float]:
    """Return the distance to the nearest person, and how many are close."""
    nearest, beside = np.inf, 0.0
    for person in range(len(people)):
        squared = (people[person, 0] - x) ** 2 + (people[person, 1] - y) ** 2
        nearest = min(nearest, squared)
        if squared < (CLOSE_M + _SOFT_M) ** 2:
            beside += min((CLOSE_M + _SOFT_M - math.sqrt(squared)) / (1.5 * _SOFT_M), 1.0)
    return math.sqrt(nearest), beside


@lean_kernel
def _nearest_to_segment_m(way: Floats, people: Floats) -> float:
    """Return the distance from a (2, 2) segment to the nearest person."""
    dx, dy, nearest = way[1, 0] - way[0, 0], way[1, 1] - way[0, 1], np.inf
    for person in range(len(people)):
        x, y = people[person, 0] - way[0, 0], people[person, 1] - way[0, 1]
        share = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
        nearest = min(nearest, (x - share * dx) ** 2 + (y - share * dy) ** 2)
    return math.sqrt(nearest)
