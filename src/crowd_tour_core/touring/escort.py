"""Keeps the robot with its audience on a guided tour: how fast to go, when to wait, and whether they have left."""

import math
from collections import deque

import numpy as np

from crowd_tour_core.models.model import Model
from crowd_tour_core.space.geometry import NO_POSITIONS, Position, distance_to_points
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.touring.policy import TourPolicy
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.tracking.followers import GATHERED_M
from crowd_tour_core.tracking.wake import Wake

MOST = 0.7  # the share of the audience that the robot stays with
FIRST_ROW_M, ROW_M, SHORTEST_FILE_M = 2.0, 0.25, 3.5  # most of a file reach the first, and the second for each person
NEAREST_M = 3.0  # and its first person is this near
SLOWING_M, CAUGHT_UP_M = 1.2, 0.2  # beyond that, the robot slows down over the first distance, and then waits
SLOWEST_SHARE, SPEED_STEP = 0.3, 0.1  # of the top speed
ROUND_CORNER_M, CORNER_S = 2.5, 8.0  # it also waits, for so long at most, if it is out of their sight and this far off
MISSED_S, GONE_S = 3.0, 20.0  # with nobody where they should be, it waits after the first time, and gives up after both
GOING_ON_S = 20.0  # after a wait in vain, the robot heeds no stragglers for this long
COUNTED_S = 20.0  # people hide each other, so the audience's size is the most who were seen at once in this time
GATHERING_S = 2.0
USUAL_SIZE = 6  # until anybody has been seen
_BEHIND_M = np.linspace(1.0, 3.5, 6)


class Escort:
    """Owns what is known of the audience. Where no tracker sees behind the robot, it is taken to keep up."""

    def __init__(self, model: Model, policy: TourPolicy) -> None:
        self._space, self._top_speed, self._policy = model.free_space, model.robot.top_speed, policy
        self._wake, self._now = Wake(), math.nan
        self._counts: deque[tuple[float, int]] = deque()
        self._seen, self._unseen_s, self._absent_s = NO_POSITIONS, math.inf, 0.0
        self._lag_m, self._is_round_corner = -math.inf, False
        self._age_s = self._waited_s = self._heedless_s = 0.0
        self.size = USUAL_SIZE
        self.is_waiting = False

    @property
    def counted(self) -> int:
        """How many have lately been seen to follow."""
        return self.size if self._counts else 0

    @property
    def is_alone(self) -> bool:
        """Whether the audience has been seen to be gone."""
        return self._absent_s >= GONE_S

    @property
    def is_gathering(self) -> bool:
        """Whether the tour has only just begun, and the trackers have yet to pick out the audience."""
        return self._age_s < GATHERING_S and not len(self._seen)

    @property
    def speed_limit(self) -> float | None:
        """In m/s, or None while the audience keeps up."""
        if self.has_arrived:
            return None
        share = max(1.0 - (1.0 - SLOWEST_SHARE) * self._lag_m / SLOWING_M, SLOWEST_SHARE)
        return self._top_speed * SPEED_STEP * math.floor(share / SPEED_STEP + 1e-6)

    @property
    def has_arrived(self) -> bool:
        """Whether most of the audience is near enough for a talk, or has been waited for in vain."""
        return self._lag_m <= 0.0 or self._heedless_s > 0.0

    def middle(self) -> Position | None:
        """Return where the audience is. If it is not seen, it is on the way that the robot has come."""
        if not len(self._wake.xy):
            return None
        xy = self._seen.mean(axis=0) if self._unseen_s < MISSED_S else self._wake.behind(FIRST_ROW_M)
        is_known = math.dist(xy, self._wake.xy[0]) > FIRST_ROW_M / 4
        return (float(xy[0]), float(xy[1])) if is_known else None

    def look(self, situation: Situation, is_at_stop: bool) -> None:
        """Note where the audience is, and decide whether to wait. At a stop, it must have arrived."""
        seconds = min(max(situation.time - self._now, 0.0), MISSED_S) if math.isfinite(self._now) else 0.0
        self._now, self._age_s = situation.time, self._age_s + seconds
        if situation.pose is None:
            self._lag_m, self.is_waiting = -math.inf, False
            return
        self._wake.extend(situation.pose[:2])
        self._count(situation, seconds)
        self._measure_lag(np.array(situation.pose[:2]), situation)
        most_lag_m = 0.0 if is_at_stop else CAUGHT_UP_M if self.is_waiting else SLOWING_M
        is_missing = self._lag_m > most_lag_m or self._is_round_corner or MISSED_S <= self._absent_s < GONE_S
        self._waited_s = self._waited_s + seconds if is_missing and self.is_waiting else 0.0
        is_in_vain = self._waited_s >= self._policy.straggler_wait_s
        self._heedless_s = GOING_ON_S if is_missing and is_in_vain else self._heedless_s - seconds
        self.is_waiting = is_missing and self._heedless_s <= 0.0

    def _count(self, situation: Situation, seconds: float) -> None:
        followers, now = situation.people.followers, situation.time
        while self._counts and abs(now - self._counts[0][0]) > COUNTED_S:
            self._counts.popleft()
        if len(followers):
            self._counts.append((now, len(followers)))
            self.size = max(count for _, count in self._counts)
            self._seen, self._unseen_s, self._absent_s = followers, 0.0, 0.0
            return
        self._unseen_s += seconds
        is_anybody_near = (distance_to_points(situation.people.everybody, self._wake.xy[:1]) <= GATHERED_M).any()
        if self._is_watched(situation, _BEHIND_M) and not is_anybody_near:
            self._absent_s += seconds
        elif self._absent_s < GONE_S and self._absent_s >= MISSED_S:
            self._absent_s = max(self._absent_s - seconds, 0.0)

    def _measure_lag(self, here: Floats, situation: Situation) -> None:
        """Find by how much the audience is farther back than a file of its size is long."""
        metres = np.hypot(*(self._seen - here).T)
        if self._unseen_s == 0.0:
            file_m = max(FIRST_ROW_M + ROW_M * self.size, SHORTEST_FILE_M)
            self._lag_m = max(float(np.quantile(metres, MOST)) - file_m, float(metres.min()) - NEAREST_M)
        elif self._unseen_s >= MISSED_S:
            self._lag_m = -math.inf
        may_tell = self._unseen_s == 0.0 or (self._unseen_s < CORNER_S and self._is_watched(situation, _BEHIND_M[:1]))
        self._is_round_corner = bool(
            may_tell and metres.min() >= ROUND_CORNER_M and not self._space.in_sight(here, self._seen).any()
        )

    def _is_watched(self, situation: Situation, behind_m: Floats) -> bool:
        """Say whether a tracker sees the robot's wake, or all round a robot that has none yet."""
        points = self._wake.behind(behind_m)
        if math.dist(points[-1], self._wake.xy[0]) < _BEHIND_M[0] / 2:
            angles = np.linspace(0.0, math.tau, 8, endpoint=False)
            points = self._wake.xy[0] + FIRST_ROW_M * np.column_stack([np.cos(angles), np.sin(angles)])
            points = points[self._space.in_sight(self._wake.xy[0], points)]
        return bool(situation.coverage.covers(points).all())
