"""Which parts and times of a recording are learned from, toured and scored."""

from collections.abc import Sequence

import numpy as np

from crowd_tour_core.congestion.history import LEAD_IN_S
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import LONGEST_SILENCE_S, Recording


def halves(recording: Recording) -> tuple[Recording, Recording]:
    """Split a recording at the median of its observed seconds."""
    early = recording.time < np.median(recording.seen.observed_seconds())
    if not early.any() or early.all():
        raise InputError("the recording is too short to be split in two; give --train or --model")
    return recording.only(early), recording.only(~early)


def spread_starts(recording: Recording, count: int) -> list[float]:
    """Return whole seconds spread evenly over the observed time, away from the ends of each stretch."""
    spans = recording.seen.spans()
    seconds = np.concatenate(
        [np.arange(s.start + min(180, len(s) // 10), s.stop - min(600, len(s) // 3)) for s in spans]
    )
    return [float(second) for second in np.unique(seconds[np.linspace(0, len(seconds) - 1, count).astype(int)])]


def excerpt(recording: Recording, times: Sequence[float], after_s: float) -> Recording:
    """Return the rows that can matter from these times on, and the first and last, which mark the recording's ends."""
    keep = (recording.time == recording.start) | (recording.time == recording.end)
    for time in times:
        keep |= (recording.time >= time - LEAD_IN_S - 2 * LONGEST_SILENCE_S) & (recording.time <= time + after_s)
    return recording.only(keep)


def scoring_times(recording: Recording, most: int) -> list[list[float]]:
    """Return, for each stretch of the recording, evenly spaced times whose horizons lie inside it."""
    spans = [range(span.start, span.stop - HORIZON_S) for span in recording.seen.spans()]
    stride = max(5, sum(map(len, spans)) // most)
    return [list(map(float, span[::stride])) for span in spans if span]
