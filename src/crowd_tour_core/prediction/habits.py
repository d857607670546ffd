"""When people stop, set off again and leave the venue: what a CLiFF map does not say."""

import math
from dataclasses import dataclass, field

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames

STILL_BINS, SPEED_BINS, SECTORS = 16, 8, 8
_STRIDE_M = 2.0  # farther than anybody walks in a second
_PRIOR_SECONDS = 20.0  # a rate seen for fewer person-seconds than this leans on the venue's overall rate


@dataclass(frozen=True)
class PedestrianHabits:
    """But for the gait, these are chances per second."""

    set_off: Floats  # (STILL_BINS, SPEED_BINS + 1) that a stander leaves the spot; last column: at any speed
    vanish: Floats  # (STILL_BINS,) that a stander's track ends
    stop: Floats  # (locations,) that a walker stops here
    stop_by_speed: Floats  # (SPEED_BINS,) a factor on `stop`
    leave: Floats  # (locations, SECTORS) that a walker's track ends here, by heading
    # The error of a walker's heading (rad) and speed (share), and the gains toward the map's heading and speed
    gait: Floats = field(default_factory=lambda: np.array([0.1, 0.1, 0.5, 0.0]))


@kernel
def is_standing(speed: float, still_s: float) -> bool:
    return still_s >= 3.0 or speed < 0.25


@kernel
def still_bin(still_s: float) -> int:
    return min(STILL_BINS - 1, int(1.6 * np.log2(1.0 + max(still_s, 0.0))))


@kernel
def speed_bin(speed: float) -> int:
    return int(min(speed / 0.2, SPEED_BINS - 1)) if speed > 0.0 else 0


@kernel
def sector(heading: float) -> int:
    return math.floor(heading / (2.0 * math.pi) * SECTORS + 0.5) % SECTORS


def learn_habits(
    frames: Frames, motion: Floats, location: Ints, locations: int, coverage: CoverageLog
) -> PedestrianHabits:
    """Count events, given the tracker's (rows, 3) heading, speed and still_s, and each row's location."""
    standing, stood, pace, direction = _classify(motion)
    following = frames.successor
    # Where the recording stops, tracks end without anybody leaving.
    counted = ~np.isin(frames.row_seconds(), [span[-1] for span in frames.spans()]) & ~np.isnan(motion[:, 1])
    ends = following < 0
    counted &= ~_goes_out_of_view(frames, ends, coverage)
    standers, walkers = counted & standing, counted & ~standing & (location >= 0)

    stay, moved_off = standers & ~ends, motion[following, 2] == 0.0
    at_any_speed = _rate(stood[stay], moved_off[stay], (STILL_BINS,))
    by_speed = _rate(
        (stood * SPEED_BINS + pace)[stay], moved_off[stay], (STILL_BINS, SPEED_BINS), at_any_speed[:, None]
    )
    go_on, stops = walkers & ~ends, standing[following]
    stop_by_speed = _rate(pace[go_on], stops[go_on], (SPEED_BINS,))
    exposure = np.bincount(location[go_on], stop_by_speed[pace[go_on]], locations)
    return PedestrianHabits(
        set_off=np.column_stack([by_speed, at_any_speed]),
        vanish=_rate(stood[standers], ends[standers], (STILL_BINS,)),
        stop=(np.bincount(location[go_on], stops[go_on], locations) + 1.0) / (exposure + 1.0),
        stop_by_speed=stop_by_speed,
        leave=_rate((location * SECTORS + direction)[walkers], ends[walkers], (locations, SECTORS), weight=3.0),
    )


def _goes_out_of_view(frames: Frames, ends: Bools, coverage: CoverageLog) -> Bools:
    """Say of each row whether its track ends by the rim of the coverage, where that need not mean leaving."""
    is_lost, seconds = np.zeros_like(ends), frames.row_seconds()
    around = _STRIDE_M * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    for row in np.flatnonzero(ends) if coverage.entries else ():
        is_lost[row] = not coverage.at(seconds[row] + 1).covers(frames.xy[row] + around).all()
    return is_lost


def _rate(
    bins: Ints, events: Bools, shape: tuple[int, ...], prior: Floats | None = None, weight: float = _PRIOR_SECONDS
) -> Floats:
    overall = events.sum() / max(len(events), 1) if prior is None else prior
    happened = np.bincount(bins, events, math.prod(shape)).reshape(shape)
    seen = np.bincount(bins, minlength=math.prod(shape)).reshape(shape)
    return np.asarray((happened + weight * overall) / (seen + weight))


@kernel
def _classify(motion: Floats) -> tuple[Bools, Ints, Ints, Ints]:
    standing, bins = np.empty(len(motion), np.bool_), np.empty((3, len(motion)), np.int64)
    for row in range(len(motion)):
        heading, speed, still_s = motion[row, 0], motion[row, 1], motion[row, 2]
        standing[row] = is_standing(speed, still_s)
        bins[0, row], bins[1, row], bins[2, row] = still_bin(still_s), speed_bin(speed), sector(heading)
    return standing, bins[0], bins[1], bins[2]
