"""Finds the stays of groups in a recording."""

import math
from dataclasses import dataclass, field

import numpy as np

from crowd_tour_core.groups.clusters import GROUP_SIZE, WALKING_LINK_M, clusters
from crowd_tour_core.space.free_space import FreeSpace
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.recording import Frames

SAME_PLACE_M = 2.0  # groups whose centres are this near stand at one place
LEAST_STAY_S = 20  # a shorter stay is only a jam at a door
_LOOK_EVERY_S = 2  # the period at which frames are searched for standing groups
_SAMPLE_EVERY_S = 5  # and for walking ones
_LONGEST_GAP_S = 10  # a stay ends when its group has been missing for longer


@dataclass
class Stay:
    """One group standing at one place for some time."""

    seconds: list[int] = field(default_factory=list)
    rows: list[Ints] = field(default_factory=list)  # of the frames: its members at each of those seconds
    xy: Floats = field(default_factory=lambda: np.zeros(2))  # the mean of its centres

    @property
    def duration_s(self) -> int:
        return self.seconds[-1] - self.seconds[0] + _LOOK_EVERY_S

    @property
    def middle_rows(self) -> Ints:
        return self.rows[len(self.rows) // 2]

    def extend(self, second: int, rows: Ints, centre: Floats) -> None:
        self.seconds.append(second)
        self.rows.append(rows)
        self.xy += (centre - self.xy) / len(self.seconds)


def find_stays(frames: Frames, is_standing: Bools, space: FreeSpace) -> list[Stay]:
    """Return the stays in the order in which they began. `is_standing` has an entry for each row of the frames."""
    stays: list[Stay] = []
    ongoing: list[Stay] = []
    for second in frames.seconds[frames.seconds % _LOOK_EVERY_S == 0].tolist():
        frame = frames.rows(second)
        rows = frame.start + np.flatnonzero(is_standing[frame])
        ongoing = [stay for stay in ongoing if second - stay.seconds[-1] <= _LONGEST_GAP_S]
        for members in clusters(frames.xy[rows], space, GROUP_SIZE):
            centre = frames.xy[rows[members]].mean(axis=0)
            stay = min(ongoing, key=lambda stay: math.dist(stay.xy, centre), default=None)
            if stay is None or math.dist(stay.xy, centre) > SAME_PLACE_M:
                stay = Stay()
                stays.append(stay)
                ongoing.append(stay)
            stay.extend(second, rows[members], centre)
    return [stay for stay in stays if stay.duration_s >= LEAST_STAY_S]


def walking_seconds(frames: Frames, is_standing: Bools, space: FreeSpace) -> int:
    """Return for how long in all there were clusters of walkers as large as a group, whether or not they were one."""
    total = 0
    for second in frames.seconds[frames.seconds % _SAMPLE_EVERY_S == 0].tolist():
        walkers = frames.xy[frames.rows(second)][~is_standing[frames.rows(second)]]
        total += _SAMPLE_EVERY_S * len(clusters(walkers, space, GROUP_SIZE, WALKING_LINK_M))
    return total
