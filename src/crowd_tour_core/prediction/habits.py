"""When people stop, set off again and leave the venue: what a CLiFF map does not say."""

import math
from dataclasses import dataclass, field

import numpy as np

from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import kernel
from crowd_tour_core.tracking.coverage import CoverageLog
from crowd_tour_core.tracking.recording import Frames
from crowd_tour_core.tracking.velocity import FORGET_AFTER_S

STILL_BINS, SPEED_BINS, SECTORS = 16, 8, 8  # bins of the time stood, of speed and of heading
ANY_SPEED = SPEED_BINS  # the last column of `set_off`
# The entries of `gait`: the standard deviations of the error in a walker's heading (rad) and speed (as a share of it),
# and the gains with which a walker takes on the map's heading and speed.
HEADING_ERROR, SPEED_ERROR, HEADING_GAIN, SPEED_GAIN = range(4)
_STRIDE_M = 2.0  # farther than anybody walks in a second
_PRIOR_SECONDS = 20.0  # a rate seen for fewer person-seconds than this leans on the venue's overall rate


@dataclass(frozen=True)
class PedestrianHabits:
    """How people stop, set off, leave and follow the map. All fields but `gait` are chances per second."""

    set_off: Floats  # (STILL_BINS, SPEED_BINS + 1) that a stander leaves the spot; last column: at any speed
    vanish: Floats  # (STILL_BINS,) that a stander's track ends
    stop: Floats  # (locations,) that a walker stops here
    stop_by_speed: Floats  # (SPEED_BINS,) a factor on `stop`
    leave: Floats  # (locations, SECTORS) that a walker's track ends here, by heading
    # (4,) indexed by HEADING_ERROR, SPEED_ERROR, HEADING_GAIN and SPEED_GAIN
    gait: Floats = field(default_factory=lambda: np.array([0.1, 0.1, 0.5, 0.0]))


@kernel
def is_standing(speed: float, still_s: float) -> bool:
    return still_s >= 3.0 or speed < 0.25


@kernel
def still_bin(still_s: float) -> int:
    """Return the bin of a time stood. The bins grow logarithmically."""
    return min(STILL_BINS - 1, int(1.6 * np.log2(1.0 + max(still_s, 0.0))))


@kernel
def speed_bin(speed: float) -> int:
    return int(min(speed / 0.2, SPEED_BINS - 1)) if speed > 0.0 else 0


@kernel
def sector(heading: float) -> int:
    """Return the bin of a heading."""
    return math.floor(heading / (2.0 * math.pi) * SECTORS + 0.5) % SECTORS


def learn_habits(
    frames: Frames, motion: Floats, location: Ints, locations: int, coverage: CoverageLog
) -> PedestrianHabits:
    """Estimate the chances by counting events in a recording.

    `motion` is (rows, 3): heading, speed and still_s. `location` is each row's location in the CLiFF map, or -1.
    """
    _, speed, still_s = motion.T
    standing, still_bins, speed_bins, sectors = _classify(motion)
    following = frames.successor
    # Where the recording stops, tracks end without anybody leaving.
    counted = ~np.isin(frames.row_seconds(), [span[-1] for span in frames.spans()]) & ~np.isnan(speed)
    ends = following < 0
    counted &= ~(ends & frames.is_seen_within(FORGET_AFTER_S))  # the tracker has only missed them
    counted &= ~_goes_out_of_view(frames, ends & counted, coverage)
    standers, walkers = counted & standing, counted & ~standing & (location >= 0)

    stay, moved_off = standers & ~ends, still_s[following] == 0.0
    at_any_speed = _rate(still_bins[stay], moved_off[stay], (STILL_BINS,))
    by_speed = _rate(
        (still_bins * SPEED_BINS + speed_bins)[stay], moved_off[stay], (STILL_BINS, SPEED_BINS), at_any_speed[:, None]
    )
    walks_on, stops = walkers & ~ends, standing[following]
    stop_by_speed = _rate(speed_bins[walks_on], stops[walks_on], (SPEED_BINS,))
    exposure = np.bincount(location[walks_on], stop_by_speed[speed_bins[walks_on]], locations)
    return PedestrianHabits(
        set_off=np.column_stack([by_speed, at_any_speed]),
        vanish=_rate(still_bins[standers], ends[standers], (STILL_BINS,)),
        stop=(np.bincount(location[walks_on], stops[walks_on], locations) + 1.0) / (exposure + 1.0),
        stop_by_speed=stop_by_speed,
        leave=_rate((location * SECTORS + sectors)[walkers], ends[walkers], (locations, SECTORS), weight=3.0),
    )


def _goes_out_of_view(frames: Frames, ends: Bools, coverage: CoverageLog) -> Bools:
    """Say of each row whether its track ends at the border of the coverage, where the person may not have left."""
    is_lost, seconds = np.zeros_like(ends), frames.row_seconds()
    if not coverage.entries:
        return is_lost
    around = _STRIDE_M * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    for row in np.flatnonzero(ends):
        is_lost[row] = not coverage.at(seconds[row] + 1).covers(frames.xy[row] + around).all()
    return is_lost


def _rate(
    bins: Ints, events: Bools, shape: tuple[int, ...], prior: Floats | None = None, weight: float = _PRIOR_SECONDS
) -> Floats:
    """Return the rate of events in each bin, shrunk toward the prior, or else the overall rate, by `weight` samples."""
    overall = events.sum() / max(len(events), 1) if prior is None else prior
    happened = np.bincount(bins, events, math.prod(shape)).reshape(shape)
    seen = np.bincount(bins, minlength=math.prod(shape)).reshape(shape)
    return np.asarray((happened + weight * overall) / (seen + weight))


@kernel
def _classify(motion: Floats) -> tuple[Bools, Ints, Ints, Ints]:
    """Return for each row whether the person stands, and their bins of time stood, speed and heading."""
    standing, bins = np.empty(len(motion), np.bool_), np.empty((3, len(motion)), np.int64)
    for row in range(len(motion)):
        heading, speed, still_s = motion[row, 0], motion[row, 1], motion[row, 2]
        standing[row] = is_standing(speed, still_s)
        bins[0, row], bins[1, row], bins[2, row] = still_bin(still_s), speed_bin(speed), sector(heading)
    return standing, bins[0], bins[1], bins[2]
