"""Measures how much some rows look like people walking. Every guess about a table is put to this test."""

import math

import numpy as np

from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.tracking.recording import Rows

SLOWEST, USUAL_SPEED, FASTEST = 0.35, 1.4, 3.0  # m/s, of `walking_speed`
_STRAIGHT = 0.7  # a stretch counts as walked if its ends are this share of its length apart
# The steps in a stretch, the rows in a step, and the share of the stretches that must be walked. Noise seldom runs
# straight for eight steps, so a few such stretches show walkers among people who stand. A fast and noisy tracker needs
# the longer step. Very short tracks have only stretches of two steps.
_SCALES, _SHORT_SCALES = ((4, 1, 0.15), (8, 1, 0.03), (4, 8, 0.15)), ((2, 1, 0.15),)
_DRIFT = 0.1  # a straight stretch at under this share of the fast walkers' speed is a standing person's drift
_UNEVEN = 0.15  # time steps are uneven if they usually differ from their median by more than this share
_APART_M = 3.0  # rows of one id and time that are farther apart show a person in two places


def walking_speed(rows: Rows) -> float | None:
    """Return a brisk speed in the rows' own units, or None if too few people get anywhere.

    Only stretches that run fairly straight count, so that people who stand and sway do not. The shortest stretches
    that show walking are used, as over long ones the slow drift of standing people is straight too.
    """
    rows = _by_person(rows)
    for steps, stride, least_share in _SCALES if len(_stretches(rows, 4, 1)) else _SHORT_SCALES:
        if len(stretches := _stretches(rows, steps, stride)) == 0:
            continue
        path = np.linalg.norm(np.diff(rows.xy[stretches], axis=1), axis=2).sum(axis=1)
        first, last = stretches[:, 0], stretches[:, -1]
        distance = np.linalg.norm(rows.xy[last] - rows.xy[first], axis=1)
        is_walked = distance > _STRAIGHT * path
        if is_walked.mean() > least_share:
            speeds = (distance / (rows.time[last] - rows.time[first]))[is_walked]
            is_drift = speeds < _DRIFT * np.quantile(speeds, 0.95)
            return float(np.quantile(speeds[~is_drift], 0.75))
    return None


def step_speed(rows: Rows) -> float:
    """Return a high speed between two rows of one person, jitter included, or 0 if nobody moves."""
    rows = _by_person(rows)
    before, after = _stretches(rows, 1, 1).T
    speeds = np.linalg.norm(rows.xy[after] - rows.xy[before], axis=1) / (rows.time[after] - rows.time[before])
    return float(np.quantile(speeds[speeds > 0], 0.9)) if speeds.any() else 0.0


def usual_step(rows: Rows) -> float:
    """Return the median time between two rows of one person, or 0 if nobody has two."""
    rows = _by_person(rows)
    steps = np.diff(rows.time)[np.diff(rows.ids) == 0]
    return float(np.median(steps)) if len(steps) else 0.0


def roughness(rows: Rows) -> float:
    """Return the usual step and change of step, as a share of the area's size. It needs no units.

    It is infinite if these cannot be tracks: if most rows have no next one, the time steps are uneven, or many
    rows share an id and a time.
    """
    tracks = _by_person(rows)
    pairs, triples = _stretches(tracks, 1, 1), _stretches(tracks, 2, 1)
    if len(pairs) < 0.4 * len(tracks.time) or not len(pairs):
        return math.inf
    seconds = np.diff(tracks.time[pairs], axis=1)
    if np.median(np.abs(seconds / np.median(seconds) - 1.0)) > _UNEVEN:
        return math.inf
    step = np.median(np.linalg.norm(np.diff(tracks.xy[pairs], axis=1), axis=2))
    change = np.median(np.linalg.norm(np.diff(tracks.xy[triples], 2, axis=1), axis=2)) if len(triples) else step
    size = np.ptp(rows.xy, axis=0).max()
    return math.inf if _share_in_two_places(rows, 0.2 * size) > 0.2 else float((step + change) / (size + 1e-9))


def walking_warnings(rows: Rows) -> list[str]:
    """Return a warning for each way in which rows of seconds and metres are unlike people walking."""
    warnings, speed, extent = [], walking_speed(rows), np.ptp(rows.xy, axis=0)
    if speed is not None and not SLOWEST <= speed <= FASTEST:
        warnings.append(f"its people walk at {speed:.3g} m/s; check --units, and --time-unit or --fps")
    if extent.min() == 0.0 and extent.max() > 1.0 and len(np.unique(rows.ids)) > 1:
        warnings.append(f"{'xy'[extent.argmin()]} never varies; is that column the height? --columns names another")
    if (share := _share_in_two_places(rows, _APART_M)) > 0.02:
        warnings.append(
            f"in {share:.0%} of its rows, a person is in two places at once; does it hold several recordings?"
        )
    if extent.max() > 200.0 and (rows.xy == np.rint(rows.xy)).all():
        warnings.append(f"its positions are whole numbers, {extent.max():.0f} m apart at most; are they pixels?")
    return warnings


def _by_person(rows: Rows) -> Rows:
    """Sort by id and time, and keep one row for each id and time."""
    order = np.lexsort((rows.time, rows.ids))
    is_new = np.append(True, (np.diff(rows.ids[order]) != 0) | (np.diff(rows.time[order]) != 0))
    return Rows(*(column[order[is_new[: len(order)]]] for column in rows))


def _stretches(rows: Rows, steps: int, stride: int) -> Ints:
    """Return (n, steps + 1): each run of so many steps, `stride` rows long, that one person takes without a gap."""
    stretches = np.arange(max(len(rows.time) - steps * stride, 0))[:, None] + stride * np.arange(steps + 1)
    stretches = stretches[rows.ids[stretches[:, 0]] == rows.ids[stretches[:, -1]]]
    seconds: Floats = rows.time[stretches[:, -1]] - rows.time[stretches[:, 0]]
    return np.asarray(stretches[seconds <= 3.0 * np.median(seconds)] if len(seconds) else stretches)


def _share_in_two_places(rows: Rows, apart: float) -> float:
    """Return the share of rows that have the id and time of another row, but are over `apart` from it."""
    order = np.lexsort((rows.time, rows.ids))
    is_same = (np.diff(rows.ids[order]) == 0) & (np.diff(rows.time[order]) == 0)
    return float((is_same & (np.linalg.norm(np.diff(rows.xy[order], axis=0), axis=1) > apart)).sum() / len(order))
