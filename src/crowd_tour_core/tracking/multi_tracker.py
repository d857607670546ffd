"""Makes one set of people out of any trackers, whether or not they give ids."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import scipy

from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.period import PeriodEstimator
from crowd_tour_core.tracking.recording import MAX_METRES, Rows

LATE_S = 1.0  # a message that is more than this behind the newest is dropped
RESET_AFTER = 3  # this many late messages in a row may mean that the clock went back; all tracks then start anew
FORGET_S, FORGET_PERIODS = 2.2, 1.5  # an unseen person is forgotten after the longer of these
MAX_SPEED = 4.0  # m/s; a faster jump under one id means a different person
_GATE = 13.8  # on the squared Mahalanobis distance: chi-squared with two degrees of freedom, at 99.9%
_PROCESS_NOISE = 0.15  # m^2/s^3, the spectral density of the acceleration
_NEW_SPEED_SIGMA = 0.9  # m/s, the standard deviation of a new person's velocity along each axis
_SWAY_M = 0.1  # added to the tracker's noise, since a body sways about its path
_CONFIRMED_BONUS = 4.0  # in the assignment, so that a track begun by an outlier does not take over its person
_POSITION_VARIANCE = 0  # the column in a track's "variance"
_TRACK = np.dtype(
    [
        ("id", np.int64),
        ("xy", np.float64, 2),
        ("velocity", np.float64, 2),
        ("variance", np.float64, 3),  # along either axis: of position, position with velocity, velocity
        ("born", np.float64),
        ("seen", np.float64),
        ("finder", np.int64),  # the tracker that saw this person first
        ("credit", np.int64),  # that tracker's messages with this person, minus those without
        ("sources", np.int64),  # a bit for each tracker whose last message had this person
    ]
)


@dataclass(frozen=True)
class MultiTrackerSettings:
    noise_m: float = 0.15  # the trackers' position error along an axis
    min_age_s: float = 0.3  # a track is reported once it is this old
    coast_s: float = 0.6  # and for this long after it was last seen


class MultiTracker:
    """A constant-velocity Kalman filter for each person, fed by gated assignment.

    A tracker's id ties its detections to a person for as long as the positions agree. All other detections
    are assigned to the people whom that message has not accounted for. That gives ids where there are none,
    carries a person across a change of id, and counts somebody who is seen by two trackers once.
    """

    def __init__(self, settings: MultiTrackerSettings | None = None, first_id: int = 1) -> None:
        self._settings = settings or MultiTrackerSettings()
        self._noise = self._settings.noise_m**2 + _SWAY_M**2
        self._next_id = first_id
        self.dropped = 0  # messages that came too late
        self.reset()

    def reset(self) -> None:
        self.time = -math.inf
        self._late: dict[int, list[float]] = {}  # each tracker's stamps since a message was last in time
        self._tracks = np.zeros(0, dtype=_TRACK)
        self._person_of_id: dict[tuple[int, Hashable], int] = {}
        self._last_stamp: dict[int, float] = {}
        self._periods: defaultdict[int, PeriodEstimator] = defaultdict(PeriodEstimator)

    def update(self, source: int, detections: DetectionFrame) -> bool:
        """Take in a message of tracker number `source`, below 63. Return False if it was too late to use."""
        if detections.time < self.time - LATE_S:
            if not self._clock_went_back(source, detections.time):
                self.dropped += 1
                return False
            self.reset()
        self._late.clear()
        self._last_stamp[source] = detections.time
        self._periods[source].note(detections.time)
        self._predict(max(detections.time, self.time))
        usable = np.flatnonzero((np.abs(detections.xy) <= MAX_METRES).all(axis=1))
        keys = [None if detections.ids[row] is None else (source, detections.ids[row]) for row in usable]
        xy, lag_s = detections.xy[usable], self.time - detections.time

        rows = self._follow_ids(keys, xy, lag_s)
        self._assign(rows, xy, lag_s)
        self._correct(rows[rows >= 0], xy[rows >= 0], lag_s)
        rows[rows < 0] = self._add(xy[rows < 0], source)
        self._mark_seen(rows, source)
        self._person_of_id |= {
            key: person for key, person in zip(keys, self._tracks["id"][rows].tolist(), strict=True) if key
        }
        if len(self._last_stamp) > 1:
            self._merge_duplicates()
        return True

    def people(self) -> Rows:
        """Return the confirmed tracks that are in view, or were within the last `coast_s`."""
        tracks, settings = self._tracks, self._settings
        in_view = (tracks["sources"] != 0) | (self.time - tracks["seen"] <= settings.coast_s)
        shown = tracks[in_view & self._confirmed()]
        return Rows(np.full(len(shown), self.time), shown["id"].copy(), shown["xy"].copy())

    def _mark_seen(self, rows: Ints, source: int) -> None:
        """Record that the tracker's latest message has the tracks in `rows`, and no others."""
        tracks = self._tracks
        tracks["sources"] &= ~(1 << source)
        tracks["sources"][rows] |= 1 << source
        tracks["seen"][rows] = self.time
        is_in_message = tracks["sources"] >> source & 1
        tracks["credit"] += (tracks["finder"] == source) * (2 * is_in_message - 1)  # +1 or -1 for its own tracks

    def _confirmed(self) -> Bools:
        return np.asarray(self._tracks["seen"] - self._tracks["born"] >= self._settings.min_age_s - 1e-6)

    def _clock_went_back(self, source: int, time: float) -> bool:
        """Note a late message, and say whether the clock has gone back.

        A tracker that only lags must not reset the other trackers' people, unless those trackers have fallen silent.
        """
        late = self._late.setdefault(source, [])
        late[RESET_AFTER - 1 :] = [time]
        is_before_its_last = time < self._last_stamp.get(source, -math.inf) - LATE_S
        return len(late) == RESET_AFTER and (is_before_its_last or time - late[0] > FORGET_S)

    def _predict(self, time: float) -> None:
        """Drop stale tracks, and run the Kalman prediction step up to `time`."""
        forget_s = self._forget_s()
        seconds, self.time = min(time - self.time, forget_s.max(initial=0.0)), time
        unseen_s = time - self._tracks["seen"]
        # Drop unconfirmed tracks early. Otherwise the next false detection nearby would confirm them.
        is_fading = (self._tracks["credit"] < 0) | (unseen_s >= self._settings.min_age_s - 1e-6)
        is_ghost = is_fading & (self._tracks["sources"] == 0) & ~self._confirmed()
        tracks = self._tracks = self._tracks[(unseen_s <= forget_s) & ~is_ghost]
        tracks["xy"] += seconds * tracks["velocity"]
        step = np.array([[1.0, 0.0, 0.0], [2 * seconds, 1.0, 0.0], [seconds**2, seconds, 1.0]])
        noise = _PROCESS_NOISE * np.array([seconds**3 / 3, seconds**2 / 2, seconds])
        tracks["variance"] = tracks["variance"] @ step + noise
        if len(self._person_of_id) > 4 * len(tracks) * len(self._last_stamp):
            alive = set(tracks["id"].tolist())
            self._person_of_id = {key: person for key, person in self._person_of_id.items() if person in alive}

    def _forget_s(self) -> Floats:
        """Return (tracks,): how long each is kept unseen. A slow tracker's people are kept until its next message."""
        forget_s = np.full(len(self._tracks), FORGET_S)
        for source, period in self._periods.items():
            if FORGET_PERIODS * period.seconds > FORGET_S:
                was_in_it = self._tracks["sources"] >> source & 1
                forget_s = np.maximum(forget_s, was_in_it * FORGET_PERIODS * period.seconds)
        return forget_s

    def _follow_ids(self, keys: list[tuple[int, Hashable] | None], xy: Floats, lag_s: float) -> Ints:
        """Return the row of the track that each detection's id is tied to, or -1."""
        tracks = self._tracks
        unclaimed = {person: row for row, person in enumerate(tracks["id"].tolist())}
        rows = np.array(
            [unclaimed.pop(self._person_of_id.get(key, 0), -1) if key else -1 for key in keys], dtype=np.int64
        )
        tied = np.flatnonzero(rows >= 0)
        allowed_m = 5 * self._settings.noise_m + MAX_SPEED * (self.time - tracks["seen"][rows[tied]] + lag_s)
        rows[tied[np.hypot(*(xy[tied] - tracks["xy"][rows[tied]]).T) > allowed_m]] = -1
        return rows

    def _assign(self, rows: Ints, xy: Floats, lag_s: float) -> None:
        """Fill in `rows` with the likeliest assignment inside the gates."""
        unassigned, free = np.flatnonzero(rows < 0), np.setdiff1d(np.arange(len(self._tracks)), rows)
        if len(unassigned) and len(free):
            tracks = self._tracks[free]
            variance = tracks["variance"][:, _POSITION_VARIANCE] + self._noise
            expected = tracks["xy"] - lag_s * tracks["velocity"]
            distance = scipy.spatial.distance.cdist(xy[unassigned], expected, "sqeuclidean") / variance
            # The logarithm penalises uncertain tracks, which would otherwise be near to every detection.
            gain = _GATE + 2.0 * np.log(1.0 + 1.0 / variance) + _CONFIRMED_BONUS * self._confirmed()[free] - distance
            gain *= distance <= _GATE
            chosen, track = scipy.optimize.linear_sum_assignment(gain, maximize=True)
            inside = gain[chosen, track] > 0.0
            rows[unassigned[chosen[inside]]] = free[track[inside]]

    def _correct(self, rows: Ints, xy: Floats, lag_s: float) -> None:
        """Run the Kalman update step on the tracks in `rows`, with positions that are `lag_s` old."""
        tracks = self._tracks[rows]
        pp, pv, _ = tracks["variance"].T.copy()
        total = pp + self._noise
        innovation = xy + lag_s * tracks["velocity"] - tracks["xy"]
        tracks["xy"] += (pp / total)[:, None] * innovation
        tracks["velocity"] += (pv / total)[:, None] * innovation
        tracks["variance"] -= np.column_stack([pp * pp, pp * pv, pv * pv]) / total[:, None]
        self._tracks[rows] = tracks

    def _add(self, xy: Floats, source: int) -> Ints:
        """Start a track at each position, and return their rows."""
        new = np.zeros(len(xy), dtype=_TRACK)
        new["id"], new["xy"], new["born"] = self._next_id + np.arange(len(xy)), xy, self.time
        new["finder"] = source
        new["variance"] = self._noise, 0.0, _NEW_SPEED_SIGMA**2
        self._next_id += len(xy)
        self._tracks = np.concatenate([self._tracks, new])
        return np.arange(len(self._tracks) - len(xy), len(self._tracks))

    def _merge_duplicates(self) -> None:
        """Merge pairs of tracks that are on one spot, unless some tracker sees both."""
        tracks, gone = self._tracks, set[int]()
        for older, newer in sorted(scipy.spatial.KDTree(tracks["xy"]).query_pairs(3 * self._settings.noise_m)):
            a, b = tracks["sources"][[older, newer]]
            if a and b and not a & b and not gone & {older, newer}:
                tracks["sources"][older] = a | b
                gone.add(newer)
        self._tracks = np.delete(tracks, sorted(gone))


class PassThroughTracker:
    """Passes on what one tracker says, for a recording that is clean already."""

    def __init__(self) -> None:
        self.dropped = 0
        self.reset()

    def reset(self) -> None:
        self.time, self._late = -math.inf, 0
        self._people = Rows(np.empty(0), np.empty(0, dtype=np.int64), np.empty((0, 2)))

    def update(self, source: int, detections: DetectionFrame) -> bool:
        if not all(isinstance(name, int) and abs(name) < 2**63 for name in detections.ids):
            raise ValueError("without fusion, every detection needs a whole number as its id")
        self._late = self._late + 1 if detections.time < self.time else 0
        if 0 < self._late < RESET_AFTER:
            self.dropped += 1
            return False
        self.time, self._late = detections.time, 0
        self._people = Rows(np.full(len(detections.ids), self.time), np.array(detections.ids, np.int64), detections.xy)
        return True

    def people(self) -> Rows:
        return self._people
