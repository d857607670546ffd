"""How long the robot has been held up since it last served a stop."""

from collections import Counter

from crowd_tour_core.touring.policy import TourPolicy

TRUSTED_SHARE = 0.4  # of `crowd_wait_s`; a robot that has been held up for longer tries what the forecast rules out
MAX_RETURNS = 10  # to one node, once patience has run out


class Patience:
    """Bounds the waits between two stops, and the driving that leads nowhere."""

    def __init__(self, policy: TourPolicy) -> None:
        self._policy, self._held_up_s, self._cut_off_s = policy, 0.0, 0.0
        self.stands_aside_for: int | None = None  # a target, since the last move
        self.has_tried: set[int] = set()  # the stops that were driven to, though they seemed taken
        self.edgings = 0  # out of a group
        self.has_asked = False  # people to make room
        self.has_detoured = False  # round people
        self._reached: set[int] = set()
        self._returns: Counter[int] = Counter()

    @property
    def trusts_forecast(self) -> bool:
        return self._held_up_s < TRUSTED_SHARE * self._policy.crowd_wait_s

    @property
    def waits_for_people(self) -> bool:
        return self._held_up_s < self._policy.crowd_wait_s

    @property
    def waits_for_closed_edges(self) -> bool:
        return self._cut_off_s < self._policy.closure_wait_s

    @property
    def is_going_in_circles(self) -> bool:
        return max(self._returns.values(), default=0) > MAX_RETURNS

    def stood_aside(self, target: int) -> None:
        self.stands_aside_for = target

    def tried(self, stop: int) -> None:
        self.has_tried.add(stop)

    def edged_out(self) -> None:
        self.edgings += 1

    def asked(self) -> None:
        self.has_asked = True

    def detoured(self) -> None:
        self.has_detoured = True

    def set_off(self) -> None:
        self.stands_aside_for = None

    def held_up(self, seconds: float) -> None:
        self._held_up_s += seconds

    def cut_off(self, seconds: float) -> None:
        self._cut_off_s += seconds

    def reached(self, node: int, seconds: float) -> None:
        """Note a move that took so long. If the robot has been at that node before, the time was lost."""
        if node in self._reached:
            self.held_up(seconds)
            self._returns[node] += not self.waits_for_people
        self._reached.add(node)

    def used_attempt(self) -> None:
        """Forget where the robot has been. It is right to go back after a failure, and attempts are bounded."""
        self._reached, self._returns = set(), Counter()
